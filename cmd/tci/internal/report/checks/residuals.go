package checks

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
)

// farthestResidual bounds the size of a residual.
const farthestResidual = 8

// Residual is one row's place in its fitted distribution, as a standard normal quantile.
type Residual struct {
	Predictor, Value float64
}

// Residuals returns randomised quantile residuals. A count, a number
// of days or a censored value is placed at random in the interval that it stands for, and a
// truncated one within its window. A delay with follow-up has a residual in every row of its event.
func (d *Draw) Residuals(k int) []Residual {
	of, place := d.places(k)
	rows := repeated(d.g, of)
	residuals, rng := make([]Residual, len(rows)), d.random(k)
	for i := range residuals {
		residuals[i].Value = rng.Float64()
	}
	parallel.Ranges(d.threads, len(rows), 4096, func(_, from, to int) {
		for i := from; i < to; i++ {
			below, inside, above := place(k, rows[i])
			share, total := residuals[i].Value, below+inside+above
			residuals[i] = Residual{d.eta[k][rows[i]], normalScore((below+share*inside)/total, (above+(1-share)*inside)/total)}
		}
	})
	return residuals
}

// Smooth returns the p-value of the smooth test of Neyman (1937) that residuals are standard normal.
// Its four Legendre polynomials look at their level, spread, skew and tails.
func Smooth(residuals []Residual) float64 {
	var sums [4]float64
	for _, r := range residuals {
		x := math.Erf(r.Value / math.Sqrt2) // uniform between -1 and 1
		before, p := 1.0, x
		for j := range sums {
			n := float64(j + 1)
			sums[j] += math.Sqrt(2*n+1) * p
			before, p = p, ((2*n+1)*x*p-n*before)/(n+1)
		}
	}
	return chiSquaredTail(floats.Dot(sums[:], sums[:])/float64(len(residuals)), float64(len(sums)))
}

// places returns the outcome in whose rows an outcome has residuals, and how to place them.
func (d *Draw) places(k int) (of int, place func(k, row int) (below, inside, above float64)) {
	if outcomes.IsFollowUp(d.g, k) {
		return d.g.Outcomes[k].Given, d.placeInFollowUp
	}
	return k, d.place
}

// normalScore is NaN where the fit gives a row's window no probability.
func normalScore(below, above float64) float64 {
	switch {
	case math.IsNaN(below + above):
		return math.NaN()
	case below < above:
		return max(distuv.UnitNormal.Quantile(below), -farthestResidual)
	}
	return min(-distuv.UnitNormal.Quantile(above), farthestResidual)
}

// place splits the probability of a row's window at the interval that its value stands for.
func (d *Draw) place(k, row int) (below, inside, above float64) {
	o, censored := &d.g.Outcomes[k], int8(0)
	if o.Censored != nil {
		censored = o.Censored[row]
	}
	return d.rules[k].At(row).Split(d.dist(k, row), d.eta[k][row], o.Value[row], censored)
}

// placeInFollowUp is place for the time to an event that may never come, whose distribution
// function is p F. A row without the event is censored at its window.
func (d *Draw) placeInFollowUp(k, row int) (below, inside, above float64) {
	o := &d.g.Outcomes[k]
	p := d.chance(o.Given, row)
	if math.IsNaN(o.Value[row]) {
		below = p * d.seen(k, row)
		return below, 1 - below, 0
	}
	below, inside, above = d.rules[k].At(row).Later(math.Inf(1)).Split(d.dist(k, row), d.eta[k][row], o.Value[row], 0)
	return p * below, p * inside, 1 - p + p*above
}
