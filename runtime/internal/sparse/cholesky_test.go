package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// crossed returns the widths and the matrix of a design in which pairs of variables each meet a
// few of some later ones.
func crossed(pairs, others int) ([]int, *mat.SymDense) {
	rng, n := rand.New(rand.NewPCG(1, 2)), 2*pairs+others
	h := mat.NewSymDense(n, nil)
	for v := range n {
		h.SetSym(v, v, 1)
	}
	for term := range 5 * pairs {
		x := mat.NewVecDense(n, nil)
		for _, v := range []int{2 * (term % pairs), 2*(term%pairs) + 1, 2*pairs + rng.IntN(others)} {
			x.SetVec(v, rng.NormFloat64())
		}
		h.SymRankOne(h, 1, x)
	}
	return slices.Concat(slices.Repeat([]int{2}, pairs), slices.Repeat([]int{1}, others)), h
}

func analyze(widths []int, h *mat.SymDense, budget float64) *Pattern {
	later, first := make([][]int32, len(widths)), 0
	for i, width := range widths {
		for v := first; v < h.SymmetricDim(); v++ {
			if h.At(first, v) != 0 {
				later[i] = append(later[i], int32(v))
			}
		}
		first += width
	}
	return Analyze(widths, later, 0, budget)
}

func TestAgainstDenseAlgebra(t *testing.T) {
	for _, size := range [][2]int{{4, 3}, {30, 60}, {150, 110}} {
		widths, h := crossed(size[0], size[1])
		c := New(analyze(widths, h, math.Inf(1)), 2)
		assert.Equal(t, size[0] > 4, slices.ContainsFunc(c.Nodes, func(n Node) bool { return n.wide() }))
		require.True(t, c.Factorize(func(node int, front []float64) {
			n := c.Nodes[node]
			for a, u := range n.Index[:n.Width] {
				for b := a; b < len(n.Index); b++ {
					front[a*len(n.Index)+b] += h.At(int(u), int(n.Index[b]))
				}
			}
		}))
		var dense mat.Cholesky
		var inverse mat.SymDense
		require.True(t, dense.Factorize(h))
		require.NoError(t, dense.InverseTo(&inverse))

		x, adjoint, logDet := make([]float64, len(c.Owner)), make([]float64, len(c.L)), 0.0
		for v := range x {
			at := c.Diagonal(v)
			adjoint[at], logDet = -1/c.L[at], logDet+2*math.Log(c.L[at])
		}
		assert.InDelta(t, dense.LogDet(), logDet, 1e-9)
		x[1] = 1
		c.Solve(x)
		assert.InDeltaSlice(t, mat.Col(nil, 1, &inverse), x, 1e-12)
		worst := 0.0
		c.Reverse(adjoint, func(node int, front []float64) {
			index := c.Nodes[node].Index
			for a, u := range index {
				for b := a; b < len(index); b++ {
					worst = max(worst, math.Abs(front[a*len(index)+b]+inverse.At(int(u), int(index[b]))))
				}
			}
		})
		assert.Less(t, worst, 1e-12)
	}
}

func TestRefusals(t *testing.T) {
	widths, h := crossed(150, 110)
	assert.Nil(t, analyze(widths, h, 1e4), "over budget")
	assert.False(t, New(analyze(widths, h, math.Inf(1)), 1).Factorize(func(int, []float64) {}), "a matrix of zeros")
}
