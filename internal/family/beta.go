package family

import (
	"math"
	"math/rand/v2"
)

func init() {
	register(&Family{
		Name: "beta", Links: []string{"logit(mean)"}, Support: Share, Shape: "precision",
		New:    func(_ string, precision float64) Dist { return beta{precision: precision} },
		Direct: map[string]Direct{"logit(mean)": {Density: betaDensity}},
	})
}

// beta has the shapes mean × precision and (1 - mean) × precision (Ferrari and Cribari-Neto, 2004).
type beta struct {
	curveless
	precision float64
}

// logitBeta is the law of the logit of a beta variable with those shapes.
type logitBeta struct{ a, b float64 }

func (l logitBeta) lower(z float64) Jet {
	return betaTail(l.a, l.b, logistic{}.lower(z), logistic{}.upper(z))
}
func (l logitBeta) upper(z float64) Jet {
	return betaTail(l.b, l.a, logistic{}.upper(z), logistic{}.lower(z))
}

func newLogitBeta(precision, eta float64) logitBeta {
	odds := math.Exp(eta)
	return logitBeta{precision / (1 + 1/odds), precision / (1 + odds)}
}

func betaDensity(y, eta, free float64) Jet2 {
	precision, logY, logRest := math.Exp(free), math.Log(y), math.Log1p(-y)
	l, total := newLogitBeta(precision, eta), lgammaJet(precision).inLog(precision)
	// The parts that depend on each shape, with derivatives in its logarithm.
	a, b := Jet{(l.a - 1) * logY, logY, 0}.minus(lgammaJet(l.a)).inLog(l.a), Jet{(l.b - 1) * logRest, logRest, 0}.minus(lgammaJet(l.b)).inLog(l.b)
	mean, rest := l.a/precision, l.b/precision
	j := a.of(Jet{D1: rest, D2: -mean * rest}).plus(b.of(Jet{D1: -mean, D2: -mean * rest}))
	j.Value += total.Value
	return Jet2{j, a.D1 + b.D1 + total.D1, a.D2*rest - b.D2*mean, a.D2 + b.D2 + total.D2}
}

func (d beta) LogDensity(y, _, eta float64) Jet {
	if y <= 0 || y >= 1 {
		return impossible
	}
	return betaDensity(y, eta, math.Log(d.precision)).Jet
}

func (d beta) LogCDF(y, _, eta float64) Jet {
	switch {
	case y <= 0:
		return impossible
	case y >= 1:
		return certain
	}
	return d.tail(logitBeta.lower, y, eta)
}

func (d beta) LogSurvival(y, _, eta float64) Jet {
	switch {
	case y <= 0:
		return certain
	case y >= 1:
		return impossible
	}
	return d.tail(logitBeta.upper, y, eta)
}

func (d beta) tail(side func(logitBeta, float64) Jet, y, eta float64) Jet {
	z := math.Log(y / (1 - y))
	return differenced(func(eta float64) float64 { return side(newLogitBeta(d.precision, eta), z).Value }, eta)
}

func (beta) Mean(_, eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

func (d beta) Variance(_, eta float64) float64 { return softplus(eta).D2 / (1 + d.precision) }

func (d beta) invert(t tail, eta float64) float64 {
	return d.Mean(1, invert(newLogitBeta(d.precision, eta), t))
}
func (d beta) Quantile(p, _, eta float64) float64 { return d.invert(below(p), eta) }

// Draw keeps a share that would round to 0 or 1 just inside them.
func (d beta) Draw(rng *rand.Rand, _, eta float64) float64 {
	l := newLogitBeta(d.precision, eta)
	z := eta + logGamma{a: l.a}.draw(rng) - logGamma{a: l.b}.draw(rng)
	return min(max(d.Mean(1, z), tiny), math.Nextafter(1, 0))
}
