package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// describe returns the parts of an outcome that need no data.
func describe(o *model.Outcome) graph.Outcome {
	out := graph.Outcome{
		Name: o.Name, Family: o.Family.Name, Link: o.Link, Shape: o.Family.Shape, Given: graph.None,
		CoefficientPrior: o.CoefficientPrior, LoadingPrior: o.LoadingPrior,
	}
	if out.Further = o.Parameter; o.Parameter != nil || o.States(o.Family.Shape) {
		out.Shape = ""
	}
	if o.Given != nil {
		out.Given = o.Given.Index
	}
	if cutoff, origin := o.Cutoff(); cutoff != nil {
		out.Calendar = &graph.Calendar{Const: cutoff.Name, Origin: origin.Name, Cutoff: int(cutoff.Number)}
	}
	return out
}

// arrangeOutcomes gives the graph its outcomes, without their terms, and its factors.
func (b *binder) arrangeOutcomes() error {
	for k, o := range b.model.Outcomes {
		seen, out := &b.observed[k], describe(o)
		out.Value, out.Censored = b.arrange(seen.value), frame.Gather(seen.censored, b.g.Input)
		out.Trials, out.Lower, out.Upper = b.arrange(seen.trials), b.arrange(seen.lower), b.arrange(seen.upper)
		out.HalfDay, out.Period = b.frame.HalfDay(o.Value), b.model.PeriodIn(o.Value)
		if limit := b.arrange(b.numbers(o.Limit)); o.Limit != nil && b.holdsLimit(out.Value, limit) {
			out.Limit = limit
		}
		out.Weights, out.Until, out.Levels, out.Offset = b.arrange(seen.weights), b.arrange(seen.until), seen.levels, b.offsetOf(o)
		b.g.Outcomes = append(b.g.Outcomes, out)
	}
	b.arrangeFurther()
	if !b.Simulate {
		b.g.Factors = b.g.Factorize()
	}
	return nil
}

// offsetOf returns the sum of a predictor's offsets, or nil.
func (b *binder) offsetOf(o *model.Outcome) (total []float64) {
	for _, v := range o.Offsets {
		offset := b.arrange(b.numbers(v.Expr))
		for row, sum := range total {
			offset[row] += sum
		}
		total = offset
	}
	return total
}

// holdsLimit reports whether every row of the book has its limit, and none exceeds it.
func (b *binder) holdsLimit(values, limits []float64) bool {
	const rounding = 1e-9
	for row, limit := range limits[:b.g.Fitted] {
		if math.IsNaN(limit) || values[row] > limit+rounding*math.Abs(limit) {
			return false
		}
	}
	return true
}

// rowsOf marks the fitted rows whose factors read an outcome's predictor: all, if there are no factors.
func (b *binder) rowsOf(k int) []bool {
	reads := make([]bool, b.g.Fitted)
	for i := range b.g.Factors {
		if f := &b.g.Factors[i]; slices.Contains(b.g.Reads(f), k) {
			for _, row := range f.Rows {
				reads[row] = true
			}
		}
	}
	for row := range reads {
		reads[row] = reads[row] || b.Simulate
	}
	return reads
}

// events says which way the rows of an outcome pull its predictor.
type events struct{ some, notAll bool }

// eventsAt returns the pull of one row. An exact value of a continuous outcome pulls both ways.
func eventsAt(o *graph.Outcome, support family.Support, row int) events {
	y := o.Value[row]
	switch {
	case math.IsNaN(y):
		return events{}
	case o.Until != nil && o.Censored[row] > 0 && !math.IsInf(o.Until[row], 1):
		return events{true, true}
	case o.Censored != nil && o.Censored[row] > 0:
		return events{notAll: true}
	case o.Censored != nil && o.Censored[row] < 0:
		return events{some: true}
	case support == family.Binary || support == family.Bounded:
		return events{y > 0, y < o.TrialsAt(row)}
	}
	return events{y > 0 || support != family.Count && support != family.Compound, true}
}

func (e *events) merge(other events) {
	e.some, e.notAll = e.some || other.some, e.notAll || other.notAll
}

// requireVariation refuses an outcome whose likelihood has no maximum at all.
func (b *binder) requireVariation() error {
	if !b.firstFit() {
		return nil
	}
	for k, o := range b.model.Outcomes {
		out := &b.g.Outcomes[k]
		var all events
		rows, least, most := 0, math.Inf(1), math.Inf(-1)
		for row, reads := range b.rowsOf(k) {
			if y := out.Value[row]; reads && !math.IsNaN(y) {
				all.merge(eventsAt(out, o.Family.Support, row))
				rows, least, most = rows+1, min(least, y), max(most, y)
			}
		}
		in := "the " + model.Count(rows, "row") + " to be fitted"
		switch {
		case rows == 0:
			return b.errorf("no row says anything about %s: it is missing everywhere, or its window is empty", o.Name)
		case !all.some && (o.Right != nil || o.Until != nil):
			return b.errorf("%s has no events: it is censored in all of %s", o.Name, in)
		case !all.some:
			return b.errorf("%s has no events in %s%s", o.Name, in, hiddenNote(o))
		case !all.notAll && (o.Left != nil || o.Until != nil):
			return b.errorf("%s is censored in all of %s", o.Name, in)
		case !all.notAll:
			return b.errorf("%s has only events in %s%s", o.Name, in, b.onlyEventsNote(o))
		case least == most && !o.Family.Support.Discrete() && out.Shape != "" && out.Offset == nil && out.Censored == nil:
			return b.errorf("%s is %s in all of %s, so its %s cannot be estimated", o.Name, model.FormatNumber(least), in, out.Shape)
		}
	}
	return nil
}

func hiddenNote(o *model.Outcome) string {
	if o.Delay == nil {
		return ""
	}
	if cutoff, _ := o.Delay.Cutoff(); cutoff != nil {
		return "; any after " + cutoff.Name + " = " + cutoff.Text + " are hidden from the fit"
	}
	return "; any beyond the window of " + o.Delay.Name + " are hidden from the fit"
}

func (b *binder) onlyEventsNote(o *model.Outcome) string {
	for _, column := range model.Columns(o.Value) {
		if b.g.Tally.Missing[column] > 0 {
			return "; rows where " + column + " is missing were left out: if that means no event, use present(" + column + ")"
		}
	}
	if o.Delay != nil {
		return "; to fit reported rows alone, keep the truncation of " + o.Delay.Name + " and remove its given"
	}
	return ""
}
