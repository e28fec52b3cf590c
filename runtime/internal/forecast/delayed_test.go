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
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/simulate"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// lateBook has exponential delays, and open rows with one window.
func lateBook(t *testing.T, window float64, latent, amount string) *graph.Graph {
	data := fittest.Table(t, reportedRows+openRows, "id w e d a", func(i int, _ *rand.Rand) []float64 {
		if i < reportedRows {
			return []float64{float64(i / 2), 9, 1, 1 + float64(i%2), 2 + float64(i%4)}
		}
		return []float64{float64(i), window, 0, math.NaN(), math.NaN()}
	})
	return fittest.Bind(t, "latent U by id\ne ~ bernoulli { logit(p) = 1 }\n"+
		"d ~ exponential given e {\nlog(mean) = 1"+latent+"\ntruncate at w\n}\na ~ "+amount+"\n}", data)
}

// Each amount has the mean c + t at a delay t. Beyond a window w, t has the mean w + m.
func TestAmountsAreAveragedOverTheDelaysStillPossible(t *testing.T) {
	const window, horizon = 1.5, 2.0
	for model, c := range map[string]float64{
		"gamma given e {\nlog(mean) = log(d)":                           0,
		"lognormal given e {\nlog(mean) = log1p(d)":                     1,
		"gaussian given e {\nmean = d":                                  0,
		"exponential given e {\nlog(mean) = log(d)\ntruncate below 1.5": 1.5,
	} {
		for latent, loading := range map[string]float64{"": 0, " + U": 0.6} {
			g := lateBook(t, window, latent, model)
			p := parameters{"d.(Intercept)": 0.3, "d.U": loading, "a.log(d)": 1, "a.log1p(d)": 1, "a.d": 1, "a.dispersion": 0.2, "a.sigma": 0.3}
			// beyond is what comes after so long, in an open row.
			beyond := func(w float64) float64 {
				mean := func(u float64) float64 { return math.Exp(0.3 + loading*u) }
				return normal(func(u float64) float64 { return math.Exp(-w/mean(u)) * (c + w + mean(u)) }) /
					normal(func(u float64) float64 { return 1 + math.Exp(-window/mean(u)) })
			}
			tolerance := 1e-3 + 0.01*loading
			for h, want := range map[float64]float64{0: beyond(window), horizon: beyond(window) - beyond(window+horizon)} {
				predicted, err := predict.Run(t.Context(), g, p.fit(g, nil), predict.Options{Seed: 1, Horizon: h, Draws: 256})
				require.NoError(t, err)
				var unreported float64
				for row, x := range predicted.Column(amount, predict.Unreported) {
					if unreported += x; loading == 0 {
						require.InEpsilon(t, (c+math.Exp(0.3))/2, predicted.Column(amount, predict.PurePremium)[row], tolerance, model)
					}
				}
				assert.InEpsilon(t, openRows*want, unreported, tolerance, model+latent)
				r, err := reserve.Run(t.Context(), g, p.fit(g, nil), reserve.Options{Seed: 1, Horizon: h, Draws: 256})
				require.NoError(t, err)
				d := r.Amounts[0].Unreported
				assert.InEpsilon(t, openRows*want, d.Mean, tolerance, model+latent)
				assert.InDelta(t, d.Mean, d.Quantiles["0.5"], 0.3*d.SD, model+latent)
			}
		}
	}
}

// With a mean delay of 1, an amount's mean is Γ(1 + β), whose derivative at 1 is 1 less Euler's constant.
func TestParameterErrorOfADelayTerm(t *testing.T) {
	g, p := lateBook(t, 1e-9, "", "gamma given e {\nlog(mean) = log(d)"), parameters{"a.log(d)": 1, "a.dispersion": 0.5}
	r, err := reserve.Run(t.Context(), g, p.fit(g, along(g, parameters{"a.log(d)": 0.1})), reserve.Options{Draws: 4000, Seed: 1})
	require.NoError(t, err)
	assert.InEpsilon(t, 0.1*0.4227843*openRows/2, *r.Amounts[0].Unreported.ParameterSD, 0.2)
}

// Beyond a window of w days, an exponential delay of mean m is recorded as w plus a geometric number.
func TestAmountsAreAveragedOverWholeDays(t *testing.T) {
	text := strings.NewReplacer("LINK", "logit", "gamma", "exponential", "claim {\n  log(mean) = B\n}", "claim {\n  log(mean) = log1p(delay)\n}").Replace(model)
	m, err := compiler.Compile("m.tci", []byte(text), compiler.Options{Variants: []string{"glm"}})
	require.NoError(t, err)
	rows := []row{{"s", "a", 0, 9, 1, 3}, {"s", "a", 1, 9, 2, 5}, {"s", "a", 0, 0, 0, 0}, {"s", "a", 1, 3, 0, 0}}
	book, err := m.Bind(asTable(t, rows), compiler.BindOptions{Purpose: compiler.ForPrediction})
	require.NoError(t, err)
	g := book.Graph
	r, err := predict.Run(t.Context(), g, parameters{"amount.log1p(delay)": 1, "amount.sigma": 1}.fit(g, nil), predict.Options{})
	require.NoError(t, err)
	for i, input := range g.Input {
		assert.InEpsilon(t, 2, r.Column(amount, predict.Mean)[i], 1e-3)
		if rows[input].open() {
			want := 1 + float64(rows[input].window) - 1/math.Expm1(-1)
			assert.InEpsilon(t, want, r.Column(amount, predict.Unreported)[i]/r.Column(claim, predict.PUnreported)[i], 1e-3)
		}
	}
}

func TestAReplicateRecoversADelayTerm(t *testing.T) {
	g := lateBook(t, 5, "", "gamma given e {\nlog(mean) = log(d)")
	s, err := simulate.New(g, parameters{"a.log(d)": 0.7, "a.dispersion": 0.1}.values(g))
	require.NoError(t, err)
	replicate, err := s.Replicate(1, 1)
	require.NoError(t, err)
	fit, err := runtime.Fit(t.Context(), replicate, runtime.Options{})
	require.NoError(t, err)
	assert.InDelta(t, 0.7, fit.Parameter("a.log(d)").Estimate, 0.07)
}
