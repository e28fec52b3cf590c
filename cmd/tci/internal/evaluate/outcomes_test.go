package evaluate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// heldOut scores the last of some rows at given parameters, with the others as its history.
func heldOut(t *testing.T, text, header string, rows [][]float64, values ...float64) map[string]*OutcomeScore {
	t.Helper()
	e := &evaluation{holdOut: make([]bool, len(rows))}
	e.table, e.holdOut[len(rows)-1] = fittest.Table(t, len(rows), header, func(i int, _ *rand.Rand) []float64 { return rows[i] }), true
	model, err := compiler.Compile("m.tci", []byte(text), compiler.Options{})
	require.NoError(t, err)
	b, err := e.bind(model, e.holdOut)
	require.NoError(t, err)
	fit := &runtime.Result{}
	for i, p := range b.Graph.Layout().Parameters {
		fit.Parameters = append(fit.Parameters, runtime.Parameter{Name: p.Name, Role: graph.RoleCoefficient, Estimate: values[i]})
	}
	var m Model
	m.Outcomes, err = e.scoreOutcomes(t.Context(), b.Graph, fit, predict.Options{Draws: 40_000, Seed: 1})
	require.NoError(t, err)
	scores := map[string]*OutcomeScore{}
	for _, o := range b.Graph.Outcomes {
		scores[o.Name] = m.Outcome(o.Name, Validation)
	}
	return scores
}

func TestAHeldOutRowIsScoredByItsPredictiveDensity(t *testing.T) {
	// Given y = 1 and 2, a latent of unit variance in unit noise has mean 1 and variance 1/3.
	s := heldOut(t, "latent U by g\ny ~ gaussian { mean = U }", "y g", [][]float64{{1, 0}, {2, 0}, {0, 1}, {-1, 1}, {3, 0}}, 0, 1, 1)["y"]
	assert.InDelta(t, -distuv.Normal{Mu: 1, Sigma: math.Sqrt(4.0 / 3)}.LogProb(3), *s.LogScore, 0.02)
	assert.InDeltaSlice(t, []float64{1, 3, 1, 2, 2}, []float64{s.Rows, *s.Actual, *s.Expected, *s.RMSE, *s.MAE}, 0.02)

	// An exponential of mean 2, censored at 3 and truncated at 1, lasts so long with probability 1/e.
	s = heldOut(t, "y ~ exponential {\nlog(mean) = 1\ncensor right when c\ntruncate below 1\n}", "y c", [][]float64{{2, 0}, {4, 0}, {3, 1}}, math.Ln2)["y"]
	assert.InDelta(t, 1, *s.LogScore, 1e-9)
	assert.Nil(t, s.RMSE)

	// Half the counts are replaced by 0, and the rest have a mean of 2.
	s = heldOut(t, "y ~ poisson {\nlog(mean) = 1\nlogit(zero) = 1\nweights w\n}", "y w", [][]float64{{2, 1}, {0, 1}, {0, 3}}, math.Ln2, 0)["y"]
	assert.InDeltaSlice(t, []float64{3, 3, -math.Log(0.5 + 0.5*math.Exp(-2))}, []float64{s.Rows, *s.Expected, *s.LogScore}, 1e-9)

	s = heldOut(t, "y ~ exponential {\nlog(mean) = 1\ncensor until u\n}", "y u", [][]float64{{2, 2}, {4, 5}, {1, 3}}, 0)["y"]
	assert.InDelta(t, -math.Log(math.Exp(-1)-math.Exp(-3)), *s.LogScore, 1e-9)

	s = heldOut(t, "y ~ ordinal { logit(p) = x }", "y x", [][]float64{{1, 0}, {2, 1}, {3, 0}, {1, 1}, {3, 1}}, 1, 0, 1)["y"]
	assert.InDelta(t, math.Ln2, *s.LogScore, 1e-9)

	const cure = "e ~ bernoulli { logit(p) = 1 }\nt ~ exponential given e {\nlog(mean) = 1\ntruncate at t\n}"
	s = heldOut(t, cure, "e t", [][]float64{{1, 1}, {0, 4}, {0, 2}}, 0, 0)["t"]
	assert.InDelta(t, -math.Log(0.5+0.5*math.Exp(-2)), *s.LogScore, 1e-9)
	s = heldOut(t, cure, "e t", [][]float64{{1, 1}, {0, 4}, {1, 2}}, 0, 0)["t"]
	assert.InDelta(t, 2+math.Ln2, *s.LogScore, 1e-9)
}

func TestAGivenOutcomeIsScoredKnowingItsEvent(t *testing.T) {
	const text = `latent U by g
e ~ bernoulli { logit(p) = U }
t ~ exponential given e {
  log(mean) = U
  truncate at w
}
y ~ gaussian given e { mean = t + U }`
	nan := math.NaN()
	scores := heldOut(t, text, "e t w y g", [][]float64{{1, 1, 5, 0, 0}, {1, 2, 5, 3, 0}, {1, 3, 5, 1, 2}, {0, nan, 5, nan, 2}, {1, 0.5, 1, 2, 1}},
		-2, 2, 0, -0.7, 0, 0.4, 1, 1)
	mean := func(f func(u float64) float64) float64 { // over the prior, times the probability of the event
		return quad.Fixed(func(u float64) float64 { return distuv.UnitNormal.Prob(u) * f(u) / (1 + math.Exp(2-2*u)) }, -8, 8, 200, nil, 0)
	}
	delay := func(u float64) distuv.Exponential { return distuv.Exponential{Rate: math.Exp(0.7 * u)} }
	timed := mean(func(u float64) float64 { return delay(u).Prob(0.5) })
	assert.InDelta(t, -math.Log(timed/mean(func(u float64) float64 { return delay(u).CDF(1) })), *scores["t"].LogScore, 0.01)
	assert.InDelta(t, -math.Log(mean(func(u float64) float64 { return delay(u).Prob(0.5) * distuv.UnitNormal.Prob(2-0.2-u) })/timed), *scores["y"].LogScore, 0.02)
	assert.InDelta(t, mean(func(u float64) float64 { return delay(u).Prob(0.5) * (0.2 + u) })/timed, *scores["y"].Expected, 0.02)
}

func TestTheRightFamilyScoresBestWithoutAnEvent(t *testing.T) {
	law := distuv.LogNormal{Sigma: 1}
	data := fittest.Table(t, 5000, "y", func(_ int, rng *rand.Rand) []float64 { return []float64{math.Exp(rng.NormFloat64())} })
	var candidates []Candidate
	for _, family := range []string{"lognormal", "gamma"} {
		model, err := compiler.Compile("m.tci", []byte("y ~ "+family+" { log(mean) = 1 }"), compiler.Options{})
		require.NoError(t, err)
		candidates = append(candidates, Candidate{family, model})
	}
	r, err := Run(t.Context(), candidates, data, Options{Settings: draws.Settings{Seed: 1}, Validation: 0.2})
	require.NoError(t, err)
	right, wrong := r.Models[0].Outcome("y", Validation), r.Models[1].Outcome("y", Validation)
	assert.InDelta(t, 1000, right.Rows, 0)
	assert.InDelta(t, law.Entropy(), *right.LogScore, 0.14) // 3.5 standard errors
	assert.Less(t, *right.LogScore, *wrong.LogScore)
	assert.NotContains(t, r.Text(), "Brier")
}
