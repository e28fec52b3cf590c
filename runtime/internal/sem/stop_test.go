package sem

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

// The information is 1, so a score is the distance from the maximum in standard errors, and the tolerance is 0.5.
// A round has 10 passes in each of its legs.
func TestALegMayBeALittleOffIfTheRoundIsNot(t *testing.T) {
	data := fittest.Table(t, 3, "y", func(row int, _ *rand.Rand) []float64 { return []float64{float64(row)} })
	e := &engine{
		centred:   centreSlopes(fittest.Bind(t, "y ~ poisson {\nlog(mean) = 1\n}", data)),
		tolerance: tolerance{precision: defaultPrecision}, settings: estimate.Settings{SkipLikelihood: true},
	}
	isAstray := func(passes float64, scores ...float64) bool {
		one := mat.NewSymDense(1, []float64{1})
		r := &round{prior: []float64{0}, information: &information{observed: one, inverse: one, covariance: one, noise: []float64{0}}}
		for _, score := range scores {
			r.legs = append(r.legs, &leg{theta: []float64{-score}, draws: slices.Repeat([]float64{score}, 10*estep.Lanes)})
		}
		r.step = &step{from: r.gradient()}
		return e.isAstray(r, plan{passes: passes})
	}
	assert.False(t, isAstray(25, 0.4))
	assert.True(t, isAstray(25, 0.6))
	assert.False(t, isAstray(25, -0.6, 0.6))
	assert.True(t, isAstray(500, -0.6, 0.6), "the passes to come would outweigh the first leg")
	assert.True(t, isAstray(25, 0.6, 0.6), "on the same side")
	assert.True(t, isAstray(25, -0.8, 0.8), "too far in any case")
}
