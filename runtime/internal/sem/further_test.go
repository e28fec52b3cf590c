package sem_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

// drawAt returns a function that draws from any family at a predictor.
func drawAt(rng *rand.Rand, eta float64) func(name, link string, shape float64, constants ...float64) float64 {
	return func(name, link string, shape float64, constants ...float64) float64 {
		build := family.Lookup(name).New
		if constants != nil {
			build = family.Lookup(name).With(constants)
		}
		return build(link, shape).Draw(rng, 1, eta)
	}
}

// crossedBook has an outcome of each kind, all on the same two crossed latents.
func crossedBook(t *testing.T) *table.Table {
	t.Helper()
	const sellers, buyers, logMean = 20, 30, "log(mean)"
	a, b := effects(sellers, 1), effects(buyers, 2)
	return fittest.Table(t, sellers*buyers, "a b x year w zeros spread linear amount share rank level cost from to", func(row int, rng *rand.Rand) []float64 {
		x, u, v := rng.NormFloat64(), a[row%sellers], b[row/sellers]
		eta := 0.7 + 0.3*x + 0.5*u + 0.4*v
		draw := drawAt(rng, eta)
		kept := func(logOdds float64) float64 { return flag(rng.Float64() > 1/(1+math.Exp(-logOdds))) }
		rank := 2 * draw("ordinal", "logit(p)", 0, -0.5, 0.6, 1.8)
		if row == 0 { // a category of one row
			rank = 5
		}
		from := math.Floor(2*draw("weibull", family.LogMedian, 1.8)) / 2
		return []float64{
			float64(row % sellers), float64(row / sellers), x, 2000 + x, float64(1+row%3) / 2,
			draw("poisson", logMean, 0) * kept(-1+0.5*x), draw("negbinomial", logMean, 4) * kept(-0.7-0.8*v), draw("negbinomial1", logMean, 1),
			draw("tweedie", logMean, 1.2, 1.5), draw("beta", "logit(mean)", 10), rank,
			draw("gaussian", "mean", math.Exp(-0.5+0.2*x+0.3*v)), draw("gamma", logMean, math.Exp(-1+0.4*x)), from + 0.01, from + 0.5,
		}
	})
}

// The block shares with stochastic EM only the start: it reads the likelihood in float64, and integrates otherwise.
func TestFurtherParametersAgainstTheBlock(t *testing.T) {
	data := crossedBook(t)
	for _, outcome := range []string{
		"zeros ~ poisson { log(mean) = x + A + B; logit(zero) = x }",
		"spread ~ negbinomial { log(mean) = x + A + B; logit(zero) = B }",
		"linear ~ negbinomial1 { log(mean) = x + A + B; weights w }",
		"amount ~ tweedie { log(mean) = x + A + B }",
		"share ~ beta { logit(mean) = x + A + B }",
		"rank ~ ordinal { logit(p) = year + A + B }",
		"level ~ gaussian { mean = x + A + B; log(sigma) = x + B }",
		"level ~ gaussian { mean = x + A; log(sigma) = B }",
		"level ~ gaussian { mean = x + A + B; weights w }",
		"cost ~ gamma { log(mean) = x + A + B; log(dispersion) = x }",
	} {
		t.Run(outcome, func(t *testing.T) {
			t.Parallel()
			g := fittest.Bind(t, "latent A by a\nlatent B by b\n"+strings.ReplaceAll(outcome, ";", "\n"), data)
			plan, err := block.NewPlan(g, false)
			require.NoError(t, err)
			require.NotNil(t, plan)
			want, err := plan.Fit(t.Context(), estimate.Quiet(1, 1))
			require.NoError(t, err)
			got := fit(t, g, 1)
			assert.True(t, got.Converged, got.Stop)
			assert.Empty(t, got.Flat)
			assert.Empty(t, got.Boundary)
			for at, p := range g.Layout().Parameters {
				se := math.Sqrt(want.Covariance.At(at, at))
				assert.InDelta(t, want.Values[at], got.Values[at], deviations*math.Hypot(want.MCSE[at], got.MCSE[at])+numerical*se, p.Name)
				assert.InEpsilon(t, se, math.Sqrt(got.Covariance.At(at, at)), sampledSE, "standard error of %s", p.Name)
			}
			assert.InDelta(t, want.LogLik, got.LogLik, deviations*math.Hypot(want.LogLikMCSE, got.LogLikMCSE)+numerical, "log-likelihood")
		})
	}
}

func TestIntervalsAgainstQuadrature(t *testing.T) {
	g := fittest.Bind(t, "latent A by a\nfrom ~ weibull {\nlog(median) = x + A\ncensor until to\n}", crossedBook(t))
	checkSeeds(t, g, oneLatent(g))
}

func TestNoInflationIsABoundary(t *testing.T) {
	// These counts have fewer zeros than a Poisson law of their mean.
	data := fittest.Table(t, 240, "a y", func(row int, rng *rand.Rand) []float64 {
		return []float64{float64(row % 12), family.Lookup("binomial").New("logit(p)", 0).Draw(rng, 4, effects(12, 1)[row%12])}
	})
	g := fittest.Bind(t, "latent A by a\ny ~ poisson {\nlog(mean) = A\nlogit(zero) = 1\n}", data)
	assert.Equal(t, []int{g.Layout().Coefficients[1]}, fit(t, g, 1).Boundary)
}

// Each thread fills its own tables, as its terms come to need them.
func TestThreadsChangeNoTable(t *testing.T) {
	g := fittest.Bind(t, "latent A by a\nlatent B by b\nrank ~ ordinal {\nprobit(p) = x + A + B\n}", crossedBook(t))
	var fits [2]*estimate.Estimate
	for i := range fits {
		settings := estimate.Quiet(1, 1+2*i)
		settings.Precision = 0.5
		var err error
		fits[i], err = sem.Fit(t.Context(), g, settings)
		require.NoError(t, err)
	}
	assert.Equal(t, fits[0], fits[1])
}
