package runtime_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// The figures are those of gam(y ~ z + s(x, bs = "cr"), method = "REML") in mgcv 1.8-41.
func TestASmoothMatchesMgcvAlsoAtNewValues(t *testing.T) {
	data := fittest.Table(t, 150, "x z y", func(i int, _ *rand.Rand) []float64 {
		x, z := math.Pow(float64(i*37%101), 2)/1000, float64(i%3)
		return []float64{x, z, math.Sin(x) + z/2 + 0.4*math.Sin(float64(i*i))}
	})
	got, err := runtime.Fit(t.Context(), fittest.Bind(t, "y ~ gaussian { mean = z + smooth(x) }", data), runtime.Options{REML: true})
	require.NoError(t, err)
	assert.InDelta(t, 0.50010400, got.Parameter("y.z").Estimate, 1e-5)
	assert.InDelta(t, 0.28497902, got.Parameter("y.sigma").Estimate, 1e-5)

	curve := []struct{ x, mean, se float64 }{
		{-1, -0.59851933, 0.426}, {0.5, 0.45377372, 0.066}, {4.44, -1.05284026, 0.080}, {9, 0.48223048, 0.073}, {11, -1.17996814, 0.246},
	}
	model, err := compiler.Restore(got.Model, nil)
	require.NoError(t, err)
	book, err := model.Bind(data, compiler.BindOptions{New: fittest.Table(t, len(curve), "x z", func(i int, _ *rand.Rand) []float64 {
		return []float64{curve[i].x, 0}
	})})
	require.NoError(t, err)
	predicted, err := predict.Run(t.Context(), book.Graph, got, predict.Options{})
	require.NoError(t, err)
	var checked int
	for i, row := range predicted.Rows {
		if k := int(book.Graph.Input[row]) - data.Rows(); k >= 0 {
			checked++
			assert.InDelta(t, curve[k].mean, predicted.Column(0, predict.Mean)[i], 0.15*curve[k].se, "at %v", curve[k].x)
		}
	}
	assert.Equal(t, len(curve), checked)
}

func TestRecoveryOfASmoothWithCrossedLatents(t *testing.T) {
	r := recipe{"poisson", "log(mean)", "", func(rng *rand.Rand, eta, _, _ float64) (_, s float64) {
		s = rng.Float64()
		return poisson(rng, math.Exp(eta+0.8*math.Cos(2*math.Pi*s))), s
	}, nil}
	g, truth := r.crossed(t, " + smooth(extra)")
	// Over its knots this cosine has no slope, a mean of 0.08 and a standard deviation of 0.59.
	truth["y.(Intercept)"], truth["y.smooth(extra)[1]"], truth["y.smooth(extra)"] = 1.08, 0, 0.59
	requireRecovery(t, g, truth)
}
