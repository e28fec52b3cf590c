package sem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

func gaussianLikelihood(g *graph.Graph) logLikelihood {
	return func(values []float64) float64 {
		m := fittest.NewGaussian(g, values)
		var factor mat.Cholesky
		if !factor.Factorize(m.Marginal()) {
			return math.NaN()
		}
		return distmv.NormalLogProb(m.Residual, make([]float64, g.Fitted), &factor)
	}
}

// gaussian binds a model to rows in which y is some mean plus noise with an sd of 0.5. For each row,
// layout gives three IDs a, b and c and that mean, which may depend on covariates x and z.
func gaussian(t *testing.T, latents, predictor string, rows int, layout func(row int, x, z float64) (a, b, c int, mean float64)) *graph.Graph {
	t.Helper()
	data := fittest.Table(t, rows, "a b c x z y", func(row int, rng *rand.Rand) []float64 {
		x, z := rng.NormFloat64(), rng.NormFloat64()
		a, b, c, mean := layout(row, x, z)
		return []float64{float64(a), float64(b), float64(c), x, z, 3 + mean + 0.5*rng.NormFloat64()}
	})
	return fittest.Bind(t, latents+"\ny ~ gaussian {\nmean = "+predictor+"\n}", data)
}

func threeLevels(t *testing.T) *graph.Graph {
	t.Helper()
	u, v, w := effects(10, 1), effects(20, 2), effects(40, 3)
	return gaussian(t, "", "x + (1 | a) + (1 | b) + (1 | c)", 120, func(row int, x, _ float64) (int, int, int, float64) {
		return row / 12, row / 6, row / 3, 0.4*x + 2*u[row/12] + v[row/6] + 0.7*w[row/3]
	})
}

// twoColumns has latents with a correlation of 0.9, made of independent u and v for 24 IDs.
func twoColumns(t *testing.T, u, v []float64) *graph.Graph {
	t.Helper()
	return gaussian(t, "latent A by a, B by b correlated", "A + B", 144, func(row int, _, _ float64) (int, int, int, float64) {
		a, b := row%24, (row+row/24*row/24+row/24*(row%5))%24
		return a, b, 0, u[a] + 0.9*u[b] + math.Sqrt(1-0.9*0.9)*v[b]
	})
}

// Here the maximum is at a correlation of 0.98. The engine estimates an angle, in which a correlation
// of 1 is a stationary point, so a fit that strays there must find its way back.
func TestMaximumCloseToACorrelationOfOne(t *testing.T) {
	normals := func(stream uint64) (u []float64) {
		for rng := rand.New(rand.NewPCG(7, stream)); len(u) < 24; {
			u = append(u, rng.NormFloat64())
		}
		return u
	}
	g := twoColumns(t, normals(1), normals(2))
	s := checkSeeds(t, g, gaussianLikelihood(g))
	for seed := range uint64(8) {
		s.check(t, g, fit(t, g, seeds+1+seed))
	}
}

func TestGaussianModelsAgainstDenseAlgebra(t *testing.T) {
	u, v, w := effects(24, 1), effects(24, 2), effects(24, 3)
	for name, g := range map[string]*graph.Graph{
		"three nested levels": threeLevels(t),
		"crossed with slopes": gaussian(t, "", "x + (1 + x | a) + (1 | b)", 120, func(row int, x, _ float64) (int, int, int, float64) {
			a, b := row%15, row/12
			return a, b, 0, u[a] + (0.4+0.3*u[a]+0.6*v[a])*x + 0.8*w[b]
		}),
		"three correlated": gaussian(t, "", "(1 + x + z | a)", 140, func(row int, x, z float64) (int, int, int, float64) {
			a := row % 20
			return a, 0, 0, u[a] + (0.4*u[a]+0.7*v[a])*x + (0.6*w[a]-0.3*v[a])*z
		}),
		"correlated over two columns": twoColumns(t, u, v),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := checkSeeds(t, g, gaussianLikelihood(g))

			settings := estimate.Quiet(3, 1)
			settings.Start = s.values
			e, err := sem.Assess(t.Context(), g, settings)
			require.NoError(t, err)
			assert.InDeltaSlice(t, s.values, e.Values, 1e-9, "Assess moved the estimates")
			s.check(t, g, e)
		})
	}
}
