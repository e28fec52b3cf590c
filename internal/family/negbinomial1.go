package family

import (
	"math"
	"math/rand/v2"
)

func init() {
	register(&Family{
		Name: "negbinomial1", Links: logMean, Support: Count, Shape: "dispersion",
		New:    func(_ string, dispersion float64) Dist { return negbinomial1{free: math.Log(dispersion)} },
		Direct: map[string]Direct{"log(mean)": {Density: negbinomial1Density}},
	})
}

// negbinomial1 is the negative binomial whose size is mean / dispersion, so that its variance is
// (1 + dispersion) times its mean: NB1 in Cameron and Trivedi (1986).
type negbinomial1 struct {
	curveless
	free float64 // the log of the dispersion
}

func negbinomial1Density(y, eta, free float64) Jet2 {
	size, s := math.Exp(eta-free), softplus(free)
	fall := size * s.Value
	j := rising(size, y).minus(Jet{fall, fall, fall})
	j.Value += y*(free-s.Value) - lgamma(y+1)
	return Jet2{j, -j.D1 + y - (y+size)*s.D1, -j.D2 - size*s.D1, j.D2 + 2*size*s.D1 - (y+size)*s.D2}
}

func (d negbinomial1) LogDensity(y, _, eta float64) Jet {
	if !whole(y) {
		return impossible
	}
	return negbinomial1Density(y, eta, d.free).Jet
}

// at returns the same distribution as a negbinomial, which it is at that predictor only.
func (d negbinomial1) at(eta float64) negbinomial {
	size := math.Exp(eta - d.free)
	return negbinomial{size, eta - d.free, logGamma{a: size}}
}

func (d negbinomial1) LogCDF(y, n, eta float64) Jet {
	return differenced(func(eta float64) float64 {
		same := d.at(eta)
		return same.LogCDF(y, n, eta).Value
	}, eta)
}

func (d negbinomial1) LogSurvival(y, n, eta float64) Jet {
	return differenced(func(eta float64) float64 {
		same := d.at(eta)
		return same.LogSurvival(y, n, eta).Value
	}, eta)
}

func (negbinomial1) Mean(_, eta float64) float64       { return math.Exp(eta) }
func (d negbinomial1) Variance(_, eta float64) float64 { return math.Exp(eta) + math.Exp(eta+d.free) }

func (d negbinomial1) Quantile(p, n, eta float64) float64 {
	same := d.at(eta)
	return same.Quantile(p, n, eta)
}

func (d negbinomial1) Draw(rng *rand.Rand, n, eta float64) float64 {
	same := d.at(eta)
	return same.Draw(rng, n, eta)
}
