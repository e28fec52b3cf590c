package forecast_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// The book has 40 claims of 2 to 5 that tell nothing of the open rows, whose windows have only
// just opened, and whose deductibles are 0.5 or 1.5.
const reportedRows, openRows = 40, 400

func amountBook(t *testing.T, latent, censor string) *graph.Graph {
	data := fittest.Table(t, reportedRows+openRows, "id w e d a v", func(i int, _ *rand.Rand) []float64 {
		if i < reportedRows {
			return []float64{float64(i / 2), 9, 1, 1 + float64(i%2), 2 + float64(i%4), 1}
		}
		return []float64{float64(i), 1e-9, 0, math.NaN(), math.NaN(), 0.5 + float64(i%2)}
	})
	return fittest.Bind(t, "latent U by id\ne ~ bernoulli { logit(p) = 1 }\n"+
		"d ~ exponential given e {\nlog(mean) = 1\ntruncate at w\n}\n"+
		"a ~ exponential given e {\nlog(mean) = 1"+latent+"\ntruncate below v\n"+censor+"\n}", data)
}

// An exponential amount of mean m that exceeds v, and is paid up to 5, has the mean
// v + m (1 - exp((v - 5) / m)).
func TestPremiumsAndReservesHonourDeductiblesAndLimits(t *testing.T) {
	for latent, loading := range map[string]float64{"": 0, " + U": 0.7} {
		g, p := amountBook(t, latent, "censor right when a >= 5"), parameters{"a.(Intercept)": 1, "a.U": loading}
		premium := func(v float64) float64 {
			return normal(func(u float64) float64 {
				m := math.Exp(1 + loading*u)
				return (v - m*math.Expm1((v-5)/m)) / 2
			})
		}
		predicted, err := predict.Run(t.Context(), g, p.fit(g, nil), predict.Options{Seed: 1})
		require.NoError(t, err)
		var premiums, unreported float64
		for row, input := range g.Input {
			if unreported += predicted.Column(amount, predict.Unreported)[row]; input >= reportedRows {
				premiums += predicted.Column(amount, predict.PurePremium)[row]
			}
		}
		want, tolerance := openRows*(premium(0.5)+premium(1.5))/2, 1e-5+0.002*loading
		assert.InEpsilon(t, want, premiums, tolerance)
		assert.InEpsilon(t, want, unreported, tolerance)

		r, err := reserve.Run(t.Context(), g, p.fit(g, nil), reserve.Options{Seed: 1})
		require.NoError(t, err)
		d := r.Amounts[0].Unreported
		assert.InEpsilon(t, want, d.Mean, tolerance)
		assert.InDelta(t, want, d.Quantiles["0.5"], 0.2*d.SD)
		assert.Less(t, d.SD, 2.5*math.Sqrt(openRows), "no row pays more than 5")
	}
}

// Above v the mean is v + m, so its derivative in log m is m.
func TestParameterErrorUnderADeductible(t *testing.T) {
	g, p := amountBook(t, "", ""), parameters{"a.(Intercept)": 0}
	r, err := reserve.Run(t.Context(), g, p.fit(g, along(g, parameters{"a.(Intercept)": 0.1})), reserve.Options{Draws: 4000, Seed: 1})
	require.NoError(t, err)
	assert.InEpsilon(t, 0.1*openRows/2, *r.Amounts[0].Unreported.ParameterSD, 0.12)
}

func TestEachRowIsPaidUpToItsOwnLimit(t *testing.T) {
	g := amountBook(t, "", "censor right when a >= 3 + 2 * v")
	r, err := reserve.Run(t.Context(), g, parameters{}.fit(g, nil), reserve.Options{Seed: 1})
	require.NoError(t, err)
	assert.InEpsilon(t, openRows/4*(0.5-math.Expm1(0.5-4)+1.5-math.Expm1(1.5-6)), r.Amounts[0].Unreported.Mean, 1e-5)
	assert.NotContains(t, r.Findings, reserve.Finding{Kind: reserve.UnknownLimit, Outcome: "a"})
}

func TestABoundThatAmountsExceedIsNoLimit(t *testing.T) {
	g := amountBook(t, "", "censor right when a >= 4")
	r, err := reserve.Run(t.Context(), g, parameters{}.fit(g, nil), reserve.Options{Seed: 1})
	require.NoError(t, err)
	assert.InEpsilon(t, openRows/2*(1+1), r.Amounts[0].Unreported.Mean, 1e-5)
	assert.Contains(t, r.Findings, reserve.Finding{Kind: reserve.UnknownLimit, Outcome: "a"})
}

// In an open row an exponential delay starts afresh, whatever the window. With a mean of m days,
// its mean discount factor is 1 / (1 + m δ), where δ is the daily force of interest.
func TestDiscountAveragesOverTheDelaysStillPossible(t *testing.T) {
	m, err := compiler.Compile("m.tci", []byte(strings.NewReplacer("LINK", "logit", "gamma", "exponential").Replace(model)), compiler.Options{})
	require.NoError(t, err)
	book, err := m.Bind(asTable(t, history), compiler.BindOptions{Purpose: compiler.ForPrediction})
	require.NoError(t, err)
	const rate = 0.5
	o := newOracle(stated.with("delay.dispersion", 1), "logit")
	var want float64
	for _, buyer := range []string{"a", "b"} {
		want += o.expect(map[string]term{buyer: func(b, s float64) float64 {
			return o.expected(buyer, true, ever)(b, s) / (1 + o.delay(b).Mean()*math.Log(1+rate)/365.25)
		}})
	}
	r := run(t, book.Graph, nil, reserve.Options{Discount: rate, Draws: many / 2, Seed: 1, Threads: 1})
	assert.InEpsilon(t, want, r.Amounts[0].Unreported.Mean, 0.02)
	assert.Less(t, want, 0.85*o.mean(true, ever, "a", "b"))
	assert.InEpsilon(t, o.mean(false, ever, "a", "b"), r.Unreported.Mean, 0.02, "counts are not discounted")
	assert.Nil(t, r.Amounts[0].ChainLadder)
}
