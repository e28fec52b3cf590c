package family

import (
	"math"
	"math/rand/v2"
)

// inflated is a count that is replaced by 0 with some probability (Lambert, Technometrics 34, 1992).
type inflated struct {
	curveless
	count         Dist
	replaced, not Jet // the logarithms of that probability and of its complement
}

// Inflate returns the distribution of a count that is replaced by 0 at those log odds.
func Inflate(count Dist, logOdds float64) Dist {
	return &inflated{count: count, replaced: Jet{Value: -softplus(-logOdds).Value}, not: Jet{Value: -softplus(logOdds).Value}}
}

// mix turns a log probability of the count into that of the outcome, for a set that holds 0 or does not.
func (d *inflated) mix(j Jet, holdsZero bool) Jet {
	if holdsZero {
		return LogAdd(d.replaced, j.plus(d.not))
	}
	return j.plus(d.not)
}

func (d *inflated) LogDensity(y, n, eta float64) Jet {
	return d.mix(d.count.LogDensity(y, n, eta), y == 0)
}

func (d *inflated) LogCDF(y, n, eta float64) Jet {
	if above := d.LogSurvival(y, n, eta); above.Value < -math.Ln2 {
		return above.complement()
	}
	return d.mix(d.count.LogCDF(y, n, eta), y >= 0)
}

func (d *inflated) LogSurvival(y, n, eta float64) Jet {
	if y < 0 {
		return certain
	}
	return d.mix(d.count.LogSurvival(y, n, eta), false)
}

func (d *inflated) Mean(n, eta float64) float64 { return math.Exp(d.not.Value) * d.count.Mean(n, eta) }

func (d *inflated) Variance(n, eta float64) float64 {
	mean := d.count.Mean(n, eta)
	return math.Exp(d.not.Value) * (d.count.Variance(n, eta) + math.Exp(d.replaced.Value)*mean*mean)
}

func (d *inflated) Quantile(p, n, eta float64) float64 {
	if p == 1 {
		return d.count.Quantile(p, n, eta)
	}
	return search(d, below(p), n, eta)
}

func (d *inflated) Draw(rng *rand.Rand, n, eta float64) float64 {
	if rng.Float64() < math.Exp(d.replaced.Value) {
		return 0
	}
	return d.count.Draw(rng, n, eta)
}
