package forecast_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/predict"
)

func total(t *testing.T, g *graph.Graph, p, errors parameters) []predict.Sum {
	r, err := predict.Total(t.Context(), g, p.fit(g, along(g, errors)), nil, predict.Options{Rows: outcomes.AllRows(g)[g.Fitted:], Draws: 8000, Seed: 1})
	require.NoError(t, err)
	return r.Outcomes
}

func near(t *testing.T, want float64, got predict.Figure, se float64) {
	t.Helper()
	assert.InDelta(t, want, got.Value, 4*se)
	assert.InDelta(t, 0, math.Log(got.MCSE/se), math.Log(3), "its stated error")
}

// The total is normal. Each ID's share of the tail is then its covariance with the total, over the total's variance.
func TestTotalOfRowsThatShareNewIDs(t *testing.T) {
	g := bindText(t, "y ~ gaussian {\nmean = (1 | g)\nweights n\n}", "g,n,y\nx,1,1\nz,1,2\n", "g,n\na,1\na,2\nb,1\n")
	sum := total(t, g, parameters{"y.(1|g)": 2, "y.sigma": 1}, parameters{"y.(Intercept)": 0.5})[0]
	a, b := 9*4+3+3*4*0.25, 4+1+4*0.25
	want := distuv.Normal{Sigma: math.Sqrt(a + b)}
	near(t, want.Sigma, sum.Total.SD, 0.055)
	near(t, want.Quantile(0.99), sum.Total.Quantiles["0.99"], 0.29)
	near(t, want.Sigma*distuv.UnitNormal.Prob(1.645)/0.05, sum.Total.Shortfall, 0.19)
	require.Equal(t, "a", sum.Shares[0].ID)
	near(t, a/(a+b), sum.Shares[0].TailShare, 0.0075)
}

// Each of 40 claims has the chance ½ and, with an exponential delay d of mean 2, the mean amount 3 d.
func TestTotalOfAmountsThatDependOnTheirDelay(t *testing.T) {
	const model = "e ~ bernoulli {\nlogit(p) = 1\nweights n\n}\nd ~ exponential given e {\nlog(mean) = 1\ntruncate at w\n}\na ~ exponential given e { log(mean) = log(d) }"
	g := bindText(t, model, "n,w,e,d,a\n1,3,1,1,5\n1,3,1,2,8\n1,3,0,,\n", "n\n30\n9.5\n0.5\n")
	sums := total(t, g, parameters{"d.(Intercept)": math.Ln2, "a.(Intercept)": math.Log(3), "a.log(d)": 1}, parameters{"e.(Intercept)": 1e-6})
	near(t, 20, sums[0].Total.Mean, 0.036)
	near(t, 120, sums[1].Total.Mean, 0.56)
}

func TestResidualsOfTruncatedAndCensoredValues(t *testing.T) {
	const model = "y ~ exponential {\nlog(mean) = 1\ntruncate at w\n}\nn ~ poisson {\nlog(mean) = 1\ntruncate below 0\ncensor right when n > 2\n}"
	g := bindText(t, model, "w,y,n\n2,0.5,1\n3,1,3\n", "")
	r, err := predict.Run(t.Context(), g, parameters{}.fit(g, nil), predict.Options{Residuals: true})
	require.NoError(t, err)
	at := func(name string, input int32) float64 {
		return r.Columns[slices.IndexFunc(r.Columns, func(c predict.Column) bool { return c.Name == name })].Values[slices.Index(g.Input, input)]
	}
	assert.InEpsilon(t, 1-2/math.Expm1(2), at("y.fitted", 0), 1e-3)
	assert.InDelta(t, distuv.UnitNormal.Quantile(math.Expm1(-0.5)/math.Expm1(-2)), at("y.quantile_residual", 0), 1e-9)
	assert.InDelta(t, 1+1/math.Expm1(-1), at("n.residual", 0), 1e-9)
	assert.True(t, math.IsNaN(at("n.residual", 1)))
	assert.Greater(t, at("n.quantile_residual", 1), distuv.UnitNormal.Quantile((1+1.0/2+1.0/6)/math.Expm1(1)), "it lies above 3")
}

// The variance of a new value is the residual's, plus that of the intercept and the effect together, whose errors offset each other.
func TestPredictionIntervalOfALinearMixedModel(t *testing.T) {
	g := bindText(t, "y ~ gaussian { mean = (1 | g) }", "g,y\n"+strings.Repeat("a,1\na,3\n", 2), "g\na\nb\n")
	fit := parameters{"y.(1|g)": 3, "y.sigma": 1}.fit(g, along(g, parameters{"y.(Intercept)": 2}))
	r, err := predict.Run(t.Context(), g, fit, predict.Options{Interval: predict.Prediction, Draws: 8000, Seed: 1})
	require.NoError(t, err)
	const shrink = 36.0 / 37
	for quote, want := range []distuv.Normal{{Mu: 2 * shrink, Sigma: math.Sqrt(1 + shrink/4 + 4*(1-shrink)*(1-shrink))}, {Sigma: math.Sqrt(1 + 9 + 4)}} {
		row := slices.Index(g.Input, int32(g.Fitted+quote))
		assert.InDelta(t, want.Mu, r.Column(0, predict.Mean)[row], 1e-5)
		assert.InDelta(t, want.Quantile(0.025), r.Column(0, predict.Low)[row], 0.12*want.Sigma)
		assert.InDelta(t, want.Quantile(0.975), r.Column(0, predict.High)[row], 0.12*want.Sigma)
	}
}
