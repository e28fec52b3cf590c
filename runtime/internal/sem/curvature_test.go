package sem

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
)

// A round makes 2 passes where the curvature is 8, and measures it twice. It then makes 6 where that is 4,
// and measures it once. The draws' mean curvature is 5, and the measurements' would be 6.67.
func TestCurvatureIsAveragedAsTheDrawsAre(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	r := &round{prior: []float64{0}, last: point{&estep.Score{Gradient: make([][estep.Lanes]float64, 1)}}}
	r.measurements = measurements{counts: []int{0}, basis: one, dual: one, strata: make([][]stratum, 1)}
	stay := func(passes int, curvatures ...float64) {
		r.starts = append(r.starts, len(r.draws))
		r.draws = append(r.draws, make([]float64, passes*estep.Lanes)...)
		for _, curvature := range curvatures {
			moved := point{&estep.Score{Gradient: make([][estep.Lanes]float64, 1)}}
			for l := range estep.Lanes {
				moved.Gradient[0][l] = -0.1 * curvature
			}
			r.addDifference(0, 0, 0.1, moved, []float64{0}, func(int) bool { return true })
		}
	}
	stay(2, 7, 9)
	assert.InDelta(t, 8, r.pool().At(0, 0)/2, 1e-12)
	stay(6, 4)
	assert.InDelta(t, 5, r.pool().At(0, 0)/3, 1e-12)
	assert.InDelta(t, 5, r.byLane[0].At(estep.Lanes-1, 0)/3, 1e-12)
}
