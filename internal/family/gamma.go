package family

import "math"

func init() {
	register(&Family{
		Name: "gamma", Links: meanOrMedian, Support: Positive, Shape: "dispersion",
		New: func(link string, dispersion float64) Dist {
			return newPositive(link, newLogGamma(1/dispersion), 1, 0, dispersion)
		},
		Direct: map[string]Direct{"log(mean)": {Density: gammaDensity}},
	})
}

// gammaDensity is log f = a log a - log Γ(a) + a (z - exp z) - log y, where a = 1 / dispersion and z = log y - eta.
func gammaDensity(y, eta, free float64) Jet2 {
	a, logY := math.Exp(-free), math.Log(y)
	excess, rest := math.Expm1(logY-eta), stirlingJet(a).inLog(a)
	fit := a * (logY - eta - excess)
	return Jet2{
		Jet{-free/2 - logRoot2Pi - rest.Value + fit - logY, a * excess, -a * (1 + excess)},
		rest.D1 - 0.5 - fit, -a * excess, fit - rest.D2,
	}
}
