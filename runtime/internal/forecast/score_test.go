package forecast_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/reserve"
)

// The reserve of the first event depends on the parameters of the other outcomes only through the
// posterior of the one latent, so only the scores of their factors can give its gradient.
const otherOutcomes = `
latent U by g
a ~ bernoulli { logit(p) = 0 + U }
s ~ exponential given a {
  log(mean) = 0 + offset(0 * w)
  truncate at w / 10
}
b ~ bernoulli { logit(p) = U }
t ~ weibull given b {
  log(mean) = U
  truncate at w
}
y ~ lognormal {
  log(mean) = U
  censor right when y > 2
  truncate below w / 4
}
`

func TestGradientThroughUnseenCensoredAndTruncatedFactors(t *testing.T) {
	windows, ys, nan := []float64{1, 2, 3}, []float64{0.6, 2.5, 1.2}, math.NaN()
	data, err := table.New("data", table.Strings("g", []string{"x", "x", "x"}), table.Floats("w", windows), table.Floats("y", ys),
		table.Floats("a", []float64{0, 0, 0}), table.Floats("s", []float64{nan, nan, nan}),
		table.Floats("b", []float64{0, 0, 1}), table.Floats("t", []float64{nan, nan, 0.8}))
	require.NoError(t, err)
	model, err := compiler.Compile("m.tci", []byte(otherOutcomes), compiler.Options{})
	require.NoError(t, err)
	bound, err := model.Bind(data, compiler.BindOptions{Purpose: compiler.ForPrediction})
	require.NoError(t, err)

	p := parameters{
		"a.U": 3, "b.(Intercept)": 1.5, "b.U": 1, "t.(Intercept)": 0.3, "t.U": 0.4, "t.shape": 1.5,
		"y.(Intercept)": 0.2, "y.U": 0.7, "y.sigma": 0.9,
	}
	mean := func() float64 {
		var sum, total float64
		for u := -6.0; u <= 6; u += 0.05 {
			pa, pb := 1/(1+math.Exp(-p["a.U"]*u)), 1/(1+math.Exp(-p["b.(Intercept)"]-p["b.U"]*u))
			delay := distuv.Weibull{K: p["t.shape"], Lambda: math.Exp(p["t.(Intercept)"]+p["t.U"]*u) / math.Gamma(1+1/p["t.shape"])}
			y := distuv.LogNormal{Mu: p["y.(Intercept)"] + p["y.U"]*u - p["y.sigma"]*p["y.sigma"]/2, Sigma: p["y.sigma"]}
			weight := distuv.UnitNormal.Prob(u) * (1 - pb*delay.CDF(1)) * (1 - pb*delay.CDF(2)) * pb * delay.Prob(0.8) *
				y.Prob(0.6) * y.Survival(2.5) * y.Prob(1.2)
			pending := 0.0
			for _, w := range windows {
				unseen := 1 - pa*(1-math.Exp(-w/10))
				weight, pending = weight*unseen/y.Survival(w/4), pending+pa*math.Exp(-w/10)/unseen
			}
			sum, total = sum+weight*pending, total+weight
		}
		return sum / total
	}

	all := bound.Graph.Layout().Parameters
	require.Len(t, p, len(all))
	const h = 1e-4
	for i, parameter := range all {
		covariance, before := mat.NewSymDense(len(all), nil), mean()
		covariance.SetSym(i, i, h*h)
		p[parameter.Name] += h
		want := math.Abs(mean()-before) / h
		p[parameter.Name] -= h
		r, err := reserve.Run(t.Context(), bound.Graph, p.fit(bound.Graph, covariance), reserve.Options{Draws: 32_000, Seed: 1, Threads: 1})
		require.NoError(t, err)
		assert.InDelta(t, want, *r.Unreported.ParameterSD/h, 0.02+0.05*want, parameter.Name)
	}
}
