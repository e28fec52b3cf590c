package checks

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/effects"
)

const testRows = 6000

type rowMaker = func(i int, rng *rand.Rand) []float64

func drawAt(t *testing.T, g *graph.Graph, values ...float64) *Draw {
	t.Helper()
	require.Len(t, g.Layout().Parameters, len(values))
	var posterior *effects.Result
	if len(g.Latents) > 0 {
		fit := &runtime.Result{}
		for i, p := range g.Layout().Parameters {
			fit.Parameters = append(fit.Parameters, runtime.Parameter{Name: p.Name, Estimate: values[i]})
		}
		var err error
		posterior, err = effects.Run(t.Context(), g, fit, effects.Options{Draws: 16, Seed: 1})
		require.NoError(t, err)
	}
	return New(g, values, posterior, 1, 0)
}

// kolmogorov returns the scaled distance of residuals from the standard normal.
// Normal ones exceed 1.95 once in a thousand.
func kolmogorov(residuals []Residual) (distance float64) {
	var shares []float64
	for _, r := range residuals {
		shares = append(shares, distuv.UnitNormal.CDF(r.Value))
	}
	slices.Sort(shares)
	n := float64(len(shares))
	for i, u := range shares {
		distance = max(distance, math.Abs(u-(float64(i)+0.5)/n))
	}
	return distance * math.Sqrt(n)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

const (
	lateModel = "e ~ bernoulli { logit(p) = 1 }\nt ~ exponential given e {\n log(mean) = 1\n truncate at w\n}"
	cureModel = "e ~ bernoulli { logit(p) = 1 }\nt ~ exponential given e {\n log(mean) = 1\n truncate at t\n}"
)

// lateRow has an event half the time, at a delay of mean 1, and a window of up to 3.
func lateRow(_ int, rng *rand.Rand) []float64 {
	if rng.IntN(2) == 0 {
		return []float64{0, math.NaN(), 3 * rng.Float64()}
	}
	return []float64{1, rng.ExpFloat64(), 3 * rng.Float64()}
}

func cureRow(i int, rng *rand.Rand) []float64 {
	row := lateRow(i, rng)
	if row[1] <= row[2] {
		return row[:2]
	}
	return []float64{0, row[2]}
}

func TestResidualsAreNormalOnlyAtTheTruth(t *testing.T) {
	for name, c := range map[string]struct {
		model, header string
		row           rowMaker
		truth, wrong  []float64
	}{
		"count": {"y ~ poisson { log(mean) = 1 }", "y", func(_ int, rng *rand.Rand) []float64 {
			return []float64{distuv.Poisson{Lambda: 1, Src: rng}.Rand()}
		}, []float64{0}, []float64{0.3}},
		"censored": {"y ~ exponential {\n log(mean) = 1\n censor right when c\n}", "y c", func(_ int, rng *rand.Rand) []float64 {
			y, limit := rng.ExpFloat64(), 2*rng.Float64()
			return []float64{min(y, limit), indicator(y > limit)}
		}, []float64{0}, []float64{0.4}},
		"zero-inflated": {"y ~ poisson {\n log(mean) = 1\n logit(zero) = 0 + x\n}", "y x", func(_ int, rng *rand.Rand) []float64 {
			x := rng.NormFloat64() + 1
			return []float64{indicator(rng.Float64() > 1/(1+math.Exp(-x))) * distuv.Poisson{Lambda: math.E, Src: rng}.Rand(), x}
		}, []float64{1, 1}, []float64{1, 0}},
		"spread": {"y ~ gaussian {\n mean = 1\n log(sigma) = x\n}", "y x", func(_ int, rng *rand.Rand) []float64 {
			x := rng.NormFloat64()
			return []float64{math.Exp(x) * rng.NormFloat64(), x}
		}, []float64{0, 0, 1}, []float64{0, 0, 0}},
		"ordinal": {"y ~ ordinal { probit(p) = x }", "y x", func(_ int, rng *rand.Rand) []float64 {
			x, noise := rng.NormFloat64(), rng.NormFloat64()
			return []float64{indicator(x+noise > -1) + indicator(x+noise > 0.5), x}
		}, []float64{1, -1, 0.5}, []float64{1, -0.5, 0.5}},
		"tweedie": {"y ~ tweedie { log(mean) = 1 }", "y", func(_ int, rng *rand.Rand) []float64 {
			sum := 0.0 // at the power 1.5, a Poisson number of exponential amounts
			for range int(distuv.Poisson{Lambda: 1, Src: rng}.Rand()) {
				sum += rng.ExpFloat64()
			}
			return []float64{sum}
		}, []float64{0, 2, 1.5}, []float64{0, 1, 1.5}},
		"beta": {"y ~ beta { logit(mean) = 1 }", "y", func(_ int, rng *rand.Rand) []float64 {
			return []float64{distuv.Beta{Alpha: 2, Beta: 2, Src: rng}.Rand()}
		}, []float64{0, 4}, []float64{0, 2}},
		"interval": {"y ~ exponential {\n log(mean) = 1\n censor until u\n}", "y u", func(_ int, rng *rand.Rand) []float64 {
			y := math.Floor(2*rng.ExpFloat64()) / 2
			return []float64{y, y + 0.5}
		}, []float64{0}, []float64{0.4}},
		"delayed":   {lateModel, "e t w", lateRow, []float64{0, 0}, []float64{0, -0.8}},
		"follow-up": {cureModel, "e t", cureRow, []float64{0, 0}, []float64{0, -0.8}},
		"one row to a level": {"latent U by id\ny ~ gaussian { mean = U }", "y id", func(i int, rng *rand.Rand) []float64 {
			return []float64{rng.NormFloat64() + rng.NormFloat64(), float64(min(i, testRows-50))}
		}, []float64{0, 1, 1}, []float64{0.5, 1, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			g := fittest.Bind(t, c.model, fittest.Table(t, testRows, c.header, c.row))
			k, right := len(g.Responses())-1, drawAt(t, g, c.truth...)
			good, bad := right.Residuals(k), drawAt(t, g, c.wrong...).Residuals(k)
			assert.Less(t, kolmogorov(good), 1.95)
			assert.Greater(t, kolmogorov(bad), 3.0)
			assert.Greater(t, Smooth(good), 0.001)
			assert.Less(t, Smooth(bad), 1e-6)

			// The totals of many groups have the variance that is claimed for them, within 3.3 standard errors.
			const groups = 300
			order := rand.New(rand.NewPCG(1, 1)).Perm(testRows)
			comparison := right.Compare(k)
			for _, forecasts := range [][]Forecast{comparison.Shown, comparison.Tested} {
				var squares, variance float64
				for _, c := range Sum(forecasts, groups, func(row int) int { return order[row] % groups }) {
					squares, variance = squares+(c.Seen-c.Expected)*(c.Seen-c.Expected), variance+c.Variance
				}
				assert.InEpsilon(t, variance, squares, 0.27)
			}
		})
	}
}

func TestGaussianResidualsAreStandardised(t *testing.T) {
	g := fittest.Bind(t, "y ~ gaussian { mean = 1 }", fittest.Table(t, 4, "y", func(i int, _ *rand.Rand) []float64 {
		return []float64{[]float64{-13, 1, 4, 15}[i]}
	}))
	var got []float64
	for _, r := range drawAt(t, g, 1, 2).Residuals(0) {
		got = append(got, r.Value)
	}
	slices.Sort(got)
	assert.InDeltaSlice(t, []float64{-7, 0, 1.5, 7}, got, 1e-6)
}

func TestForecastsAllowForTheWindow(t *testing.T) {
	want := testRows * 0.5 * (1 - (1-math.Exp(-3))/3)
	for _, g := range []*graph.Graph{
		fittest.Bind(t, lateModel, fittest.Table(t, testRows, "e t w", lateRow)),
		fittest.Bind(t, cureModel, fittest.Table(t, testRows, "e t", cureRow)),
	} {
		counts := Calibrate(drawAt(t, g, 0, 0).Compare(0).Shown, 1)
		require.Len(t, counts, 1)
		assert.InEpsilon(t, want, counts[0].Expected, 0.03)
		assert.InDelta(t, counts[0].Seen, counts[0].Expected, 3.3*math.Sqrt(counts[0].Variance))
	}
}

func TestCalibrateSplitsNoTie(t *testing.T) {
	var forecasts []Forecast
	for row := range 100 {
		forecasts = append(forecasts, Forecast{Count{1, indicator(row >= 50), 0.5, 0.25, 1, false}, row, 0.5})
	}
	counts := Calibrate(forecasts, 10)
	require.Equal(t, []Count{{100, 50, 50, 25, 100, false}}, counts)
	low, high := counts[0].Range()
	assert.InDelta(t, 40, low, 1) // the quantiles of the binomial
	assert.InDelta(t, 60, high, 1)
}

func TestChiSquared(t *testing.T) {
	// 2 (30 log 1.5 - 10) + 2 (12 log 0.6 + 8) is 8.068, on two degrees of freedom.
	poisson := func(seen, mean float64) Count { return Count{1, seen, mean, mean, math.Inf(1), false} }
	assert.InDelta(t, math.Exp(-8.068/2), ChiSquared([]Count{poisson(30, 20), poisson(12, 20)}), 1e-5)
	assert.InDelta(t, math.Exp(-8.068/2), ChiSquared([]Count{poisson(3, 1), poisson(27, 19), {}, poisson(12, 18), poisson(0, 2)}), 1e-5)
	assert.InDelta(t, 0.05, ChiSquared([]Count{{Rows: 100, Seen: -19.6, Variance: 100, Residual: true}}), 1e-4)
}

func TestKaplanMeier(t *testing.T) {
	// At risk: 5, then 4 with the row censored at 2, then 1.
	assert.InDeltaSlice(t, []float64{0.2, 0.2, 0.6}, kaplanMeier([]float64{1, 2, 4}, []float64{2, 3}), 1e-12)
}

func TestDelaysAreSelectedAsTheDataWere(t *testing.T) {
	var all, seen []Report
	g := fittest.Bind(t, lateModel, fittest.Table(t, 5*testRows, "e t w", func(i int, rng *rand.Rand) []float64 {
		row := lateRow(i, rng)
		if r := (Report{row[2], row[1]}); row[0] == 1 {
			if all = append(all, r); !r.Late() {
				seen = append(seen, r)
			}
		}
		return row
	}))
	d, e := drawAt(t, g, 0, 0), outcomes.Events(g)[0]
	medians := func(p Pair, want float64) {
		t.Helper()
		assert.InDelta(t, want, p.Data.Quantile(0.5), 0.03)
		assert.InDelta(t, want, p.Fitted.Quantile(0.5), 0.015)
	}
	delays := d.Delays(e, all)
	assert.Equal(t, len(all)-len(seen), delays.Late)
	medians(delays.Truncated, 0.4581) // of the density (3 - t) exp(-t)
	medians(delays.Adjusted, math.Ln2)
	medians(d.Delays(e, seen).Adjusted, -math.Log((1+math.Exp(-3))/2))
}
