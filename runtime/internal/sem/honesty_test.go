package sem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

// Far from its origin, a slope's correlation with the intercept is all but -1, and is no boundary.
func TestOriginAndScaleOfASlopeChangeNothing(t *testing.T) {
	u, v := effects(20, 1), effects(20, 2)
	bind := func(origin, scale float64) *graph.Graph {
		return fittest.Bind(t, "y ~ gaussian {\nmean = x + (1 + x | a)\n}", fittest.Table(t, 120, "a x y", func(row int, rng *rand.Rand) []float64 {
			a, x := row%20, float64(row/20)/2
			return []float64{float64(a), origin + scale*x, u[a] + (1+0.7*v[a])*x + 0.5*rng.NormFloat64()}
		}))
	}
	plain := bind(0, 1)
	s := findSummit(t, plain, gaussianLikelihood(plain), fit(t, plain, 1))
	for _, c := range [][2]float64{{40, 1}, {2e5, 1000}, {-3, 0.01}} {
		g := bind(c[0], c[1])
		e := fit(t, g, 2)
		assert.True(t, e.Converged, e.Stop)
		assert.Empty(t, e.Boundary)
		assert.Empty(t, e.Flat)
		assert.InDelta(t, s.logLik(s.values), gaussianLikelihood(g)(e.Values), 0.01)
		assert.InDelta(t, s.logLik(s.values), e.LogLik, deviations*e.LogLikMCSE+numerical)
		at := place(t, g, "y.(x|a)")
		assert.InEpsilon(t, s.se[at], c[1]*math.Sqrt(e.Covariance.At(at, at)), sampledSE)
	}
}

// Copies that share no level multiply the log-likelihood, and any bias in it, but its noise only by
// their root.
func TestLikelihoodOfManyCopies(t *testing.T) {
	const rows, copies = 240, 100
	u, v := effects(12, 1), effects(120, 2)
	bind := func(copies int) *graph.Graph {
		var one [][]float64
		return fittest.Bind(t, "latent U by a\nlatent V by b\ny ~ bernoulli {\nlogit(p) = U + V\n}", fittest.Table(t, rows*copies, "a b y", func(row int, rng *rand.Rand) []float64 {
			if row < rows {
				one = append(one, []float64{float64(row / 20), float64(row / 2), flag(1.7*rng.NormFloat64() < u[row/20]+1.5*v[row/2])})
			}
			same, first := one[row%rows], float64(row-row%rows)
			return []float64{first + same[0], first + same[1], same[2]}
		}))
	}
	settings := estimate.Quiet(1, 2)
	settings.Start = []float64{0, 1, 1.5}
	e, err := sem.Assess(t.Context(), bind(copies), settings)
	require.NoError(t, err)
	assert.Less(t, e.LogLikMCSE, 0.35)
	assert.InDelta(t, copies*twoLatents(bind(1))(settings.Start), e.LogLik, deviations*e.LogLikMCSE)
}

// Crossed levels that the data fix to four digits are beyond both the chains and float32.
func TestTinyResidualIsNotCalledConverged(t *testing.T) {
	u, v := effects(12, 1), effects(8, 2)
	g := fittest.Bind(t, "y ~ gaussian {\nmean = (1 | a) + (1 | b)\n}", fittest.Table(t, 96, "a b y", func(row int, rng *rand.Rand) []float64 {
		return []float64{float64(row % 12), float64(row / 12), u[row%12] + v[row/12] + 1e-4*rng.NormFloat64()}
	}))
	for seed := range uint64(seeds) {
		e := fit(t, g, seed)
		assert.False(t, e.Converged)
		assert.True(t, math.IsNaN(e.LogLik), e.LogLik)
		assert.Empty(t, e.Boundary)
	}
}

func TestTwinsAreFlatAndLeaveTheRestAlone(t *testing.T) {
	u := effects(12, 1)
	mean := func(a int, _ float64) float64 { return u[a] }
	single := balanced(t, "(1 | a)", mean)
	s := findSummit(t, single, gaussianLikelihood(single), fit(t, single, 1))
	g := balanced(t, "A + B", mean, "latent A by a\nlatent B by a\n")
	e, a, b := fit(t, g, 1), place(t, g, "y.A"), place(t, g, "y.B")
	assert.True(t, e.Converged, e.Stop)
	assert.Equal(t, [][]int{{a, b}}, e.Flat)
	assert.InDelta(t, s.values[1], math.Hypot(e.Values[a], e.Values[b]), 0.1*s.se[1])
	assert.InEpsilon(t, s.se[0], math.Sqrt(e.Covariance.At(0, 0)), sampledSE)
}
