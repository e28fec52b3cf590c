package family

func init() {
	register(&Family{
		Name: "exponential", Links: meanOrMedian, Support: Positive, FiniteAtZero: true,
		New: func(link string, _ float64) Dist { return exponential{newPositive(link, gumbel{}, 1, 0, 1)} },
	})
}

// exponential is the one positive family whose density at 0 is neither 0 nor infinite: it is 1 / mean.
type exponential struct{ *positive }

func (d exponential) DensityCurve(y, n float64) Curve {
	if y == 0 {
		return Curve{Basis: Exp, Slope: -1, Const: -d.logMean, Linear: 1}
	}
	return d.positive.DensityCurve(y, n)
}

func (d exponential) LogDensity(y, n, eta float64) Jet {
	if y == 0 {
		return d.DensityCurve(y, n).At(eta)
	}
	return d.positive.LogDensity(y, n, eta)
}
