package forecast_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// Each case has the latent U by g, three rows with g = 1, and the covariate x, which is 1 in the quotes.
func TestEveryFamilyIsPricedAtKnownAndNewIDs(t *testing.T) {
	ranks := func(u float64) (p [3]float64) {
		low, high := logistic(-0.5-1.5*u), logistic(1-1.5*u)
		return [3]float64{low, high - low, 1 - high}
	}
	poisson := func(y, mean float64) float64 { return distuv.Poisson{Lambda: mean}.Prob(y) }
	for _, c := range []struct {
		model, column string
		ys            [3]float64
		p             parameters
		mean          func(u float64) float64
		density       func(y, u float64) float64 // nil if only a new ID is tested
	}{
		{"bernoulli { probit(p) = U }", "y.p", [3]float64{0, 0, 1}, parameters{"y.(Intercept)": -3, "y.U": 1.5},
			func(u float64) float64 { return distuv.UnitNormal.CDF(-3 + 1.5*u) },
			func(y, u float64) float64 { return distuv.UnitNormal.CDF((2*y - 1) * (-3 + 1.5*u)) }},
		{"poisson {\nlog(mean) = U\nweights 2\n}", "y.mean", [3]float64{0, 1, 0}, parameters{"y.U": 0.7},
			func(u float64) float64 { return math.Exp(0.7 * u) }, func(y, u float64) float64 { return math.Pow(poisson(y, math.Exp(0.7*u)), 2) }},
		{"poisson {\nlog(mean) = U\nlogit(zero) = U\n}", "y.mean", [3]float64{0, 2, 0}, parameters{"y.U": 0.7, "y.zero.(Intercept)": -1, "y.zero.U": -1},
			func(u float64) float64 { return logistic(1+u) * math.Exp(0.7*u) },
			func(y, u float64) float64 {
				return logistic(-1-u)*max(0, 1-y) + logistic(1+u)*poisson(y, math.Exp(0.7*u))
			}},
		{"poisson {\nlog(mean) = U\nlogit(zero) = x\n}", "y.mean", [3]float64{0, 2, 0}, parameters{"y.U": 0.7, "y.zero.x": -1},
			func(u float64) float64 { return logistic(1) * math.Exp(0.7*u) }, nil},
		{"ordinal { logit(p) = U }", "y.p[2]", [3]float64{1, 2, 3}, parameters{"y.U": 1.5, "y.1|2": -0.5, "y.2|3": 1},
			func(u float64) float64 { return ranks(u)[1] }, func(y, u float64) float64 { return ranks(u)[int(y)-1] }},
		{"beta { logit(mean) = U }", "y.mean", [3]float64{0.2, 0.5, 0.6}, parameters{"y.(Intercept)": 1, "y.U": 2, "y.precision": 3},
			func(u float64) float64 { return logistic(1 + 2*u) }, nil},
		{"tweedie { log(mean) = U }", "y.mean", [3]float64{0, 2, 1}, parameters{"y.U": 0.7, "y.dispersion": 1, "y.power": 1.5},
			func(u float64) float64 { return math.Exp(0.7 * u) }, nil},
		{"lognormal {\nlog(median) = U\nlog(sigma) = 0 + U\n}", "y.mean", [3]float64{1, 2, 3}, parameters{"y.U": 0.5, "y.sigma.U": 0.05},
			func(u float64) float64 { return math.Exp(0.5*u + math.Exp(0.1*u)/2) }, nil},
		{"loglogistic { log(median) = U }", "y.mean", [3]float64{1, 2, 3}, parameters{"y.U": 0.5, "y.shape": 2},
			func(u float64) float64 { return math.Exp(0.5*u) * math.Pi / 2 }, nil},
	} {
		g := bindText(t, "latent U by g\ny ~ "+c.model, fmt.Sprintf("g,x,y\n1,0,%v\n1,1,%v\n1,2,%v\n", c.ys[0], c.ys[1], c.ys[2]), "g,x\n1,1\n2,1\n")
		r, err := predict.Run(t.Context(), g, c.p.fit(g, nil), predict.Options{})
		require.NoError(t, err, c.model)
		column := r.Columns[slices.IndexFunc(r.Columns, func(own predict.Column) bool { return own.Name == c.column })]
		known, fresh := slices.Index(g.Input, 3), slices.Index(g.Input, 4)
		assert.InEpsilon(t, normal(c.mean), column.Values[fresh], 2e-4, c.model)
		if c.density != nil {
			likelihood := func(u float64) float64 { return c.density(c.ys[0], u) * c.density(c.ys[1], u) * c.density(c.ys[2], u) }
			want := normal(func(u float64) float64 { return c.mean(u) * likelihood(u) }) / normal(likelihood)
			assert.InEpsilon(t, want, column.Values[known], 2e-4, c.model)
		}
	}
}

