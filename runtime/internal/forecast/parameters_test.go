package forecast

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestSquareRootOfACovariance(t *testing.T) {
	covariance := mat.NewSymDense(3, []float64{4e-18, 0, 1e-9, 0, 0, 0, 1e-9, 0, 1})
	root, err := SquareRoot(covariance)
	require.NoError(t, err)
	var got mat.SymDense
	got.SymOuterK(1, root)
	for i := range 3 {
		for j := range 3 {
			assert.InDelta(t, covariance.At(i, j), got.At(i, j), 1e-12*math.Abs(covariance.At(i, j)))
		}
	}
	_, err = SquareRoot(mat.NewSymDense(2, []float64{1, 2, 2, 1}))
	assert.ErrorContains(t, err, "covariance")
}
