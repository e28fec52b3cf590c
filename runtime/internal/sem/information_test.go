package sem

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// Scores of ±1 have a variance near 1, so a curvature near 1 leaves an information that 64 draws
// cannot tell from zero. The standard error is then far too small, and must not pass for precise.
func TestAssumedInformationMakesAStandardErrorRough(t *testing.T) {
	r := &round{legs: []*leg{newLeg([]float64{0})}, prior: []float64{0}}
	for i := range 4 * estep.Lanes {
		r.latest().draws = append(r.latest().draws, float64(1-2*(i%2)))
	}
	seError := func(curvature float64) float64 {
		h := mat.NewSymDense(1, []float64{curvature})
		in := &information{varianceError: []float64{0}, curvatureError: []float64{0}}
		in.observe(h, h, scoreVariance(r.scores(), 1), r, func([]float64) bool { return false })
		in.covariance = optimize.Inverse(in.observed)
		return in.seError(0)
	}
	assert.Greater(t, seError(1.05), 0.4)
	assert.Zero(t, seError(3))
}
