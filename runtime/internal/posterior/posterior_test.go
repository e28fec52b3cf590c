package posterior_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/posterior"
)

// Means over 16 chains follow Student's t, which exceeds this once in a million times. Some
// thousands are checked.
const deviations = 8

// example is a Gaussian model of y, with ID columns a, b and c and a covariate x.
type example struct {
	latents, predictor string
	values             []float64
	ids                func(row int) (a, b, c int)
}

const fitted, unfitted = 48, 3

// twoRoles has loops in every eighth row, IDs 0 and 1 only as a and 6 and 7 only as b, and IDs that
// no fitted row has.
func twoRoles(row int) (a, b, c int) {
	switch {
	case row >= fitted:
		return []int{6, 20, 21}[row-fitted], []int{0, 20, 3}[row-fitted], 0
	case row%8 == 0:
		return 2 + row%3, 2 + row%3, 0
	}
	return row % 6, 2 + row/5%6, 0
}

var examples = map[string]example{
	"crossed": {"latent A by a\nlatent B by b", "A + B", []float64{0.3, 1, -0.7, 0.8},
		func(row int) (int, int, int) { return row % 5, row / 8, 0 }},
	"tightly nested": {"latent A by a\nlatent B by b\nlatent C by c", "A + B + C", []float64{0.3, 1.5, 1, 0.8, 0.1},
		func(row int) (int, int, int) { return row / 16, row / 8, row / 4 }},
	"three correlated": {"latent A, B, C by a correlated", "A + B:x + C:I(x^2)", []float64{0.3, 1, 0.6, 0.3, 0.7, 0.6, -0.4, 0.2},
		func(row int) (int, int, int) { return row / 8, 0, 0 }},
	"two columns":         {"latent A by a, B by b correlated", "A + B", []float64{0.3, 1, 0.8, 0.7, -0.6}, twoRoles},
	"two columns, nearly": {"latent A by a, B by b correlated", "A + B", []float64{0.3, 1, 0.8, 0.7, 0.97}, twoRoles},
}

func (e example) graph(t *testing.T) *graph.Graph {
	t.Helper()
	data := fittest.Table(t, fitted+unfitted, "a b c x y", func(row int, rng *rand.Rand) []float64 {
		a, b, c := e.ids(row)
		y := math.Sin(float64(a)) + math.Cos(float64(2*b)) + 0.3*rng.NormFloat64()
		if row >= fitted {
			y = math.NaN()
		}
		return []float64{float64(a), float64(b), float64(c), rng.NormFloat64(), y}
	})
	g := fittest.Bind(t, e.latents+"\ny ~ gaussian {\nmean = "+e.predictor+"\n}", data)
	require.Equal(t, []int{fitted, fitted + unfitted}, []int{g.Fitted, g.Rows})
	return g
}

func draw(g *graph.Graph, chains *posterior.Chains) (all []kernel.Vec) {
	for l := range g.Latents {
		all = append(all, chains.Latent(l)...)
	}
	return all
}

// check whitens draws by the exact posterior, after which they must be independent standard normals.
func check(t *testing.T, g *graph.Graph, values []float64, chains *posterior.Chains) {
	t.Helper()
	m := fittest.NewGaussian(g, values)
	var precision, seen mat.Dense
	require.NoError(t, precision.Inverse(m.Prior))
	seen.Mul(m.Z.T(), m.Z)
	seen.Scale(1/(m.Sigma*m.Sigma), &seen)
	precision.Add(&precision, &seen)
	n := m.Prior.SymmetricDim()
	var factor mat.Cholesky
	require.True(t, factor.Factorize(mat.NewSymDense(n, precision.RawMatrix().Data)))
	var pull, mean, white mat.VecDense
	pull.MulVec(m.Z.T(), mat.NewVecDense(g.Fitted, m.Residual))
	pull.ScaleVec(1/(m.Sigma*m.Sigma), &pull)
	require.NoError(t, factor.SolveVecTo(&mean, &pull))

	const draws = 400
	moments := make([][kernel.Lanes]float64, (n+1)*(n+1)) // of the whitened draw with a 1 appended
	gap := mat.NewVecDense(n, nil)
	for range draws {
		require.NoError(t, chains.Advance(t.Context()))
		u := draw(g, chains)
		for lane := range kernel.Lanes {
			for i := range n {
				gap.SetVec(i, float64(u[i][lane])-mean.AtVec(i))
			}
			white.MulVec(factor.RawU(), gap)
			z := append(slices.Clone(white.RawVector().Data), 1)
			for i := range n {
				for j := i; j <= n; j++ {
					moments[i*(n+1)+j][lane] += z[i] * z[j] / draws
				}
			}
		}
	}
	for i := range n {
		for j := i; j <= n; j++ {
			got, sd := stat.MeanStdDev(moments[i*(n+1)+j][:], nil)
			if i == j {
				got--
			}
			mcse := sd / math.Sqrt(kernel.Lanes)
			require.InDelta(t, 0, got, deviations*mcse, "moment %d, %d of %d", i, j, n)
			require.Less(t, mcse, 0.1, "moment %d, %d of %d is worth under 100 independent draws", i, j, n)
		}
	}
}

func TestMomentsAgainstGaussianAlgebra(t *testing.T) {
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			g := e.graph(t)
			for seed := range uint64(2) {
				chains, err := posterior.New(t.Context(), g, e.values, seed, 1)
				require.NoError(t, err)
				check(t, g, e.values, chains)

				moved := slices.Clone(e.values)
				moved[0], moved[1], moved[len(moved)-1] = moved[0]+0.4, moved[1]*1.3, moved[len(moved)-1]*0.9
				require.NoError(t, chains.Move(t.Context(), moved))
				check(t, g, moved, chains)
			}
		})
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	e := examples["two columns"]
	g := e.graph(t)
	first := func(threads int) []kernel.Vec {
		chains, err := posterior.New(t.Context(), g, e.values, 1, threads)
		require.NoError(t, err)
		return draw(g, chains)
	}
	assert.Equal(t, first(1), first(2))
	assert.Equal(t, first(1), first(7))
}

func TestCancellation(t *testing.T) {
	e := examples["crossed"]
	g := e.graph(t)
	ctx, cancel := context.WithCancel(t.Context())
	chains, err := posterior.New(ctx, g, e.values, 1, 1)
	require.NoError(t, err)
	cancel()
	assert.ErrorIs(t, chains.Advance(ctx), context.Canceled)
	assert.ErrorIs(t, chains.Move(ctx, e.values), context.Canceled)
	_, err = posterior.New(ctx, g, e.values, 1, 1)
	assert.ErrorIs(t, err, context.Canceled)
}
