package samplers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/samplers"
)

// tilted gives every variable that mean and variance.
func tilted(mean, variance float64) func(int, int, [][]float64) []float64 {
	return func(_, _ int, z [][]float64) []float64 {
		logs := make([]float64, samplers.Chains)
		for _, variable := range z {
			for chain, x := range variable {
				logs[chain] += x*x/2 - (x-mean)*(x-mean)/(2*variance)
			}
		}
		return logs
	}
}

func TestCrankNicolsonHasItsTargetsMoments(t *testing.T) {
	const mean, variance, sweeps = 0.4, 1.5, 1000
	draws := func(threads int) (all []float64) {
		c := samplers.NewCrankNicolson([]int{1, 1, 1, 1, 1, 1, 1, 1, 6}, tilted(mean, variance), 1, threads)
		require.True(t, c.Tune())
		for range sweeps {
			c.Sweep()
			all = append(all, c.State(8)[3]...)
		}
		return all
	}
	got, effective := draws(1), sweeps*samplers.Chains/10.0
	assert.InDelta(t, mean, stat.Mean(got, nil), 4*math.Sqrt(variance/effective))
	assert.InEpsilon(t, variance, stat.Variance(got, nil), 4*math.Sqrt(2/effective))
	assert.Equal(t, got, draws(2))
}

func TestCrankNicolsonSaysWhenItCrawls(t *testing.T) {
	assert.False(t, samplers.NewCrankNicolson([]int{200}, tilted(0, 0.05), 1, 1).Tune())
}
