package reserve_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

// Rows with kind 0 have no event, so the intercept runs away together with the coefficient of kind.
// They add nothing to the reserve, which must be that of the other rows alone, errors and all.
func TestParameterErrorSurvivesAnUndeterminedIntercept(t *testing.T) {
	run := func(rows int, predictor string) *reserve.Result {
		data := fittest.Table(t, rows, "kind x w event delay", func(row int, rng *rand.Rand) []float64 {
			cells := []float64{0, 3 + rng.NormFloat64(), 0.1 + 4*rng.Float64(), 0, rng.ExpFloat64()}
			if row < 600 {
				cells[0], cells[3] = 1, float64(rng.IntN(3)/2)
			}
			return cells
		})
		g := fittest.Bind(t, "event ~ bernoulli { logit(p) = "+predictor+" }\n"+
			"delay ~ exponential given event {\nlog(mean) = 1\ntruncate at w\n}", data)
		fit, err := runtime.Fit(t.Context(), g, runtime.Options{})
		require.NoError(t, err)
		require.Equal(t, rows > 600, fit.Parameter("event.(Intercept)").SE == nil)
		r, err := reserve.Run(t.Context(), g, fit, reserve.Options{Draws: 8000, Seed: 1})
		require.NoError(t, err)
		require.NotNil(t, r.Unreported.ParameterSD)
		return r
	}
	want, got := run(600, "x"), run(700, "x + kind")
	assert.InEpsilon(t, want.Unreported.Mean, got.Unreported.Mean, 0.01)
	assert.InEpsilon(t, *want.Unreported.ParameterSD, *got.Unreported.ParameterSD, 0.1)
	assert.Empty(t, want.Findings)
	assert.Equal(t, reserve.Finding{Kind: reserve.Undetermined, Outcome: "event", Names: []string{"event.(Intercept)", "event.kind"}}, got.Findings[0])
}
