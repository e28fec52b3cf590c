package family

import (
	"math"
	"math/rand/v2"
)

func init() {
	register(&Family{
		Name: "gaussian", Links: []string{"mean", "log(mean)"}, Support: Real, Shape: "sigma",
		New: func(link string, sigma float64) Dist {
			return &gaussian{sigma, math.Log(sigma), link == "log(mean)"}
		},
		Direct: map[string]Direct{"mean": {gaussianDensity, func(y, eta, logSigma float64) Jet2 {
			return located{law: normal{}, sign: -1}.through(normal{}.upper, y, eta, logSigma)
		}}},
	})
}

func gaussianDensity(y, eta, logSigma float64) Jet2 {
	inverse := math.Exp(-logSigma)
	z := (y - eta) * inverse
	return Jet2{Jet{-z*z/2 - logRoot2Pi - logSigma, z * inverse, -inverse * inverse}, z*z - 1, -2 * z * inverse, -2 * z * z}
}

type gaussian struct {
	sigma, logSigma float64
	logLink         bool
}

// standard returns (y - mean) / sigma.
func (d *gaussian) standard(y, eta float64) Jet {
	if d.logLink {
		mean := math.Exp(eta)
		return Jet{(y - mean) / d.sigma, -mean / d.sigma, -mean / d.sigma}
	}
	return Jet{(y - eta) / d.sigma, -1 / d.sigma, 0}
}

func (d *gaussian) LogDensity(y, _, eta float64) Jet {
	z := d.standard(y, eta)
	return Jet{-z.Value*z.Value/2 - logRoot2Pi - d.logSigma, -z.Value, -1}.of(z)
}

func (d *gaussian) LogCDF(y, _, eta float64) Jet {
	return normalTail(d.standard(y, eta).times(-1))
}

func (d *gaussian) LogSurvival(y, _, eta float64) Jet { return normalTail(d.standard(y, eta)) }

func normalTail(z Jet) Jet {
	switch {
	case math.IsInf(z.Value, -1):
		return certain
	case math.IsInf(z.Value, 1):
		return impossible
	}
	return normal{}.upper(z.Value).of(z)
}

func (d *gaussian) Mean(_, eta float64) float64 {
	if d.logLink {
		return math.Exp(eta)
	}
	return eta
}

func (d *gaussian) Variance(_, _ float64) float64      { return d.sigma * d.sigma }
func (d *gaussian) Quantile(p, _, eta float64) float64 { return d.invert(below(p), eta) }

func (d *gaussian) invert(t tail, eta float64) float64 {
	return d.Mean(1, eta) + d.sigma*invert(normal{}, t)
}

func (d *gaussian) Draw(rng *rand.Rand, n, eta float64) float64 {
	return d.Mean(n, eta) + d.sigma*rng.NormFloat64()
}

func (d *gaussian) DensityCurve(y, _ float64) Curve {
	if d.logLink {
		return Curve{}
	}
	c := normal{}.density()
	c.Slope, c.Offset, c.Const = -1/d.sigma, y/d.sigma, c.Const-d.logSigma
	return c
}

func (d *gaussian) SurvivalCurve(_, _ float64) Curve { return Curve{} }
