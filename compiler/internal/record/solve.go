package record

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// lastDay is 9999-12-31, the last date that can be written.
const lastDay = 2932896

var inverses = map[string]func(float64) float64{
	"log": math.Exp, "log1p": math.Expm1, "exp": math.Log,
	"sqrt":            func(y float64) float64 { return y * y },
	"not":             func(y float64) float64 { return 1 - y },
	model.OpNegate:    func(y float64) float64 { return -y },
	model.OpCondition: func(y float64) float64 { return y },
}

// operands gives, for y = a op b, the function of y and b that is a, and that of y and a that is b.
var operands = map[string][2]func(y, other float64) float64{
	"+": {func(y, b float64) float64 { return y - b }, func(y, a float64) float64 { return y - a }},
	"-": {func(y, b float64) float64 { return y + b }, func(y, a float64) float64 { return a - y }},
	"*": {func(y, b float64) float64 { return y / b }, func(y, a float64) float64 { return y / a }},
	"/": {func(y, b float64) float64 { return y * b }, func(y, a float64) float64 { return a / y }},
}

// mirrored gives the comparison that holds with its sides exchanged.
var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// solve makes e take the wanted values, which it may overwrite.
func (r *recorder) solve(goal goal, e *model.Expr, want []float64) error {
	inverse := inverses[e.Op]
	if e.Op == "scale" {
		s := r.g.Source.Frozen.Scales[e.Name]
		inverse = func(y float64) float64 { return s.Mean + s.SD*y }
	}
	solutions, arithmetic := operands[e.Op]
	switch {
	case e.IsColumn():
		return r.assign(goal, e, want)
	case inverse != nil:
		for row, y := range want {
			want[row] = inverse(y)
		}
		return r.solve(goal, e.Args[0], want)
	case arithmetic:
		side := 0
		if e.Args[0].IsLiteral() || !r.isFree(e.Args[0]) && r.isFree(e.Args[1]) {
			side = 1
		}
		other := r.frame.Value(e.Args[1-side]).Numbers
		for row, y := range want {
			want[row] = solutions[side](y, other[r.g.Input[row]])
			if r.frame.Later[r.g.Input[row]] && math.IsNaN(want[row]) {
				goal.want[row] = math.NaN() // a row beyond the book may lack its origin
			}
		}
		return r.solve(goal, e.Args[side], want)
	case e.Op == "present" && e.Args[0].IsColumn():
		return r.makePresent(goal, e.Args[0], want)
	case model.IsComparison(e.Op) && e.Args[0].IsColumn() && e.Args[1].IsLiteral():
		return r.makeCompare(goal, e.Args[0], e.Op, e.Args[1], want)
	case model.IsComparison(e.Op) && e.Args[1].IsColumn() && e.Args[0].IsLiteral():
		return r.makeCompare(goal, e.Args[1], mirrored[e.Op], e.Args[0], want)
	}
	return r.refuse(goal, e, "%s cannot be solved for a column", e)
}

// isFree reports whether e reads a column that no predictor, window or keep does.
func (r *recorder) isFree(e *model.Expr) bool {
	return slices.ContainsFunc(model.Columns(e), func(name string) bool {
		return !slices.Contains(r.fixed, name) && !slices.Contains(r.windows, name) && !slices.Contains(model.Columns(r.model.Keep), name)
	})
}

func (r *recorder) target(goal goal, e *model.Expr, otherwise model.Type) (*column, error) {
	if slices.Contains(r.fixed, e.Name) {
		return nil, r.refuse(goal, e, "they would change %s, which a predictor reads", e.Name)
	}
	return r.open(e, otherwise), nil
}

func (r *recorder) assign(goal goal, e *model.Expr, want []float64) error {
	c, err := r.target(goal, e, model.Number)
	if err != nil {
		return err
	}
	period := r.model.PeriodOf(e)
	keep := slices.Contains(r.windows, e.Name) // the cell is still a window where it is no outcome
	for row, x := range want {
		if c.kind == model.Date {
			if x <= lastDay { // to the nearest day, or the nearest end of a period
				x = model.LastDay(period, math.Ceil(x-model.MeanDays(period)/2))
			}
			if x > lastDay {
				x, goal.want[row] = lastDay, math.NaN()
			}
		}
		if !math.IsNaN(x) {
			c.set(r.g.Input[row], cell{x, model.FormatNumber(x)})
		} else if !keep {
			c.set(r.g.Input[row], blank)
		}
	}
	return nil
}

// makePresent empties cells, and fills those that are empty with the column's smallest value.
func (r *recorder) makePresent(goal goal, e *model.Expr, want []float64) error {
	c, err := r.target(goal, e, model.Number)
	if err != nil {
		return err
	}
	filler, found := c.least(func(cell) bool { return true })
	if !found {
		filler = cell{1, "yes"}
	}
	for row, y := range want {
		if at := r.g.Input[row]; y != 1 {
			c.set(at, blank)
		} else if c.isMissing(at) {
			c.set(at, filler)
		}
	}
	return nil
}

// makeCompare changes the cells that are on the wrong side of a comparison with a constant.
func (r *recorder) makeCompare(goal goal, e *model.Expr, op string, constant *model.Expr, want []float64) error {
	c, err := r.target(goal, e, r.frame.Type(constant))
	if err != nil {
		return err
	}
	pivot := cellOf(constant)
	fillers := [2]cell{r.filler(c, op, pivot, false), r.filler(c, op, pivot, true)}
	for row, y := range want {
		at := r.g.Input[row]
		if !math.IsNaN(y) && (c.isMissing(at) || c.holds(op, c.get(at), pivot) != (y == 1)) {
			c.set(at, fillers[int(truth(y == 1))])
		}
	}
	return nil
}

// filler returns a value that gives a comparison that result: the constant itself, or one from the
// column, or else an invented one. The last two avoid the constants of other comparisons.
func (r *recorder) filler(c *column, op string, pivot cell, result bool) cell {
	if frame.Compare(op, 0, 0) == result {
		return pivot
	}
	var taken []cell
	for _, e := range model.Reach(r.model.Responses()...) {
		if model.IsComparison(e.Op) && slices.Contains(model.Columns(e), c.name) {
			for _, arg := range e.Args {
				if arg.IsLiteral() {
					taken = append(taken, cellOf(arg))
				}
			}
		}
	}
	suits := func(v cell) bool {
		return c.holds(op, v, pivot) == result && !slices.ContainsFunc(taken, func(t cell) bool { return c.holds("==", v, t) })
	}
	if v, found := c.least(suits); found {
		return v
	}
	invented := []cell{{0, "other"}}
	for _, sign := range []float64{1, -1} {
		for step := range len(taken) + 1 {
			x := pivot.number + sign*float64(step+1)
			invented = append(invented, cell{x, "other " + model.FormatNumber(x)})
		}
	}
	return invented[max(0, slices.IndexFunc(invented, suits))]
}
