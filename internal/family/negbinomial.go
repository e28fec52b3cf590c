package family

import (
	"math"
	"math/rand/v2"
)

func init() {
	register(&Family{
		Name: "negbinomial", Links: logMean, Support: Count, Shape: "size",
		New:    func(_ string, size float64) Dist { return &negbinomial{size, math.Log(size), newLogGamma(size)} },
		Direct: map[string]Direct{"log(mean)": {Density: negbinomialDensity}},
	})
}

func negbinomialDensity(y, eta, logSize float64) Jet2 {
	size, z := math.Exp(logSize), eta-logSize
	ways, s := rising(size, y), softplus(z)
	slope, bend := y-(y+size)*s.D1, -(y+size)*s.D2
	return Jet2{
		Jet{ways.Value - lgamma(y+1) + y*z - (y+size)*s.Value, slope, bend},
		ways.D1 - slope - size*s.Value, -bend - size*s.D1, ways.D2 + bend + size*(2*s.D1-s.Value),
	}
}

// negbinomial is a Poisson count whose mean is multiplied by a gamma variable of mean 1.
type negbinomial struct {
	size, logSize float64
	mixing        logGamma
}

func (d *negbinomial) DensityCurve(y, _ float64) Curve {
	c := Curve{Basis: Softplus, Slope: 1, Offset: -d.logSize, Linear: y, Scale: -y - d.size}
	if y > 0 {
		c.Const = -math.Log(y) - logBeta(y, d.size)
	}
	return c
}

func (d *negbinomial) SurvivalCurve(_, _ float64) Curve { return Curve{} }

func (d *negbinomial) LogDensity(y, n, eta float64) Jet {
	if !whole(y) {
		return impossible
	}
	return d.DensityCurve(y, n).At(eta)
}

func (d *negbinomial) LogCDF(y, _, eta float64) Jet {
	if lower, _, ok := outside(y, math.Inf(1)); ok {
		return lower
	}
	z := eta - d.logSize
	return betaTail(d.size, math.Floor(y)+1, logistic{}.upper(z), logistic{}.lower(z))
}

func (d *negbinomial) LogSurvival(y, _, eta float64) Jet {
	if _, upper, ok := outside(y, math.Inf(1)); ok {
		return upper
	}
	z := eta - d.logSize
	return betaTail(math.Floor(y)+1, d.size, logistic{}.lower(z), logistic{}.upper(z))
}

func (d *negbinomial) Mean(_, eta float64) float64 { return math.Exp(eta) }

func (d *negbinomial) Variance(_, eta float64) float64 {
	mean := math.Exp(eta)
	return mean + mean*mean/d.size
}

func (d *negbinomial) Quantile(p, n, eta float64) float64 {
	if p == 1 {
		return math.Inf(1)
	}
	return search(d, below(p), n, eta)
}

func (d *negbinomial) Draw(rng *rand.Rand, n, eta float64) float64 {
	return poisson{}.Draw(rng, n, eta+d.mixing.draw(rng))
}
