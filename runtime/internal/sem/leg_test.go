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
	r.measurements = measurements{counts: []int{0}, basis: one, dual: one, ages: []int{0}}
	stay := func(passes int, curvatures ...float64) {
		r.legs = append(r.legs, newLeg([]float64{0}))
		r.latest().draws = make([]float64, passes*estep.Lanes)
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

	stay(4) // a leg with no measurement counts with the one before it
	assert.InDelta(t, (2*8+10*4)/12.0, r.pool().At(0, 0)/3, 1e-12)
	r.forget()
	r.forget()
	assert.Equal(t, []int{1}, r.counts)
	assert.InDelta(t, 4, r.pool().At(0, 0), 1e-12)
}
