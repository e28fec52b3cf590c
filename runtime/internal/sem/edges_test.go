package sem_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

func place(t *testing.T, g *graph.Graph, name string) int {
	t.Helper()
	at := slices.IndexFunc(g.Layout().Parameters, func(p graph.Parameter) bool { return p.Name == name })
	require.GreaterOrEqual(t, at, 0, name)
	return at
}

// balanced has 12 levels of a, each with one row for each b, where x is -3, -1, 1 and 3. Its noise
// sums to 0 in every level of either, and is orthogonal to x.
func balanced(t *testing.T, predictor string, mean func(a int, x float64) float64, latents ...string) *graph.Graph {
	t.Helper()
	noise := effects(6, 9)
	data := fittest.Table(t, 48, "a b x y", func(row int, _ *rand.Rand) []float64 {
		a, b := row/4, row%4
		x := float64(2*b - 3)
		return []float64{float64(a), float64(b), x, mean(a, x) + noise[a/2]*float64(1-a%2*2)*(x*x-5)/8}
	})
	return fittest.Bind(t, strings.Join(latents, "")+"y ~ gaussian {\nmean = "+predictor+"\n}", data)
}

func TestLoadingAtZero(t *testing.T) {
	u := effects(12, 1)
	mean := func(a int, _ float64) float64 { return u[a] }
	without := balanced(t, "(1 | a)", mean)
	s := findSummit(t, without, gaussianLikelihood(without), fit(t, without, 1))
	g := balanced(t, "(1 | a) + (1 | b)", mean)
	for seed := range uint64(seeds) {
		e := fit(t, g, seed)
		assert.True(t, e.Converged, e.Stop)
		assert.Equal(t, []int{place(t, g, "y.(1|b)")}, e.Boundary)
		for i, p := range without.Layout().Parameters {
			at := place(t, g, p.Name)
			assert.InDelta(t, s.values[i], e.Values[at], deviations*e.MCSE[at]+numerical*s.se[i], p.Name)
		}
		assert.InDelta(t, s.logLik(s.values), e.LogLik, deviations*e.LogLikMCSE+numerical)
	}
}

func TestCorrelationAtOne(t *testing.T) {
	u := effects(12, 1)
	for _, sign := range []float64{1, -1} {
		g := balanced(t, "x + (1 + x | a)", func(a int, x float64) float64 { return u[a] * (1 + 0.4*sign*x) })
		at := place(t, g, "cor((1|a),(x|a))")
		for seed := range uint64(seeds) {
			e := fit(t, g, seed)
			assert.True(t, e.Converged, e.Stop)
			assert.Equal(t, []int{at}, e.Boundary)
			assert.InDelta(t, sign, e.Values[at], 0.002)
			assert.InDelta(t, gaussianLikelihood(g)(e.Values), e.LogLik, deviations*e.LogLikMCSE+numerical)
		}
	}
}

// Rows with x = 1 have no event. In the limit they say nothing, and the fit is that of the others.
func TestSeparation(t *testing.T) {
	u := effects(12, 1)
	bind := func(rows int, predictor string) *graph.Graph {
		return fittest.Bind(t, "y ~ bernoulli {\nlogit(p) = "+predictor+"\n}", fittest.Table(t, rows, "a x y", func(row int, rng *rand.Rand) []float64 {
			return []float64{float64(row % 12), flag(row >= 144), flag(row < 144 && rng.NormFloat64() < u[row%12])}
		}))
	}
	rest, g := bind(144, "(1 | a)"), bind(168, "x + (1 | a)")
	s, e := checkSeeds(t, rest, oneLatent(rest)), fit(t, g, 1)
	assert.Equal(t, []int{place(t, g, "y.x")}, e.Boundary)
	for i, p := range rest.Layout().Parameters {
		at := place(t, g, p.Name)
		assert.InDelta(t, s.values[i], e.Values[at], numerical*s.se[i], p.Name)
		assert.InEpsilon(t, s.se[i], math.Sqrt(e.Covariance.At(at, at)), numerical, p.Name)
	}
	assert.InDelta(t, s.logLik(s.values), e.LogLik, numerical)
}

func TestThreadsChangeNothing(t *testing.T) {
	g := threeLevels(t)
	var fits []*estimate.Estimate
	for _, threads := range []int{1, 2, 7} {
		settings := estimate.Quiet(5, threads)
		settings.Precision = 0.3
		e, err := sem.Fit(t.Context(), g, settings)
		require.NoError(t, err)
		fits = append(fits, e)
		assert.Equal(t, fits[0], e)
	}
}

func TestCancellationInEveryStage(t *testing.T) {
	g, settings := threeLevels(t), estimate.Quiet(1, 2)
	settings.Precision = 0.3
	var stages []string
	settings.Progress = func(stage string, _ float64) { stages = append(stages, stage) }
	_, err := sem.Fit(t.Context(), g, settings)
	require.NoError(t, err)
	require.NotEmpty(t, stages)
	for _, last := range slices.Compact(stages) {
		ctx, cancel := context.WithCancel(t.Context())
		settings.Progress = func(stage string, _ float64) {
			if stage == last {
				cancel()
			}
		}
		_, err := sem.Fit(ctx, g, settings)
		assert.ErrorIs(t, err, context.Canceled, last)
		cancel()
	}
}
