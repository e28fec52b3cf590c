package checks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
)

// Forecast is what the model says of an outcome in one row.
type Forecast struct {
	Count
	Row  int
	Risk float64 // orders the rows, and does not depend on the row's outcome
}

// Comparison sets each row of an outcome against the model.
type Comparison struct {
	// Shown holds actual and expected values. Where their ratio would mean nothing, as for an
	// outcome that is censored or may be negative, it holds residuals.
	Shown []Forecast
	// Tested is Shown for counts. A sum of amounts is too skewed to test, so for them it holds residuals.
	Tested []Forecast
}

// Compare works out the comparison of a response.
func (d *Draw) Compare(k int) Comparison {
	for _, e := range outcomes.Events(d.g) {
		if e.Outcome == k {
			forecasts := d.events(e)
			return Comparison{forecasts, forecasts}
		}
	}
	o, f := &d.g.Outcomes[k], family.Lookup(d.g.Outcomes[k].Family)
	var shown []Forecast
	if o.Censored == nil && o.Lower == nil && o.Upper == nil && f.Support != family.Real && f.Support != family.Ordered {
		shown = d.values(k, f.Support)
	}
	if shown != nil && f.Support.Discrete() {
		return Comparison{shown, shown}
	}
	residuals := d.meanResiduals(k)
	if shown == nil {
		shown = residuals
	}
	return Comparison{shown, residuals}
}

// Sum adds up forecasts by the group of their rows.
func Sum(forecasts []Forecast, groups int, group func(row int) int) []Count {
	counts := make([]Count, groups)
	for _, f := range forecasts {
		counts[group(f.Row)].Add(f.Count)
	}
	return counts
}

// each makes a forecast of every row in which an outcome has a value, and applies its weight.
func (d *Draw) each(k int, forecast func(row int) (count Count, risk float64)) []Forecast {
	rows := Rows(d.g, k)
	forecasts := make([]Forecast, len(rows))
	parallel.Ranges(d.threads, len(rows), 4096, func(_, from, to int) {
		for i := from; i < to; i++ {
			count, risk := forecast(rows[i])
			forecasts[i] = Forecast{count.times(d.g.Outcomes[k].WeightAt(rows[i])), rows[i], risk}
		}
	})
	return forecasts
}

// events gives each row's probability that an event is seen inside its window. With follow-up
// the window depends on the outcome, and the expected count is the cumulative hazard.
func (d *Draw) events(e outcomes.Event) []Forecast {
	followUp := e.Delay != graph.None && outcomes.IsFollowUp(d.g, e.Delay)
	return d.each(e.Outcome, func(row int) (Count, float64) {
		ever, seen := d.chance(e.Outcome, row), d.g.Outcomes[e.Outcome].Value[row]
		p := ever
		if e.Delay != graph.None {
			p *= d.seen(e.Delay, row)
		}
		if followUp {
			hazard := -math.Log1p(-p)
			return Count{Rows: 1, Seen: seen, Expected: hazard, Variance: hazard, Most: math.Inf(1)}, ever
		}
		return Count{Rows: 1, Seen: seen, Expected: p, Variance: p * (1 - p), Most: 1}, p
	})
}

// values returns nil unless every row has a variance.
func (d *Draw) values(k int, support family.Support) []Forecast {
	o := &d.g.Outcomes[k]
	forecasts := d.each(k, func(row int) (Count, float64) {
		dist, n, eta, most := d.dist(k, row), o.TrialsAt(row), d.eta[k][row], math.Inf(1)
		if support == family.Bounded || support == family.Share {
			most = n
		}
		return Count{Rows: 1, Seen: o.Value[row], Expected: dist.Mean(n, eta), Variance: dist.Variance(n, eta), Most: most}, eta
	})
	if slices.ContainsFunc(forecasts, func(f Forecast) bool { return !(f.Variance < math.Inf(1)) }) {
		return nil
	}
	return forecasts
}

// meanResiduals gives each row the mean of the quantile residuals that its value allows, which takes
// no random number. Its variance is 1 less that of those residuals, so a censored row counts for less.
func (d *Draw) meanResiduals(k int) []Forecast {
	of, place := d.places(k)
	return slices.DeleteFunc(d.each(of, func(row int) (Count, float64) {
		below, inside, above := place(k, row)
		total := below + inside + above
		a, b := normalScore(below/total, (inside+above)/total), normalScore((below+inside)/total, above/total)
		count := Count{Rows: 1, Seen: (a + b) / 2, Variance: 1, Residual: true}
		if b-a > 1e-3 {
			at, until := distuv.UnitNormal.Prob(a)*total/inside, distuv.UnitNormal.Prob(b)*total/inside
			count.Seen = at - until
			count.Variance = max(0, count.Seen*count.Seen+b*until-a*at)
		}
		return count, d.eta[k][row]
	}), func(f Forecast) bool { return math.IsNaN(f.Seen) })
}
