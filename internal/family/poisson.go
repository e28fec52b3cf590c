package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

func init() {
	register(&Family{
		Name: "poisson", Links: logMean, Support: Count,
		New: func(string, float64) Dist { return poisson{} },
	})
}

type poisson struct{}

func (poisson) DensityCurve(y, _ float64) Curve {
	if y == 0 {
		return gumbel{}.survival()
	}
	c := newLogGamma(y).density()
	c.Offset = -math.Log(y)
	c.Const += c.Offset
	return c
}

func (poisson) SurvivalCurve(_, _ float64) Curve { return Curve{} }

func (d poisson) LogDensity(y, n, eta float64) Jet {
	switch {
	case !whole(y):
		return impossible
	case y == 0:
		return gumbel{}.upper(eta)
	}
	return d.DensityCurve(y, n).At(eta)
}

// LogCDF is the chance that arrival y + 1 of a unit Poisson process comes after the mean.
func (poisson) LogCDF(y, _, eta float64) Jet {
	if lower, _, ok := outside(y, math.Inf(1)); ok {
		return lower
	}
	next := math.Floor(y) + 1
	return newLogGamma(next).upper(eta - math.Log(next))
}

func (poisson) LogSurvival(y, _, eta float64) Jet {
	if _, upper, ok := outside(y, math.Inf(1)); ok {
		return upper
	}
	next := math.Floor(y) + 1
	return newLogGamma(next).lower(eta - math.Log(next))
}

func (poisson) Mean(_, eta float64) float64     { return math.Exp(eta) }
func (poisson) Variance(_, eta float64) float64 { return math.Exp(eta) }

func (d poisson) Quantile(p, n, eta float64) float64 {
	if p == 1 {
		return math.Inf(1)
	}
	return search(d, below(p), n, eta)
}

func (poisson) Draw(rng *rand.Rand, _, eta float64) float64 {
	mean := math.Exp(eta)
	if !(mean < 1e12) {
		// Rejection tests lose their digits here, and the skewness is below 1e-6.
		return math.Round(mean * (1 + rng.NormFloat64()/math.Sqrt(mean)))
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}
