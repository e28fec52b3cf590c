// Package record writes simulated outcomes back into the columns that a model reads them from.
//
// It solves each outcome's expression for one column, amounts first and conditions after, so that
// a condition such as present(date) finds the date already there. It then evaluates the model on
// the result, and fails unless every outcome reads back as it was drawn.
package record

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/family"
)

// Cells is a column of text.
type Cells struct {
	Name string
	Text []string
}

// goal is the values, by row of the graph, that an expression must come to have.
type goal struct {
	outcome   *model.Outcome
	expr      *model.Expr
	want      []float64 // NaN where the outcome does not exist
	condition bool
}

type recorder struct {
	model   *model.Model
	table   *table.Table
	g       *graph.Graph
	frame   *frame.Frame // on the table as it was
	fixed   []string     // the columns that predictors read
	windows []string     // the columns that windows read
	columns []*column
}

// Record returns the columns that hold the draws.
func Record(m *model.Model, t *table.Table, g *graph.Graph, draws []Draw) ([]Cells, error) {
	if err := checkShapes(m, t, g, draws); err != nil {
		return nil, err
	}
	if m.Keep != nil && model.CountsRows(m.Responses()...) {
		return nil, m.File.Errorf(m.Keep.Syntax, "with keep, an outcome that counts rows cannot be simulated")
	}
	r := &recorder{model: m, table: t, g: g, fixed: model.Columns(m.Covariates()...), windows: model.Columns(m.Bounds()...)}
	var err error
	if r.frame, err = r.evaluate(t); err != nil {
		return nil, err
	}
	goals, err := r.goals(draws)
	if err != nil {
		return nil, err
	}
	for _, conditions := range []bool{false, true} {
		for _, goal := range goals {
			if goal.condition != conditions || goal.outcome.Limit != nil && goal.expr == goal.outcome.Right { // the amount settles it
				continue
			}
			if err := r.solve(goal, goal.expr, slices.Clone(goal.want)); err != nil {
				return nil, err
			}
		}
	}
	cells := make([]Cells, len(r.columns))
	for i, c := range r.columns {
		cells[i] = c.cells()
	}
	return cells, r.verify(goals, cells)
}

func checkShapes(m *model.Model, t *table.Table, g *graph.Graph, draws []Draw) error {
	ok := len(draws) == len(m.Outcomes) && len(g.Responses()) == len(draws) && g.Tally.Read == t.Rows() &&
		!slices.ContainsFunc(g.Input, func(row int32) bool { return int(row) >= t.Rows() })
	for _, d := range draws {
		ok = ok && len(d.Value) == g.Rows && (d.Censored == nil || len(d.Censored) == g.Rows) && (d.Until == nil || len(d.Until) == g.Rows)
	}
	if !ok {
		return fmt.Errorf("%s: the draws, the graph and the table do not belong together", t.Name())
	}
	return nil
}

// roots returns what must read back from the new table: the outcomes, and the condition of keep.
func (r *recorder) roots() []*model.Expr { return append(r.model.Responses(), r.model.Keep) }

// evaluate computes the outcomes on a table, and keeps every part of them.
func (r *recorder) evaluate(t *table.Table) (*frame.Frame, error) {
	roots := model.Reach(r.roots()...)
	f, err := frame.New(r.model, frame.Config{Table: t, Optional: append(r.model.Bounds(), roots...), Frozen: &r.g.Source.Frozen})
	if err != nil {
		return nil, err
	}
	for _, row := range r.g.Input[r.g.Fitted:] {
		f.Later[row] = true
	}
	return f, f.Evaluate(roots...)
}

func (r *recorder) goals(draws []Draw) (goals []goal, _ error) {
	for k, o := range r.model.Outcomes {
		want := slices.Clone(draws[k].Value)
		ownWindow := o.IsDelay() && slices.Contains(model.Reach(o.Upper), o.Value)
		if o.Given != nil && !ownWindow {
			for row, event := range draws[o.Given.Index].Value {
				if event != 1 {
					want[row] = math.NaN()
				}
			}
		}
		if levels := r.g.Outcomes[k].Levels; levels != nil && r.frame.Type(o.Value).IsText() {
			if err := r.assignLevels(goal{o, o.Value, want, false}, levels); err != nil {
				return nil, err
			}
			continue
		} else if levels != nil {
			for row, rank := range want {
				if rank >= 1 {
					want[row], _ = strconv.ParseFloat(levels[int(rank)-1], 64) // they were written from numbers
				}
			}
		}
		goals = append(goals, goal{o, o.Value, want, o.Family.Support == family.Binary})
		for i, when := range []*model.Expr{o.Left, o.Right} {
			if when == nil {
				continue
			}
			flags := slices.Clone(want)
			for row, y := range want {
				if !math.IsNaN(y) {
					flags[row] = truth(draws[k].side(row) == 2*i-1 && math.IsInf(draws[k].until(row), 1))
				}
			}
			goals = append(goals, goal{o, when, flags, true})
		}
		if o.Until != nil {
			goals = append(goals, goal{o, o.Until, draws[k].ends(want, o.Left == nil), false})
		}
	}
	return goals, nil
}

// assignLevels writes the labels of an ordinal outcome's ranks.
func (r *recorder) assignLevels(goal goal, levels []string) error {
	if !goal.expr.IsColumn() {
		return r.refuse(goal, goal.expr, "%s cannot be solved for a column", goal.expr)
	}
	c := r.open(goal.expr, model.Factor)
	for row, rank := range goal.want {
		if c.text[r.g.Input[row]] = ""; rank >= 1 {
			c.text[r.g.Input[row]] = levels[int(rank)-1]
		}
	}
	return nil
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (r *recorder) refuse(goal goal, at *model.Expr, format string, args ...any) error {
	d := r.model.File.Errorf(at.Syntax, "simulated values of %s cannot be written back: %s", goal.outcome.Name, fmt.Sprintf(format, args...))
	d.Hint = "to simulate it, give the outcome a column of its own"
	return d
}
