package checks

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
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
	rows, place := Rows(d.g, k), d.place
	if IsFollowUp(d.g, k) {
		rows, place = Rows(d.g, d.g.Outcomes[k].Given), d.placeInFollowUp
	}
	residuals, rng := make([]Residual, len(rows)), d.random(k)
	for i := range residuals {
		residuals[i].Value = rng.Float64()
	}
	parallel.Ranges(d.settings.Threads, len(rows), 4096, func(_, from, to int) {
		for i := from; i < to; i++ {
			below, inside, above := place(k, rows[i])
			share, total := residuals[i].Value, below+inside+above
			residuals[i] = Residual{d.eta[k][rows[i]], normalScore((below+share*inside)/total, (above+(1-share)*inside)/total)}
		}
	})
	return residuals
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
	o := &d.g.Outcomes[k]
	lower, upper := math.Inf(-1), math.Inf(1)
	if o.Lower != nil {
		lower = o.Lower[row]
	}
	if o.Upper != nil {
		upper = o.Upper[row]
	}
	from, to := d.interval(k, row)
	if o.Censored != nil && o.Censored[row] > 0 {
		from, to = o.Value[row], upper
	} else if o.Censored != nil && o.Censored[row] < 0 {
		from = lower
	}
	if o.Value[row] == 0 {
		upper = max(upper, o.HalfDay)
	}
	start, end := d.tails(k, row, max(from, lower)), d.tails(k, row, min(to, upper))
	return between(d.tails(k, row, lower), start), between(start, end), between(end, d.tails(k, row, upper))
}

// interval returns the values (from, to] that an uncensored value stands for.
func (d *Draw) interval(k, row int) (from, to float64) {
	o := &d.g.Outcomes[k]
	y := o.Value[row]
	if support := family.Lookup(o.Family).Support; support == family.Positive || support == family.Real {
		return y - o.HalfDay, y + o.HalfDay // or a report on the last day of its window would be an outlier
	}
	return y - 1, y
}

// placeInFollowUp is place for the time to an event that may never come, whose distribution
// function is p F. A row without the event is censored at its window.
func (d *Draw) placeInFollowUp(k, row int) (below, inside, above float64) {
	o := &d.g.Outcomes[k]
	p := d.chance(o.Given, row)
	if math.IsNaN(o.Value[row]) {
		below = p * d.tails(k, row, o.Upper[row]).below
		return below, 1 - below, 0
	}
	from, to := d.interval(k, row)
	start, end := d.tails(k, row, from), d.tails(k, row, to)
	return p * start.below, p * between(start, end), 1 - p + p*end.above
}
