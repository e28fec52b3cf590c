package reserve

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// outlook is the open rows at one parameter vector.
type outlook struct {
	*forecast.Predictors
	window, longer *forecast.Window
	measures       []int
}

func (b *book) outlook(values []float64) *outlook {
	o := &outlook{Predictors: b.open.At(values), measures: b.measures}
	o.window = o.Window(b.event.Delay, 0)
	if b.Horizon > 0 {
		o.longer = o.Window(b.event.Delay, b.Horizon)
	}
	return o
}

// expected returns the conditional probability that each of a block's events is still to come, and
// for each measure the conditional mean of what comes within the horizon.
func (o *outlook) expected(b *forecast.Block) (toCome []kernel.Vec, means [][]kernel.Vec) {
	logLate := b.LogLate(o.window)
	toCome = b.ToCome(b.LogOdds(o.measures[0]), logLate)
	means = append(means, b.Within(toCome, logLate, o.longer))
	for _, k := range o.measures[1:] {
		mean := b.Amount(k, forecast.Average{Paid: true, Window: o.window, Longer: o.longer})
		for i := range mean {
			if centre := o.Centre(k, b.From+i); centre != 0 {
				for lane := range mean[i] {
					mean[i][lane] += float32(centre)
				}
			}
		}
		means = append(means, b.Product(means[0], mean))
	}
	return toCome, means
}
