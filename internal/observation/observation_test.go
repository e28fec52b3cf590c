package observation

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
)

var inf = math.Inf(1)

func amount(name string, lower, limit float64) Row {
	rule := NewRule(name, true, nil, []float64{lower}, nil, 0)
	if rule.Limit = []float64{limit}; rule.support == family.Bounded {
		rule.trials = []float64{12}
	}
	return rule.At(0)
}

func TestMeansEqualClosedForms(t *testing.T) {
	tail := func(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }
	lognormal := func(sigma, v, limit float64) float64 { // with a mean of 1
		z := func(y float64) float64 { return math.Log(y)/sigma + sigma/2 }
		capped := 0.0
		if limit < inf {
			capped = limit * tail(z(limit))
		}
		return (tail(z(v)-sigma) - tail(z(limit)-sigma) + capped) / tail(z(v))
	}
	check := func(name, link string, shape, lower, limit, want float64) {
		t.Helper()
		got := amount(name, lower, limit).Mean(family.Lookup(name).New(link, shape), 0)
		assert.InEpsilon(t, want, got, 1e-7, "%s %g in (%g, %g]", name, shape, lower, limit)
	}
	for _, v := range []float64{1e-6, 0.3, 0.97, 1.05, 1.3, 40} {
		check("exponential", "log(mean)", 0, v, inf, v+1)
		check("exponential", "log(mean)", 0, v, v+2, v-math.Expm1(-2))
		check("gamma", "log(mean)", 0.5, v, inf, (1+2*v+2*v*v)/(1+2*v))
		check("loglogistic", "log(mean)", 2, v, inf, v+2/math.Pi*math.Atan(2/math.Pi/v)*(1+v*v*math.Pi*math.Pi/4))
		check("gaussian", "mean", 2, v-1, inf, 2*distuv.UnitNormal.Prob((v-1)/2)/tail((v-1)/2))
		for _, sigma := range []float64{0.15, 1, 3} {
			check("lognormal", "log(mean)", sigma, v, inf, lognormal(sigma, v, inf))
			check("lognormal", "log(mean)", sigma, v/2, v, lognormal(sigma, v/2, v))
		}
	}
	check("poisson", "log(mean)", 0, 0, inf, 1/(1-math.Exp(-1)))
	check("poisson", "log(mean)", 0, 1.5, inf, (1-math.Exp(-1))/(1-2*math.Exp(-1)))
	check("poisson", "log(mean)", 0, -inf, 1, 1-math.Exp(-1))
	check("exponential", "log(mean)", 0, 3, 2, 2)
}

func TestDrawsHaveTheMeanInEveryFamily(t *testing.T) {
	const n = 20_000
	for _, name := range family.Names() {
		f := family.Lookup(name)
		if f.Support == family.Binary || f.Support == family.Share || f.Support == family.Compound || f.Support == family.Ordered { // no amount above 1, or no bounds
			continue
		}
		d, row, rng := f.New(f.Links[0], f.ShapeFloor+1.5), amount(name, 1, 7), rand.New(rand.NewPCG(1, 2))
		paid := make([]float64, n)
		for i := range paid {
			paid[i] = row.Paid(row.Draw(d, rng, 0.8))
		}
		mean, sd := stat.MeanStdDev(paid, nil)
		assert.InDelta(t, mean, row.Mean(d, 0.8), 4*sd/math.Sqrt(n), name)
	}
}

func TestARowWithoutItsDeductibleHasNoAmount(t *testing.T) {
	d, row := family.Lookup("gamma").New("log(mean)", 1), amount("gamma", math.NaN(), inf)
	assert.True(t, math.IsNaN(row.Mean(d, 0)))
	assert.True(t, math.IsNaN(row.Draw(d, rand.New(rand.NewPCG(1, 2)), 0)))
}
