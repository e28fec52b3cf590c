package forecast_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/runtime/predict"
)

// With parameters that are truly normal, a row's bounds leave the right probability beyond them, by quadrature.
// So an interval covers less than its level only as far as the error of the estimates is not normal.
func TestConfidenceBoundsOfAProbabilityEqualQuadrature(t *testing.T) {
	const buyers, rows, intercept, loading, interceptSE, loadingSE = 40, 6, -2, 1.5, 0.3, 0.3
	book, events := "buyer,y\n", func(buyer int) int { return buyer % 4 }
	for buyer := range buyers {
		for row := range rows {
			book += fmt.Sprintf("%02d,%t\n", buyer, row < events(buyer))
		}
	}
	g := bindText(t, "latent B by buyer\ny ~ bernoulli { logit(p) = B }", book, "")
	covariance := along(g, parameters{"y.(Intercept)": interceptSE, "y.B": loadingSE}) // they move together
	fit := parameters{"y.(Intercept)": intercept, "y.B": loading}.fit(g, covariance)
	r, err := predict.Run(t.Context(), g, fit, predict.Options{Interval: predict.Confidence, Level: 0.9, Draws: 1000, Seed: 1})
	require.NoError(t, err)

	// below is the probability that the true p is under a bound, for a buyer with so many events.
	below := func(bound float64, events int) float64 {
		return normal(func(z float64) float64 {
			var inside, all float64
			for u := -6.0; u < 6; u += 0.01 {
				p := 1 / (1 + math.Exp(-(intercept + interceptSE*z + (loading+loadingSE*z)*u)))
				weight := math.Exp(-u*u/2 + float64(events)*math.Log(p) + float64(rows-events)*math.Log1p(-p))
				if all += weight; p < bound {
					inside += weight
				}
			}
			return inside / all
		})
	}
	var low, high float64
	for i, row := range r.Rows {
		if input := int(g.Input[row]); input%rows == 0 {
			low += below(r.Column(0, "p_low")[i], events(input/rows)) / buyers
			high += below(r.Column(0, "p_high")[i], events(input/rows)) / buyers
		}
	}
	within := 4 * math.Sqrt(0.05*0.95/(1000*buyers))
	assert.InDelta(t, 0.05, low, within)
	assert.InDelta(t, 0.95, high, within)
}

// The farthest of too few draws would pass for a far quantile.
func TestAFarLevelGetsEnoughDraws(t *testing.T) {
	g := bindText(t, "y ~ exponential { log(mean) = 1 }", "y\n"+strings.Repeat("1\n2\n", 50), "")
	fit := parameters{}.fit(g, along(g, parameters{"y.(Intercept)": 0.01}))
	_, err := predict.Run(t.Context(), g, fit, predict.Options{Interval: predict.Prediction, Level: 0.999, Draws: 1000})
	require.ErrorContains(t, err, "needs at least 4000 draws")
	r, err := predict.Total(t.Context(), g, fit, nil, predict.Options{Level: 0.9999})
	require.NoError(t, err)
	assert.Equal(t, 20_000, r.Draws)
}
