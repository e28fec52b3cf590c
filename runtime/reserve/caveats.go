package reserve

import (
	"fmt"
	"math"

	"github.com/tci/tci/internal/render"
)

func (s *simulation) warnings(r *Result) []string {
	warnings := []string{}
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if s.scorer == nil {
		warn("the fit has no covariance, so the sd and quantiles lack parameter error and are too narrow; " +
			"fit again with standard errors")
	} else if len(s.undetermined) > 0 {
		warn("the fit does not determine %s; parameter error covers what it does determine, so the sd and quantiles "+
			"are too narrow if other values there would change the reserve; tci summary says what to do", someOf(s.undetermined))
	}
	unknown := 0
	for _, window := range s.delay().Upper[s.g.Fitted:] {
		if !(window < 0) {
			unknown++
		}
	}
	if unknown > 0 {
		warn("the reserve leaves out %s whose window or outcome is missing", render.Counted(unknown, "row"))
	}
	for m, measure := range r.Measures() {
		d := measure.Unreported
		if d.ParameterSD != nil && *d.ParameterSD > 0.5*math.Abs(d.Mean) {
			warn("the parameter error of %s is over half its reserve: the data say little about what is to come, "+
				"and the sd and quantiles are rough", measure.Outcome)
		}
		if d.SDError > d.SD {
			warn("the sd of %s is lost in its Monte Carlo error; ask for more draws", measure.Outcome)
		} else if d.SDError > 0.1*d.SD {
			warn("the sd of %s has a Monte Carlo error of %.0f%%; ask for more draws", measure.Outcome, 100*d.SDError/d.SD)
		}
		missing := 0
		for _, row := range s.reported {
			if math.IsNaN(s.g.Outcomes[s.measures[m]].Value[row]) {
				missing++
			}
		}
		if missing > 0 {
			warn("%s is missing in %s, which add nothing to its reported and ultimate sums",
				measure.Outcome, render.Counted(missing, "reported row"))
		}
	}
	if r.BeyondLongest > 0.25 {
		warn("%.0f%% of the reserve has a delay longer than any seen, and rests on the tail of the %s family alone; "+
			"try others", 100*r.BeyondLongest, s.delay().Family)
	}
	return warnings
}

// someOf names the first few parameters, and counts the rest.
func someOf(names []string) string {
	const shown = 5
	if len(names) > shown+1 {
		names = append(names[:shown:shown], fmt.Sprintf("%d more", len(names)-shown))
	}
	return render.List(names)
}

func (s *simulation) notes(r *Result) []string {
	if s.calendar == nil {
		return []string{fmt.Sprintf("The window of %s is not a constant less a date column, so there are "+
			"no origin periods, run-off or chain ladder.", r.Basis.Delay)}
	}
	notes := []string{fmt.Sprintf("The delay runs from %s. If that is the start of cover, the reserve includes "+
		"unexpired risk: events that will happen after the cutoff in rows begun by then.", r.Basis.Origin)}
	if r.ChainLadder == nil && s.Horizon <= 0 {
		notes = append(notes, "The chain ladder fails for some origins, since one of its factors would divide by 0.")
	}
	return notes
}
