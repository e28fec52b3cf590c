package frame

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/internal/portable"
)

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

var unary = map[string]func(float64) float64{
	"log": portable.Log, "log1p": portable.Log1p, "exp": portable.Exp, "sin": portable.Sin, "cos": portable.Cos, "sqrt": math.Sqrt, "abs": math.Abs,
	"not":          func(x float64) float64 { return 1 - x },
	"year":         func(x float64) float64 { return float64(model.Day(math.Floor(x)).Year()) },
	"month":        func(x float64) float64 { return float64(model.Day(math.Floor(x)).Month()) },
	model.OpNegate: func(x float64) float64 { return -x },
	model.OpCondition: func(x float64) float64 {
		if x != 0 && x != 1 {
			return math.NaN()
		}
		return x
	},
	model.OpWhole: func(x float64) float64 {
		if x != math.Floor(x) || math.Abs(x) > maxWhole {
			return math.NaN()
		}
		return x
	},
}

// maxWhole bounds a time, so that differences of times are exact.
const maxWhole = 1e15

var binary = map[string]func(x, y float64) float64{
	"^": portable.Pow, "min": math.Min, "max": math.Max,
	"+":  func(x, y float64) float64 { return x + y },
	"-":  func(x, y float64) float64 { return x - y },
	"*":  func(x, y float64) float64 { return x * y },
	"/":  func(x, y float64) float64 { return x / y },
	"==": func(x, y float64) float64 { return truth(x == y) },
	"!=": func(x, y float64) float64 { return truth(x != y) },
	"<":  func(x, y float64) float64 { return truth(x < y) },
	"<=": func(x, y float64) float64 { return truth(x <= y) },
	">":  func(x, y float64) float64 { return truth(x > y) },
	">=": func(x, y float64) float64 { return truth(x >= y) },
}

// Compare applies a comparison to two numbers.
func Compare(op string, x, y float64) bool { return binary[op](x, y) == 1 }

// compute evaluates one expression. Every number in the result is finite or a gap.
func (f *Frame) compute(e *model.Expr) (Value, error) {
	switch e.Op {
	case model.OpColumn, model.OpYesNo, model.OpID:
		return f.read(e)
	case model.OpKey:
		return f.key(e), nil
	case "scale":
		return f.scale(e)
	case "spline", "poly", "smooth":
		return f.learnBasis(e)
	case "count":
		return f.count(e), nil
	case "factor":
		return f.text(e.Args[0]), f.requireExact(e.Args[0])
	case "cut":
		return f.cut(e), nil
	case "weekday":
		return f.weekday(e), nil
	case "if":
		return f.choose(e), nil
	case "present":
		return f.present(e), nil
	case "and", "or":
		return f.logic(e), nil
	}
	if op := f.model.Functions.Unary[e.Op]; op != nil {
		return f.applyUnary(e, op), nil
	} else if op := f.model.Functions.Binary[e.Op]; op != nil {
		return f.applyBinary(e, op), nil
	}
	if op := unary[e.Op]; op != nil {
		return f.applyUnary(e, op), nil
	}
	if f.Type(e.Args[0]).IsText() || f.Type(e.Args[1]).IsText() {
		return f.compareText(e), nil
	}
	return f.applyBinary(e, binary[e.Op]), nil
}

// requireExact refuses to make levels of a column's numbers where a float64 may have merged them.
func (f *Frame) requireExact(e *model.Expr) error {
	if !e.IsColumn() {
		return nil
	}
	if row := slices.IndexFunc(f.Value(e).Numbers, func(x float64) bool { return math.Abs(x) >= 1<<53 }); row >= 0 {
		return f.Errorf(row, []*model.Expr{e}, "has too many digits to be told from its neighbours as a number; declare it: data { %s: factor }", e)
	}
	return nil
}

// scratch returns the numbers of e's first operand, for e to overwrite.
func (f *Frame) scratch(e *model.Expr) []float64 {
	arg := e.Args[0]
	numbers := f.Value(arg).Numbers
	if f.uses[arg.ID] == 1 || arg.IsLiteral() {
		return numbers
	}
	return append(make([]float64, 0, len(numbers)), numbers...)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (f *Frame) applyUnary(e *model.Expr, op func(float64) float64) Value {
	out := f.scratch(e)
	for row, x := range out {
		if math.IsNaN(x) {
			continue
		}
		if out[row] = op(x); !finite(out[row]) {
			out[row] = gapOf(e, unaryFault(e.Op, out[row])).number()
		}
	}
	return Value{Numbers: out}
}

func unaryFault(op string, result float64) reason {
	switch op {
	case "log", "log1p":
		if math.IsInf(result, -1) {
			return logOfZero
		}
		return logOfNegative
	case "sqrt":
		return rootOfNegative
	case model.OpCondition:
		return notYesNo
	case model.OpWhole:
		return notWhole
	}
	return notFinite
}

func (f *Frame) applyBinary(e *model.Expr, op func(x, y float64) float64) Value {
	out := f.scratch(e)
	for _, arg := range e.Args[1:] {
		for row, y := range f.Value(arg).Numbers {
			switch x := out[row]; {
			case math.IsNaN(x):
			case math.IsNaN(y):
				out[row] = y
			case e.Op == "/" && y == 0:
				out[row] = gapOf(e, divisionByZero).number()
			default:
				if out[row] = op(x, y); !finite(out[row]) {
					out[row] = gapOf(e, notFinite).number()
				}
			}
		}
	}
	return Value{Numbers: out}
}

// logic is three-valued: an operand that settles the result makes the other's gap harmless.
func (f *Frame) logic(e *model.Expr) Value {
	out, settles := f.scratch(e), truth(e.Op == "or")
	for row, y := range f.Value(e.Args[1]).Numbers {
		if x := out[row]; y == settles || x != settles && !math.IsNaN(x) {
			out[row] = y
		}
	}
	return Value{Numbers: out}
}

func (f *Frame) present(e *model.Expr) Value {
	v, out := f.Value(e.Args[0]), make([]float64, f.Rows)
	for row := range out {
		if gap, ok := v.Gap(row); !ok {
			out[row] = 1
		} else if gap.reason() != missing {
			out[row] = gap.number()
		}
	}
	return Value{Numbers: out}
}

func (f *Frame) choose(e *model.Expr) Value {
	condition := f.Value(e.Args[0])
	if f.Type(e).IsText() {
		levels, codes := Union(f.text(e.Args[1]), f.text(e.Args[2]))
		return Value{Codes: pick(condition, codes[0], codes[1], Gap.code), Levels: levels}
	}
	return Value{Numbers: pick(condition, f.Value(e.Args[1]).Numbers, f.Value(e.Args[2]).Numbers, Gap.number)}
}

func pick[T any](condition Value, yes, no []T, encode func(Gap) T) []T {
	out := make([]T, len(yes))
	for row := range out {
		switch gap, ok := condition.Gap(row); {
		case ok:
			out[row] = encode(gap)
		case condition.Numbers[row] == 1:
			out[row] = yes[row]
		default:
			out[row] = no[row]
		}
	}
	return out
}
