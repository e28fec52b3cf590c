package irls_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/irls"
)

func names(g *graph.Graph, places []int) []string {
	var out []string
	for _, j := range places {
		out = append(out, g.Layout().Parameters[j].Name)
	}
	return out
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func TestUnitsAndOriginsOfCovariatesDoNotMatter(t *testing.T) {
	data := fittest.Table(t, 300, "x y big small", func(_ int, rng *rand.Rand) []float64 {
		x := rng.NormFloat64()
		return []float64{x, rng.ExpFloat64() * math.Exp(x), 4e12 + 1e9*x, 1e-9 * x}
	})
	const model = "y ~ weibull {\nlog(mean) = %s\n}"
	want := fit(t, fittest.Bind(t, fmt.Sprintf(model, "x"), data))
	for column, unit := range map[string]float64{"big": 1e9, "small": 1e-9} {
		got := fit(t, fittest.Bind(t, fmt.Sprintf(model, column), data))
		assertProper(t, got)
		assert.InDelta(t, want.LogLik, got.LogLik, 1e-8)
		assert.InEpsilon(t, want.Values[1], got.Values[1]*unit, 1e-8)
		assert.InEpsilon(t, se(want, 1), se(got, 1)*unit, 1e-6)
	}
}

func TestNearlyCollinearColumnsAreNotFlat(t *testing.T) {
	data := fittest.Table(t, 400, "u y year", func(i int, rng *rand.Rand) []float64 {
		return []float64{float64(i % 10), indicator(rng.Float64() < 0.3), float64(2010 + i%10)}
	})
	const model = "let sq = %s^2\ny ~ bernoulli {\nlogit(p) = %[1]s + sq\n}"
	want, got := fit(t, fittest.Bind(t, fmt.Sprintf(model, "u"), data)), fit(t, fittest.Bind(t, fmt.Sprintf(model, "year"), data))
	assertProper(t, got)
	assert.InEpsilon(t, want.Values[2], got.Values[2], 1e-6)
	assert.InEpsilon(t, se(want, 2), se(got, 2), 1e-5)
}

func TestExtremeShapesAreRecovered(t *testing.T) {
	for name, c := range map[string]struct {
		family, link string
		shape        float64
		draw         func(rng *rand.Rand, eta float64) float64
	}{
		"tight gamma": {"gamma", "log(mean)", 1.0 / 500, func(rng *rand.Rand, eta float64) float64 {
			return distuv.Gamma{Alpha: 500, Beta: 500 / math.Exp(eta), Src: rng}.Rand()
		}},
		"wide gamma": {"gamma", "log(mean)", 10, func(rng *rand.Rand, eta float64) float64 {
			return distuv.Gamma{Alpha: 0.1, Beta: 0.1 / math.Exp(eta), Src: rng}.Rand()
		}},
		"tight weibull": {"weibull", "log(mean)", 300, func(rng *rand.Rand, eta float64) float64 {
			return math.Exp(eta) * math.Pow(rng.ExpFloat64(), 1.0/300) / math.Gamma(1+1.0/300)
		}},
		"wide lognormal": {"lognormal", "log(mean)", 5, func(rng *rand.Rand, eta float64) float64 {
			return math.Exp(eta - 12.5 + 5*rng.NormFloat64())
		}},
		"tight gaussian": {"gaussian", "mean", 1e-6, func(rng *rand.Rand, eta float64) float64 { return eta + 1e-6*rng.NormFloat64() }},
		"tight gaussian on the log link": {"gaussian", "log(mean)", 0.01, func(rng *rand.Rand, eta float64) float64 {
			return math.Exp(eta) + 0.01*rng.NormFloat64()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			data := fittest.Table(t, 500, "x y", func(_ int, rng *rand.Rand) []float64 {
				x := rng.NormFloat64()
				return []float64{x, c.draw(rng, 5+2*x)}
			})
			e := fit(t, fittest.Bind(t, fmt.Sprintf("y ~ %s {\n%s = x\n}", c.family, c.link), data))
			assertProper(t, e)
			for j, truth := range []float64{5, 2, c.shape} {
				assert.InDelta(t, truth, e.Values[j], 4*se(e, j))
			}
		})
	}
}

func TestALevelWithoutEventsIsOnTheBoundary(t *testing.T) {
	row := func(i int, rng *rand.Rand) []float64 {
		x, rare := rng.NormFloat64(), i >= 400
		return []float64{x, indicator(rare), indicator(!rare && x+rng.NormFloat64() > 0), indicator(rare || x+rng.NormFloat64() > 0)}
	}
	whole, rest := fittest.Table(t, 403, "x rare never always", row), fittest.Table(t, 400, "x rare never always", row)
	for _, left := range []string{
		"never ~ bernoulli {\nlogit(p)", "never ~ bernoulli {\nprobit(p)", "always ~ bernoulli {\ncloglog(p)", "never ~ poisson {\nlog(mean)",
	} {
		t.Run(left, func(t *testing.T) {
			g := fittest.Bind(t, left+" = x + rare\n}", whole)
			got, want := fit(t, g), fit(t, fittest.Bind(t, left+" = x\n}", rest))
			assert.True(t, got.Converged, got.Stop)
			assert.Equal(t, []int{2}, got.Boundary)
			assert.Empty(t, got.Flat)
			assert.InDelta(t, want.LogLik, got.LogLik, 1e-5)
			for j := range 2 {
				assert.InDelta(t, want.Values[j], got.Values[j], 1e-6)
				assert.InEpsilon(t, se(want, j), se(got, j), 1e-4)
			}
			start, err := irls.Start(t.Context(), g, 1)
			require.NoError(t, err)
			assert.Less(t, math.Abs(start[2]), 6.0)

			assertProper(t, fit(t, fittest.Bind(t, left+" = x + rare\nprior coefficients ~ normal(0, 5)\n}", whole)))
		})
	}
}

func TestOtherLimits(t *testing.T) {
	data := fittest.Table(t, 200, "x sign even exact t seen", func(i int, rng *rand.Rand) []float64 {
		x := rng.NormFloat64()
		// Rows are unseen only where their windows are very short.
		delay, seen := rng.ExpFloat64()+0.02, i%10 > 0
		if !seen {
			delay = 0.001
		}
		return []float64{x, indicator(x > 0.2), float64(3 + i%3), 1 + 2*x, delay, indicator(seen)}
	})
	for name, c := range map[string]struct {
		model     string
		boundary  []string
		converged bool
	}{
		"complete separation": {"sign ~ bernoulli {\nlogit(p) = x\n}", []string{"sign.(Intercept)", "sign.x"}, true},
		"no overdispersion":   {"even ~ negbinomial {\nlog(mean) = x\n}", []string{"even.size"}, true},
		"no residuals":        {"exact ~ gaussian {\nmean = x\n}", []string{"exact.sigma"}, false},
		"nobody is cured": {
			"seen ~ bernoulli {\nlogit(p) = 1\n}\nt ~ weibull given seen {\nlog(mean) = x\ntruncate at t\n}",
			[]string{"seen.(Intercept)"}, true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := fittest.Bind(t, c.model, data)
			e := fit(t, g)
			assert.Equal(t, c.converged, e.Converged, e.Stop)
			assert.Equal(t, c.boundary, names(g, e.Boundary))
			assert.Empty(t, e.Flat)
		})
	}
}

