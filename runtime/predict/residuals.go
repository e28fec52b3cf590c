package predict

// A quantile residual is the normal score of a value's place in its own distribution (Dunn and Smyth,
// 1996). A value that stands for a range, as a count or a censored time does, gets a place at random
// within it. Like lme4's residuals, these take the latents at their posterior means.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/forecast"
)

// residuals returns the columns that hold a member against the data, from its predictions.
func (t *tree) residuals(m *member, from means, predicted *Result, options Options) (columns []Column) {
	k, o := m.outcome, &t.Graph.Outcomes[m.outcome]
	for _, q := range []Quantity{Observed, Fitted, Residual, QuantileResidual} {
		columns = append(columns, Column{Name: o.Name + "." + string(q), Outcome: k, Quantity: q, Values: slices.Repeat([]float64{math.NaN()}, len(t.Rows))})
	}
	observed, fitted, residual, score := &columns[0], &columns[1], &columns[2], &columns[3]
	mean := predicted.Columns[0]
	if m.window != nil {
		mean = predicted.Columns[1]
	}
	fitted.Errors, residual.Errors = mean.Errors, mean.Errors
	parallel.Ranges(options.Threads, len(t.Rows), forecast.BlockRows, func(_, first, last int) {
		for i := first; i < last; i++ {
			row, censored := int(t.Rows[i]), int8(0)
			y := o.Value[row]
			if row >= t.Graph.Fitted || math.IsNaN(y) {
				continue
			} else if o.Censored != nil {
				censored = o.Censored[row]
			}
			eta := func(predictor int) float64 {
				shift, _ := from.Mean(m.shifts[slices.Index(t.predictors(k), predictor)], i)
				return t.Fixed[predictor][i] + shift
			}
			d, rule, value := t.DistAt(k, eta), t.Observed(k, i), mean.Values[i]
			below, inside, above := (1-value)*y, (1-value)*(1-y)+value*y, value*(1-y)
			if !outcomes.IsEvent(o) {
				below, inside, above = rule.Split(d, eta(k), y, censored)
			}
			if t.Rules[k].Bounded() || o.Upper != nil || t.DelayTerms[k] != nil {
				value = recordedMean(rule, d, eta(k))
			}
			observed.Values[i], fitted.Values[i] = y, value
			if censored == 0 || rule.Paid(math.Inf(1)) == y {
				residual.Values[i] = y - value
			}
			share := float64(random.Key(options.Seed, forResiduals, uint64(k), uint64(row))>>11) / (1 << 53)
			score.Values[i] = normalScore(below+share*inside, above+(1-share)*inside)
		}
	})
	return columns
}

// recordedMean returns the mean of the values that a row could have recorded.
func recordedMean(rule observation.Row, d family.Dist, eta float64) (mean float64) {
	if math.IsInf(rule.Upper, 1) {
		return rule.Mean(d, eta)
	}
	for _, p := range rule.Between(d, rule.Lower, rule.Window(), eta) {
		mean += p.Weight * p.Delay
	}
	return mean
}

// normalScore returns the standard normal value whose tails stand in the ratio of these two.
func normalScore(below, above float64) float64 {
	least := min(below, above) / (below + above)
	if math.IsNaN(least) {
		return least
	}
	return math.Copysign(distuv.UnitNormal.Quantile(max(least, math.SmallestNonzeroFloat64)), below-above)
}

// OfData reports whether a quantity needs an observed value, and so is NaN in a row without one.
func (q Quantity) OfData() bool {
	return q == Observed || q == Fitted || q == Residual || q == QuantileResidual
}
