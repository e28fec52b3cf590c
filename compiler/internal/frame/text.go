package frame

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/spelling"
)

// text returns a value of any type as levels.
func (f *Frame) text(e *model.Expr) Value {
	switch v := f.Value(e); {
	case v.IsText():
		return v
	case f.Type(e) == model.Date:
		// Part of a day can leave two numbers with one date, which Union merges.
		levels, codes := Union(levelsOf(v.Numbers, model.FormatDate))
		return Value{Codes: codes[0], Levels: levels}
	default:
		return levelsOf(v.Numbers, model.FormatNumber)
	}
}

func (f *Frame) compareText(e *model.Expr) Value {
	x, y := f.text(e.Args[0]), f.text(e.Args[1])
	for i, other := range []Value{y, x} {
		literal := e.Args[i]
		if literal.IsLiteral() && len(other.Levels) > 0 && !slices.Contains(other.Levels, literal.Text) {
			f.warnings[e.ID] = fmt.Sprintf("%s is never %q, so %s is the same in every row", e.Args[1-i], literal.Text, e)
			if near := spelling.Nearest(literal.Text, other.Levels); near != "" {
				f.warnings[e.ID] += fmt.Sprintf("; did you mean %q?", near)
			}
		}
	}
	_, codes := Union(x, y)
	out := make([]float64, f.Rows)
	for row := range out {
		switch a, b := codes[0][row], codes[1][row]; {
		case a < 0:
			out[row] = Gap(^a).number()
		case b < 0:
			out[row] = Gap(^b).number()
		default:
			out[row] = truth((a == b) == (e.Op == "=="))
		}
	}
	return Value{Numbers: out}
}

// cut makes intervals that include their upper break, as R does.
func (f *Frame) cut(e *model.Expr) Value {
	out := Value{Codes: make([]int32, f.Rows)}
	var breaks []float64
	below := "-Inf"
	for _, b := range e.Args[1:] {
		breaks = append(breaks, b.Number)
		out.Levels, below = append(out.Levels, "("+below+","+b.Text+"]"), b.Text
	}
	out.Levels = append(out.Levels, "("+below+",Inf)")
	v := f.Value(e.Args[0])
	for row, x := range v.Numbers {
		i, _ := slices.BinarySearch(breaks, x)
		out.Codes[row] = int32(i)
		if gap, ok := v.Gap(row); ok {
			out.Codes[row] = gap.code()
		}
	}
	return out
}

func (f *Frame) weekday(e *model.Expr) Value {
	out := Value{Codes: make([]int32, f.Rows), Levels: []string{"Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"}}
	v := f.Value(e.Args[0])
	for row, day := range v.Numbers {
		if gap, ok := v.Gap(row); ok {
			out.Codes[row] = gap.code()
		} else {
			out.Codes[row] = int32(model.Day(math.Floor(day)).Weekday()+6) % 7
		}
	}
	return out
}

// escapeColons keeps the pair "a:b", "c" apart from the pair "a", "b:c".
var escapeColons = strings.NewReplacer(`\`, `\\`, ":", `\:`)

// key joins its operands into one ID.
func (f *Frame) key(e *model.Expr) Value {
	joined := f.text(e.Args[0])
	for i, arg := range e.Args[1:] {
		next, seen := f.text(arg), map[[2]int32]int32{}
		out := Value{Codes: make([]int32, f.Rows)}
		for row := range out.Codes {
			pair := [2]int32{joined.Codes[row], next.Codes[row]}
			code, ok := seen[pair]
			switch {
			case pair[0] < 0 || pair[1] < 0:
				code = min(pair[0], pair[1])
			case !ok:
				head := joined.Levels[pair[0]]
				if i == 0 {
					head = escapeColons.Replace(head)
				}
				code = int32(len(out.Levels))
				seen[pair], out.Levels = code, append(out.Levels, head+":"+escapeColons.Replace(next.Levels[pair[1]]))
			}
			out.Codes[row] = code
		}
		joined = out
	}
	return joined
}
