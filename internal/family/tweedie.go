package family

// A Tweedie variable of power p between 1 and 2 is the sum of a Poisson number of gamma amounts
// (Jørgensen, 1987). With q = p - 1 and the dispersion φ, the count has the mean μ^(1-q) / (φ (1 - q)),
// and each amount has the shape (1 - q) / q and the scale φ q μ^q. Its variance is φ μ^p.

import (
	"math"
	"math/rand/v2"
)

func init() {
	with := func(power []float64) func(string, float64) Dist {
		series := NewTweedieSeries(Scale{1, 2}.Free(power[0]))
		return func(_ string, dispersion float64) Dist {
			return &tweedie{TweedieSeries: series, free: math.Log(dispersion)}
		}
	}
	register(&Family{Name: "tweedie", Links: logMean, Support: Compound, Shape: "dispersion", New: with([]float64{1.5}), With: with})
}

type tweedie struct {
	curveless
	*TweedieSeries
	free float64 // log φ
}

// logCount is the log of the mean number of amounts.
func (d *tweedie) logCount(eta float64) Jet { return Jet{d.Rest*eta - d.free - d.logRest, d.Rest, 0} }

// logScaled is the log of y over the scale of the amounts.
func (d *tweedie) logScaled(logY, eta float64) Jet {
	return Jet{logY - d.Q*eta - d.free - d.logQ, -d.Q, 0}
}

// LogDensity is a log probability at 0.
func (d *tweedie) LogDensity(y, _, eta float64) Jet {
	minusExp := func(z Jet) Jet { return gumbel{}.upper(z.Value).of(z) }
	switch {
	case y < 0 || math.IsInf(y, 1):
		return impossible
	case y == 0:
		return minusExp(d.logCount(eta))
	}
	j := minusExp(d.logCount(eta)).plus(minusExp(d.logScaled(math.Log(y), eta)))
	j.Value += d.At(y, d.free).Value
	return j
}

// tails sums the smaller tail at y over the number of amounts, and returns both.
func (d *tweedie) tails(y, eta float64) (lower, upper Jet) {
	if lower, upper, ok := outside(y, math.Inf(1)); ok {
		return lower, upper
	}
	none := d.LogDensity(0, 1, eta)
	if y == 0 {
		return none, none.complement()
	}
	logY, count := math.Log(y), d.logCount(eta)
	scaled := d.logScaled(logY, eta)
	sum := func(side func(logGamma, float64) Jet, logPeak float64, total Jet) Jet {
		d.walk(logPeak, func(j, logWidth float64) float64 {
			amounts := side(newLogGamma(j*d.shape), scaled.Value-math.Log(j*d.shape)).of(scaled)
			term := poisson{}.LogDensity(j, 1, count.Value).of(count).plus(amounts)
			term.Value += logWidth
			total = LogAdd(total, term)
			return term.Value
		})
		return total
	}
	if logPeak := d.logCount(logY).Value; logY < eta {
		if lower = sum(logGamma.lower, logPeak, none); lower.Value < -math.Ln2 {
			return lower, lower.complement()
		}
	}
	upper = sum(logGamma.upper, d.logCount(max(logY, eta)).Value, impossible)
	return upper.complement(), upper
}

func (d *tweedie) LogCDF(y, _, eta float64) Jet {
	lower, _ := d.tails(y, eta)
	return lower
}

func (d *tweedie) LogSurvival(y, _, eta float64) Jet {
	_, upper := d.tails(y, eta)
	return upper
}

func (d *tweedie) Mean(_, eta float64) float64        { return math.Exp(eta) }
func (d *tweedie) Variance(_, eta float64) float64    { return math.Exp(d.free + (1+d.Q)*eta) }
func (d *tweedie) Quantile(p, _, eta float64) float64 { return d.invert(below(p), eta) }

func (d *tweedie) invert(t tail, eta float64) float64 {
	if lower, upper := d.tails(0, eta); t.upper && t.log >= upper.Value || !t.upper && t.log <= lower.Value {
		return 0
	}
	return math.Exp(eta + invert(logTweedie{d, eta}, t))
}

// logTweedie is the law of log Y - eta.
type logTweedie struct {
	*tweedie
	eta float64
}

func (l logTweedie) lower(z float64) Jet { return l.side(l.LogCDF, +1, z) }
func (l logTweedie) upper(z float64) Jet { return l.side(l.LogSurvival, -1, z) }

func (l logTweedie) side(logTail func(y, n, eta float64) Jet, sign, z float64) Jet {
	y := math.Exp(l.eta + z)
	value := logTail(y, 1, l.eta).Value
	return Jet{Value: value, D1: sign * y * math.Exp(l.LogDensity(y, 1, l.eta).Value-value)}
}

func (d *tweedie) Draw(rng *rand.Rand, n, eta float64) float64 {
	shape := d.shape * poisson{}.Draw(rng, n, d.logCount(eta).Value)
	if shape == 0 {
		return 0
	}
	return max(shape*math.Exp(logGamma{a: shape}.draw(rng)-d.logScaled(0, eta).Value), tiny)
}
