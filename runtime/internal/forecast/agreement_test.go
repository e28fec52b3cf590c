package forecast_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// unreported sums p_unreported over the book. Its error takes the rows of an ID to err alike, in the column where that counts most.
func unreported(g *graph.Graph, r *predict.Result) (sum, se float64) {
	c := r.Columns[slices.IndexFunc(r.Columns, func(c predict.Column) bool { return c.Quantity == predict.PUnreported })]
	for _, p := range c.Values[:g.Fitted] {
		sum += p
	}
	for _, latent := range g.Latents {
		errors, length := make([]float64, len(g.Groups[latent.Group].IDs)), 0.0
		for row, id := range latent.Level[:g.Fitted] {
			errors[id] += c.Errors[row]
		}
		for _, x := range errors {
			length = math.Hypot(length, x)
		}
		se = max(se, length)
	}
	return sum, se
}

// buyersBook has 600 rows of 150 buyers, whose events are reported after about a year.
func buyersBook(t *testing.T, latent, term string) *graph.Graph {
	t.Helper()
	return fittest.Bind(t, latent+"\nclaim ~ bernoulli {\nlogit(p) = x"+term+"\n}\nd ~ exponential given claim {\nlog(mean) = 1\ntruncate at w\n}",
		fittest.Table(t, 600, "buyer x w claim d", func(row int, rng *rand.Rand) []float64 {
			x, w, d := rng.NormFloat64(), 0.1+2*rng.Float64(), rng.ExpFloat64()
			if d > w || rng.Float64()*(1+math.Exp(2-x/2-1.4*math.Sin(float64(row/4)))) > 1 {
				return []float64{float64(row / 4), x, w, 0, math.NaN()}
			}
			return []float64{float64(row / 4), x, w, 1, d}
		}))
}

func TestReserveWithoutLatentsIsTheSumOfPredictions(t *testing.T) {
	g := buyersBook(t, "", "")
	fit := parameters{"claim.(Intercept)": -2, "claim.x": 0.5}.fit(g, nil)
	predicted, err := predict.Run(t.Context(), g, fit, predict.Options{})
	require.NoError(t, err)
	r, err := reserve.Run(t.Context(), g, fit, reserve.Options{Draws: 16})
	require.NoError(t, err)
	sum, _ := unreported(g, predicted)
	assert.InEpsilon(t, sum, r.Unreported.Mean, 1e-6)
	assert.Zero(t, r.Unreported.MeanError)
}

// With one latent the predictions are exact, so the reserve's mean has only its own error.
func TestReserveErrsAsMuchAsItSays(t *testing.T) {
	const seeds = 30
	g := buyersBook(t, "latent B by buyer", " + B")
	fit := parameters{"claim.(Intercept)": -2, "claim.x": 0.5, "claim.B": 1}.fit(g, along(g, parameters{"claim.(Intercept)": 0.15, "d.(Intercept)": 0.1}))
	predicted, err := predict.Run(t.Context(), g, fit, predict.Options{})
	require.NoError(t, err)
	exact, _ := unreported(g, predicted)
	var means, sds []float64
	var meanError, sdError float64
	for seed := range uint64(seeds) {
		r, err := reserve.Run(t.Context(), g, fit, reserve.Options{Draws: 128, Seed: seed, Threads: 1})
		require.NoError(t, err)
		u := r.Unreported
		means, sds = append(means, u.Mean), append(sds, u.SD)
		meanError, sdError = math.Hypot(meanError, u.MeanError/math.Sqrt(seeds)), math.Hypot(sdError, u.SDError/math.Sqrt(seeds))
	}
	assert.InDelta(t, exact, stat.Mean(means, nil), 4*meanError/math.Sqrt(seeds))
	within := 4 / math.Sqrt(2*seeds) // standard errors of the log of a standard deviation
	assert.InDelta(t, 0, math.Log(stat.StdDev(means, nil)/meanError), within)
	assert.InDelta(t, 0, math.Log(stat.StdDev(sds, nil)/sdError), within)
}