// If a sample is censored at one time, on one side or the other, it determines F at that time only.
func TestAFlatRidgeIsNamed(t *testing.T) {
	data := fittest.Table(t, 100, "t late", func(i int, _ *rand.Rand) []float64 { return []float64{2, indicator(i < 30)} })
	g := fittest.Bind(t, "t ~ weibull {\nlog(mean) = 1\ncensor right when late == 1\n}", data)
	o, inf := &g.Outcomes[0], math.Inf(1)
	f := graph.Factor{Kind: graph.Mass}
	for row := range g.Fitted {
		low, high := -inf, 2.0
		if o.Censored[row] > 0 {
			low, high = 2, inf
		}
		f.Rows, f.Low, f.High = append(f.Rows, int32(row)), append(f.Low, low), append(f.High, high)
	}
	g.Factors = []graph.Factor{f}
	e := fit(t, g)
	assert.True(t, e.Converged, e.Stop)
	assert.Equal(t, [][]int{{0, 1}}, e.Flat)
	assert.Empty(t, e.Boundary)
	assert.InDelta(t, 30*math.Log(0.3)+70*math.Log(0.7), e.LogLik, 1e-8)
}

func TestTheRoughSampleKeepsARareLevel(t *testing.T) {
	const rows = 200_000
	data := fittest.Table(t, rows, "rare event time w", func(i int, rng *rand.Rand) []float64 {
		if i < 3 || i%100 == 0 {
			return []float64{indicator(i < 9), 1, 0.1 + rng.Float64(), 50}
		}
		return []float64{indicator(i < 9), 0, math.NaN(), 50}
	})
	g := fittest.Bind(t, "event ~ bernoulli {\nlogit(p) = factor(rare)\n}\n"+
		"time ~ exponential given event {\nlog(mean) = 1\ntruncate at w\n}", data)
	start, err := irls.Start(t.Context(), g, 2)
	require.NoError(t, err)
	// The window is so long that each level's log odds are the observed ones.
	assert.InDelta(t, math.Log(1.0/99), start[0], 0.05)
	assert.InDelta(t, math.Log(3.0/6), start[0]+start[1], 0.25)
}
