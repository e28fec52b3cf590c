package reserve

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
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
	m := newMixture(evenly(process.Quantile), process.Mean(), want.Variance()-process.Variance(), false)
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
	m := newMixture(sketch{0: 50, 1: 30, 2: 19, 7: 1}, 0.75, 0, true)
	for p, want := range map[float64]float64{0.05: 0, 0.49: 0, 0.51: 1, 0.95: 2, 0.995: 7} {
		assert.Equal(t, want, m.quantile(p), "at %g", p)
	}
	assert.Equal(t, Bin{-0.5, 0.5, 0.5}, m.histogram()[0])
	assert.Len(t, m.histogram(), 8)
}

func TestNegativeAndEmptyTotals(t *testing.T) {
	law := distuv.Normal{Mu: -10, Sigma: 20}
	m := newMixture(evenly(law.Quantile), -10, 1e-6, false)
	assert.InDelta(t, law.Quantile(0.05), m.quantile(0.05), 0.05)
	assert.InDelta(t, law.Quantile(0.9), m.quantile(0.9), 0.05)

	nothing := newMixture(sketch{0: 100}, 0, 0, false)
	assert.Zero(t, nothing.quantile(0.995))
	assert.Equal(t, []Bin{{-0.5, 0.5, 1}}, nothing.histogram())
}

func TestSquareRootOfACovariance(t *testing.T) {
	covariance := mat.NewSymDense(3, []float64{4e-18, 0, 1e-9, 0, 0, 0, 1e-9, 0, 1})
	root, err := squareRoot(covariance)
	require.NoError(t, err)
	var got mat.SymDense
	got.SymOuterK(1, root)
	for i := range 3 {
		for j := range 3 {
			assert.InDelta(t, covariance.At(i, j), got.At(i, j), 1e-12*math.Abs(covariance.At(i, j)))
		}
	}
	_, err = squareRoot(mat.NewSymDense(2, []float64{1, 2, 2, 1}))
	assert.ErrorContains(t, err, "covariance")
}
