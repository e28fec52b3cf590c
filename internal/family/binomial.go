package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

func init() {
	links := []string{"logit(p)", "probit(p)", "cloglog(p)"}
	build := func(link string, _ float64) Dist { return &binomial{linkLaws[link]} }
	register(&Family{Name: "bernoulli", Links: links, Support: Binary, New: build})
	register(&Family{Name: "binomial", Links: links, Support: Bounded, New: build})
}

// binomial counts the successes in n trials, whose probability is the link's CDF at eta.
type binomial struct{ link law }

func logChoose(n, y float64) float64 {
	if y == 0 || y == n {
		return 0
	}
	return -math.Log1p(n) - logBeta(y+1, n-y+1)
}

func (d *binomial) LogDensity(y, n, eta float64) Jet {
	switch {
	case !whole(y) || y > n:
		return impossible
	case y == 0:
		return d.link.upper(eta).times(n)
	case y == n:
		return d.link.lower(eta).times(n)
	}
	j := d.link.lower(eta).times(y).plus(d.link.upper(eta).times(n - y))
	j.Value += logChoose(n, y)
	return j
}

func (d *binomial) LogCDF(y, n, eta float64) Jet {
	if lower, _, ok := outside(y, n); ok {
		return lower
	}
	if y = math.Floor(y); y == 0 {
		return d.LogDensity(0, n, eta)
	}
	return betaTail(n-y, y+1, d.link.upper(eta), d.link.lower(eta))
}

func (d *binomial) LogSurvival(y, n, eta float64) Jet {
	if _, upper, ok := outside(y, n); ok {
		return upper
	}
	if y = math.Floor(y); y == n-1 {
		return d.LogDensity(n, n, eta)
	}
	return betaTail(y+1, n-y, d.link.lower(eta), d.link.upper(eta))
}

func (d *binomial) Mean(n, eta float64) float64 {
	if d.link == (logistic{}) {
		return n / (1 + math.Exp(-eta))
	}
	return n * math.Exp(d.link.lower(eta).Value)
}

func (d *binomial) Variance(n, eta float64) float64 {
	return n * math.Exp(d.link.lower(eta).Value+d.link.upper(eta).Value)
}

func (d *binomial) Quantile(p, n, eta float64) float64 { return search(d, below(p), n, eta) }

func (d *binomial) Draw(rng *rand.Rand, n, eta float64) float64 {
	p := d.Mean(1, eta)
	switch {
	case n == 0 || p == 0 || p == 1:
		return n * p
	case n > 1:
		return distuv.Binomial{N: n, P: p, Src: rng}.Rand()
	case rng.Float64() < p:
		return 1
	}
	return 0
}

func (d *binomial) DensityCurve(y, n float64) Curve {
	if d.link != (logistic{}) {
		return Curve{}
	}
	return Curve{Basis: Softplus, Slope: 1, Const: logChoose(n, y), Linear: y, Scale: -n}
}

func (d *binomial) SurvivalCurve(_, _ float64) Curve { return Curve{} }
