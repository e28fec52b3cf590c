package family

import (
	"math"
	"math/rand/v2"
)

func init() {
	register(&Family{
		Name: "quasipoisson", Links: logMean, Support: Real, Shape: "dispersion", Quasi: true,
		New: func(_ string, dispersion float64) Dist { return quasipoisson{dispersion} },
	})
}

// quasipoisson says only that the variance is the dispersion times the mean. Its log density is the
// quasi-likelihood of Wedderburn (1974), which any number has. Its tails and draws are those of the
// gamma distribution with the same two moments, as in England and Verrall (2002).
type quasipoisson struct{ dispersion float64 }

func (d quasipoisson) DensityCurve(y, _ float64) Curve {
	return Curve{Basis: Exp, Slope: 1, Const: -1 / d.dispersion, Linear: y / d.dispersion, Scale: -1 / d.dispersion}
}

func (quasipoisson) SurvivalCurve(_, _ float64) Curve { return Curve{} }

func (d quasipoisson) LogDensity(y, n, eta float64) Jet { return d.DensityCurve(y, n).At(eta) }

func (quasipoisson) Mean(_, eta float64) float64       { return math.Exp(eta) }
func (d quasipoisson) Variance(_, eta float64) float64 { return d.dispersion * math.Exp(eta) }

func (d quasipoisson) gamma(eta float64) *positive {
	shape := max(math.Exp(eta)/d.dispersion, tiny)
	return newPositive(logMean[0], newLogGamma(shape), 1, 0, 1/shape)
}

func (d quasipoisson) LogCDF(y, n, eta float64) Jet {
	return Jet{Value: d.gamma(eta).LogCDF(y, n, eta).Value}
}

func (d quasipoisson) LogSurvival(y, n, eta float64) Jet {
	return Jet{Value: d.gamma(eta).LogSurvival(y, n, eta).Value}
}

func (d quasipoisson) invert(t tail, eta float64) float64 { return d.gamma(eta).invert(t, eta) }
func (d quasipoisson) Quantile(p, _, eta float64) float64 { return d.invert(below(p), eta) }

func (d quasipoisson) Draw(rng *rand.Rand, n, eta float64) float64 {
	return d.gamma(eta).Draw(rng, n, eta)
}
