package samplers_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/samplers"
)

// The target is the gamma law of shape 3, whose log density is NaN below 0.
func TestRandomWalkReachesItsTarget(t *testing.T) {
	const n = 10_000
	rng := rand.New(rand.NewPCG(1, 2))
	x, steps, ratios := make([]float64, n), make([]float64, n), make([]float64, n)
	floats.AddConst(1, x)
	for range 100 {
		accepted := samplers.RandomWalk(rng, 3, steps, func(steps []float64) []float64 {
			for i, step := range steps {
				ratios[i] = 2*math.Log(1+step/x[i]) - step
			}
			return ratios
		})
		assert.Equal(t, floats.Count(func(step float64) bool { return step != 0 }, steps), accepted)
		floats.Add(x, steps)
	}
	mean, variance := stat.MeanVariance(x, nil)
	assert.InDelta(t, 3, mean, 4*math.Sqrt(3.0/n))
	assert.InDelta(t, 3, variance, 4*math.Sqrt(36.0/n))
}
