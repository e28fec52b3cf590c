package reserve

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
)

// evenly returns a sketch of a law's quantiles.
func evenly(quantile func(p float64) float64) sketch {
	const n = 4000
	s := sketch{}
	for i := range n {
		s.add(quantile((float64(i) + 0.5) / n))
	}
	return s
}

func TestWideningALognormalGivesALognormal(t *testing.T) {
	process := distuv.LogNormal{Mu: 5, Sigma: 0.3}
	want := distuv.LogNormal{Mu: 5 + (0.09-0.25)/2, Sigma: 0.5} // of the same mean
	m := newMixture(evenly(process.Quantile), process.Mean(), want.Variance()-process.Variance(), family.Positive)
	for _, p := range []float64{0.05, 0.5, 0.95, 0.995} {
		assert.InEpsilon(t, want.Quantile(p), m.quantile(p), 0.002)
	}
	var total float64
	for _, bin := range m.histogram() {
		assert.InDelta(t, want.CDF(bin.High)-want.CDF(bin.Low), bin.Probability, 5e-4)
		total += bin.Probability
	}
	assert.Greater(t, total, 0.997)
}

func TestCountsKeepWholeQuantiles(t *testing.T) {
	m := newMixture(sketch{0: 50, 1: 30, 2: 19, 7: 1}, 0.75, 0, family.Binary)
	for p, want := range map[float64]float64{0.05: 0, 0.49: 0, 0.51: 1, 0.95: 2, 0.995: 7} {
		assert.Equal(t, want, m.quantile(p), "at %g", p)
	}
	assert.Equal(t, Bin{-0.5, 0.5, 0.5}, m.histogram()[0])
	assert.Len(t, m.histogram(), 8)
}

func TestNegativeAndEmptyTotals(t *testing.T) {
	// Variances of 20² and 15² make one of 25², on both sides of 0.
	process, want := distuv.Normal{Mu: 10, Sigma: 20}, distuv.Normal{Mu: 10, Sigma: 25}
	m := newMixture(evenly(process.Quantile), 10, 15*15, family.Real)
	for _, p := range []float64{0.05, 0.5, 0.9, 0.995} {
		assert.InDelta(t, want.Quantile(p), m.quantile(p), 0.05)
	}

	nothing := newMixture(sketch{0: 100}, 0, 0, family.Positive)
	assert.Zero(t, nothing.quantile(0.995))
	assert.Equal(t, []Bin{{-0.5, 0.5, 1}}, nothing.histogram())
}
