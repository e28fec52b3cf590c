package sem

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// stay adds a leg of some passes to a round of a coefficient and a loading. It takes its directions from a guess, and measures
// each listed direction once on a likelihood of some curvature.
func stay(r *round, passes int, guess, curvature []float64, directions ...int) {
	l := newLeg(make([]float64, 2))
	l.draws = make([]float64, 2*passes*estep.Lanes)
	if l.orient(mat.NewSymDense(2, guess), []int{0, 1}); len(r.legs) > 0 {
		l.inherit(r.latest(), 1)
	}
	r.legs = append(r.legs, l)
	for _, k := range directions {
		moved := point{&estep.Score{Gradient: make([][estep.Lanes]float64, 2)}}
		for at, fall := range optimize.Times(mat.NewSymDense(2, curvature), l.basis.RawRowView(k)) {
			for lane := range estep.Lanes {
				moved.Gradient[at][lane] = -0.1 * fall
			}
		}
		r.addDifference(k, 1, 0.1, moved, []float64{0, 0}, func(int) bool { return true })
	}
}

func newTestRound() *round {
	return &round{prior: make([]float64, 2), ages: make([]int, 2), last: point{&estep.Score{Gradient: make([][estep.Lanes]float64, 2)}}}
}

// The first leg has a quarter of the draws and most of the measurements. The second has other directions, and never measures the coefficient's.
func TestCurvatureIsAveragedAsTheDrawsAre(t *testing.T) {
	e, r := &engine{theta: make([]float64, 2), coefficients: []int{0}}, newTestRound()
	stay(r, 2, []float64{1, 0, 0, 1}, []float64{4, 2, 2, 8}, 0, 1, 1, 1)
	assert.InDeltaSlice(t, []float64{4, 2, 2, 8}, mat.DenseCopyOf(e.meanCurvature(r)).RawMatrix().Data, 1e-12)
	stay(r, 6, []float64{3, 1, 1, 5}, []float64{4, 1, 1, 4}, 1)
	assert.InDeltaSlice(t, []float64{4, 1.25, 1.25, 5}, mat.DenseCopyOf(e.meanCurvature(r)).RawMatrix().Data, 1e-12)
	assert.Equal(t, []int{1, 4}, []int{r.count(0), r.count(1)})
}

// With the curvature (1, 3; 3, 10) the loading's variance is 1. Moving it alone has 9 more to undo by the coefficient.
func TestALeakIsWhatDirectionsLackOfBeingConjugate(t *testing.T) {
	curvature, column := []float64{1, 3, 3, 10}, []float64{-3, 1}
	r := newTestRound()
	stay(r, 1, []float64{1, 0, 0, 1}, curvature, 0, 1)
	assert.InDelta(t, 9, r.latest().leak(column, 1, 1), 1e-12)
	stay(r, 1, curvature, curvature, 1)
	assert.InDelta(t, 0, r.latest().leak(column, 1, 1), 1e-12)
}
