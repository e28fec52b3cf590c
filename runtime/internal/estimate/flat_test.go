package estimate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

func TestInvert(t *testing.T) {
	inverse, flat := optimize.Invert(mat.NewSymDense(2, []float64{2, 1, 1, 1}), 1e-6)
	assert.Empty(t, flat)
	assert.True(t, mat.EqualApprox(mat.NewSymDense(2, []float64{1, -1, -1, 2}), inverse, 1e-12))

	// Parameters 0 and 1 enter only as their sum, and parameter 3 not at all.
	inverse, flat = optimize.Invert(mat.NewSymDense(4, []float64{2, 2, 1, 0, 2, 2, 1, 0, 1, 1, 1, 0, 0, 0, 0, 0}), 1e-6)
	assert.Equal(t, [][]int{{0, 1}, {3}}, Movers(flat, 1e-3))
	assert.InDelta(t, 2, inverse.At(2, 2), 1e-12)
}

func TestMoversTakesMixedDirectionsApart(t *testing.T) {
	assert.Equal(t, [][]int{{0, 2}, {1, 3}}, Movers([][]float64{{1, 2, -1, 1, 1e-9}, {2, -1, -2, -0.5, 0}}, 1e-3))
}
