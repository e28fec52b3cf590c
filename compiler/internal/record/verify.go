package record

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// verify evaluates the model on the new columns.
func (r *recorder) verify(goals []goal, cells []Cells) error {
	var series []table.Series
	for _, c := range cells {
		series = append(series, table.Strings(c.Name, c.Text))
	}
	for _, name := range model.Columns(r.roots()...) {
		if r.written(name) != nil {
			continue
		}
		// Untouched columns are spelled anew too, since a cell's meaning can depend on its file.
		if c := r.untouched(name); c != nil {
			series = append(series, table.Strings(name, c.cells().Text))
		}
	}
	t, err := table.New(r.table.Name(), series...)
	if err != nil {
		return err
	}
	f, err := r.evaluate(t)
	if err != nil {
		return fmt.Errorf("the simulated outcomes do not read back: %w", err)
	}
	for _, goal := range goals {
		got, slack := f.Value(goal.expr).Numbers, r.slack(goal)
		for row, want := range goal.want {
			at := int(r.g.Input[row])
			if !math.IsNaN(want) && !(math.Abs(got[at]-want) <= slack+1e-6*max(1, math.Abs(want))) {
				return r.refuse(goal, goal.expr, "on line %d of %s, %s would read back as %g and not %g",
					r.table.Line(at), r.table.Name(), goal.expr, got[at], want)
			}
		}
	}
	return r.checkKept(f)
}

// checkKept refuses new outcomes for which the model would leave a row out.
func (r *recorder) checkKept(f *frame.Frame) error {
	for i := 0; r.model.Keep != nil && i < r.g.Rows; i++ {
		if at := int(r.g.Input[i]); f.Value(r.model.Keep).Numbers[at] != 1 {
			d := r.model.File.Errorf(r.model.Keep.Syntax, "keep would leave out the values simulated for line %d of %s", r.table.Line(at), r.table.Name())
			d.Hint = "if rows are chosen by their outcome, give the outcome a truncate clause that says so"
			return d
		}
	}
	return nil
}

// slack returns how far the rounding of dates may move a value.
func (r *recorder) slack(goal goal) float64 {
	rounded := slices.ContainsFunc(model.Columns(goal.expr), func(name string) bool {
		c := r.written(name)
		return c != nil && c.kind == model.Date
	})
	switch half := r.frame.HalfDay(goal.expr); {
	case !rounded || goal.condition:
		return 0
	case half > 0:
		return half
	}
	return math.Inf(1)
}
