package irls_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
)

// payments has the groups 0, 1, 2, 0, 1, 2 and so on, and x from 1.
func payments(t *testing.T, unit float64, y ...float64) *table.Table {
	return fittest.Table(t, len(y), "g x y", func(i int, _ *rand.Rand) []float64 {
		return []float64{float64(i % 3), float64(i + 1), unit * y[i]}
	})
}

const byGroup = "y ~ quasipoisson { log(mean) = factor(g) }"

// The figures are those of glm(y ~ g + x, family = quasipoisson) in R.
func TestQuasipoissonMatchesRInAnyUnit(t *testing.T) {
	for _, unit := range []float64{1, 1e-9, 1e12} {
		data := payments(t, unit, 120.5, 30, 0, 410, 95.25, 12, 380, 260, 7.5, 900, 140, 66)
		e := fit(t, fittest.Bind(t, "y ~ quasipoisson { log(mean) = factor(g) + x }", data))
		assert.True(t, e.Converged && math.IsNaN(e.LogLik))
		assert.InEpsilonSlice(t, []float64{4.9645705743 + math.Log(unit), -1.4154823933, -3.4088387608, 0.1779984038, 34.63340696 * unit}, e.Values, 1e-7)
		assert.InEpsilonSlice(t, []float64{0.32499703439, 0.29438821344, 0.65619444039, 0.03997786814}, []float64{se(e, 0), se(e, 1), se(e, 2), se(e, 3)}, 1e-4)
	}
}

func TestQuasipoissonTakesNegativeValuesAndALevelOfZeros(t *testing.T) {
	e := fit(t, fittest.Bind(t, byGroup, payments(t, 1, 10, -1, 0, -2, 5, 0)))
	require.True(t, e.Converged)
	assert.InDeltaSlice(t, []float64{math.Log(4), math.Log(0.5)}, e.Values[:2], 1e-6)
	assert.Equal(t, []int{2}, e.Boundary)
	assert.InEpsilon(t, (2*36/4.0+2*9/2.0)/3, e.Values[3], 1e-6)
}

func TestQuasipoissonRefusesWhatHasNoEstimate(t *testing.T) {
	m, err := compiler.Compile("m.tci", []byte(byGroup), compiler.Options{})
	require.NoError(t, err)
	for want, y := range map[string][]float64{
		"adds up to -1 in factor(g)[1]": {10, -6, 3, 2, 5, 1},
		"adds up to 0 in factor(g)[1]":  {10, -5, 3, 2, 5, 1},
		"adds up to -9, and":            {10, -30, 3, 2, 5, 1},
	} {
		_, err = m.Bind(payments(t, 1, y...), compiler.BindOptions{})
		assert.ErrorContains(t, err, want)
	}
	_, err = irls.Fit(t.Context(), fittest.Bind(t, byGroup, payments(t, 1, 1, 2, 3)), estimate.Quiet(1, 1))
	assert.ErrorContains(t, err, "none is left")
	for _, last := range []float64{-4, -3} {
		g := fittest.Bind(t, "y ~ quasipoisson { log(mean) = (x > 4) }", payments(t, 1, 10, 6, 3, 2, 3, last))
		_, err = irls.Fit(t.Context(), g, estimate.Quiet(1, 1))
		assert.ErrorContains(t, err, "cancel or outweigh")
	}
}