func TestAMeanThatDoesNotExistIsNotANumber(t *testing.T) {
	g := bindText(t, "y ~ loglogistic { log(median) = (1 | g) }", "g,y\n1,1\n1,2\n2,3\n", "")
	r, err := predict.Run(t.Context(), g, parameters{"y.(1|g)": 0.5, "y.shape": 0.8}.fit(g, nil), predict.Options{Draws: 100})
	require.NoError(t, err)
	assert.False(t, r.Columns[0].Values[0] < math.Inf(1))
}

// Far beyond its data, a stationary series forgets them; and a new ID's walk has the variance of its steps.
func TestSeriesBeyondTheirData(t *testing.T) {
	const book = "g,t,y\n1,1,3\n1,2,5\n1,3,4\n"
	for kind, c := range map[string]struct {
		quotes   string
		variance float64
	}{"ar1": {"g,t\n1,90\n", 1}, "walk": {"g,t\n2,1\n2,4\n", 4}} {
		g := bindText(t, "latent U by g along t "+kind+"\ny ~ poisson { log(mean) = U }", book, c.quotes)
		last := slices.Index(g.Input, int32(g.Rows-1))
		r, err := predict.Run(t.Context(), g, parameters{"y.U": 0.8, "ar1(U)": 0.7}.fit(g, nil), predict.Options{Draws: 100})
		require.NoError(t, err)
		assert.InEpsilon(t, math.Exp(0.64*c.variance/2), r.Columns[0].Values[last], 1e-4, kind)
	}
}

const late = `
e ~ bernoulli {
  logit(p) = 1
  WEIGHTS
}
d ~ weibull given e {
  log(mean) = 1
  log(shape) = x
  truncate at w
}
a ~ poisson given e {
  log(mean) = 1
  logit(zero) = 1
}
`

// The open rows stand for 300, as weights or as lines, and each has the chance u of an event to come.
func TestReserveWithWeightsAndFurtherPredictors(t *testing.T) {
	p := parameters{"e.(Intercept)": -1, "d.(Intercept)": 0.5, "d.shape.(Intercept)": 0.2, "d.shape.x": 0.3, "a.(Intercept)": 1, "a.zero.(Intercept)": -0.5}
	u := func(p parameters) float64 {
		shape := math.Exp(p["d.shape.(Intercept)"] + p["d.shape.x"])
		delay := distuv.Weibull{K: shape, Lambda: math.Exp(p["d.(Intercept)"]) / math.Gamma(1+1/shape)}
		return logistic(p["e.(Intercept)"] + math.Log(delay.Survival(3)))
	}
	amount := func(p parameters) float64 {
		return 300 * u(p) * math.Exp(p["a.(Intercept)"]) * logistic(-p["a.zero.(Intercept)"])
	}
	const seen = "n,x,w,e,d,a\n2,0,3,1,1,4\n1,1,3,1,2,0\n"
	for clause, book := range map[string]string{"weights n": seen + "200,1,3,0,,\n100,1,3,0,,\n0,1,3,0,,\n", "": seen + "1,0,3,1,1,4\n" + strings.Repeat("1,1,3,0,,\n", 300)} {
		g := bindText(t, strings.Replace(late, "WEIGHTS", clause, 1), book, "")
		for _, name := range []string{"e.(Intercept)", "d.shape.x", "a.zero.(Intercept)"} {
			const se = 0.01
			r, err := reserve.Run(t.Context(), g, p.fit(g, along(g, parameters{name: se})), reserve.Options{Seed: 1})
			require.NoError(t, err)
			assert.Equal(t, [2]float64{3, 8}, [2]float64{r.Reported, r.Amounts[0].Reported})
			assert.InEpsilon(t, amount(p), r.Amounts[0].Unreported.Mean, 1e-5)
			assert.InEpsilon(t, math.Sqrt(300*u(p)*(1-u(p))), r.Unreported.ProcessSD, 0.05)
			assert.InEpsilon(t, math.Abs(amount(p.with(name, p[name]+se))-amount(p)), *r.Amounts[0].Unreported.ParameterSD, 0.2, clause+name)
		}
	}
}

// A total of gaussian amounts with a small mean is all but normal, on both sides of 0.
func TestReserveOfAmountsThatMayBeNegative(t *testing.T) {
	const model = "e ~ bernoulli { logit(p) = 1 }\nd ~ exponential given e {\nlog(mean) = 1\ntruncate at w\n}\na ~ gaussian given e { mean = 1 }"
	g := bindText(t, model, "w,e,d,a\n3,1,1,-50\n3,1,2,80\n"+strings.Repeat("0,0,,\n", 200), "")
	p := parameters{"a.(Intercept)": 50, "a.sigma": 1000}
	r, err := reserve.Run(t.Context(), g, p.fit(g, along(g, parameters{"a.(Intercept)": 80})), reserve.Options{Seed: 1})
	require.NoError(t, err)
	want := distuv.Normal{Mu: 100 * 50, Sigma: math.Sqrt(100*1000*1000 + 50*50*50 + 100*100*80*80)}
	for _, level := range []float64{0.05, 0.5, 0.995} {
		assert.InDelta(t, want.Quantile(level), r.Amounts[0].Unreported.Quantiles[fmt.Sprint(level)], 0.3*want.Sigma)
	}
}
