package model

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/syntax"
)

// PeriodOf returns the period that a column of dates declares: Numbered, if it is none or a day.
func (m *Model) PeriodOf(e *Expr) graph.Period {
	if d := m.Declaration(e.Name); e.Op == OpColumn && d != nil && d.Period != nil && d.Period.Value != string(graph.Day) {
		return graph.Period(d.Period.Value)
	}
	return graph.Numbered
}

// PeriodIn returns the first period that the columns of some values declare, or Numbered.
func (m *Model) PeriodIn(roots ...*Expr) graph.Period {
	for _, e := range Reach(roots...) {
		if p := m.PeriodOf(e); p != graph.Numbered {
			return p
		}
	}
	return graph.Numbered
}

// LastDay returns the last day of the period that holds a day. Such a date stands for its period.
func LastDay(p graph.Period, day float64) float64 { return float64(p.Start(p.Of(int(day))+1) - 1) }

// MeanDays returns the mean length of a period.
func MeanDays(p graph.Period) float64 {
	const cycle = 4800 // in which the calendar repeats
	return float64(p.Start(cycle)-p.Start(0)) / cycle
}

// checkPeriods holds the dates that make a time and its bounds to one period.
func (c *checker) checkPeriods() {
	for _, d := range c.model.Declared {
		if d.Period != nil && !slices.Contains(periods, d.Period.Value) {
			c.errorf(d.Period, "there is no period %q", d.Period.Value).Hint = choices(d.Period.Value, periods)
			return
		}
	}
	for _, o := range c.model.Outcomes {
		p := c.model.PeriodIn(o.Value, o.Lower, o.Upper, o.Until)
		for _, e := range Reach(o.Value, o.Lower, o.Upper, o.Until) {
			switch {
			case p == graph.Numbered:
			case e.Op == OpDate && e.Number != LastDay(p, e.Number):
				c.errorf(e.Syntax, "%s is not the last day of a %s, and the dates of %s are known only to the %s", e.Text, p, o.Name, p).
					Hint = "use " + FormatDate(LastDay(p, e.Number)) + " if the data is complete up to then"
			case e.Op == "-" && c.model.PeriodIn(e) == p:
				for _, end := range e.Args {
					if end.Op == OpColumn && c.model.PeriodOf(end) != p {
						c.errorf(end.Syntax, "the dates of %s must all be known to the %s, and %s is not", o.Name, p, end).
							Hint = "declare it: data { " + syntax.QuoteName(end.Name) + `: date(period = "` + string(p) + `") }`
					}
				}
			}
		}
	}
}
