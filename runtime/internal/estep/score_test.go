package estep_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estep"
)

// outcomes has every kind of factor, in every form in which the package can evaluate it.
var outcomes = map[string]string{
	"square":            "y ~ gaussian {\nmean = x + A + B:x + B\n}",
	"exp":               "y ~ gamma {\nlog(mean) = x + A + B\n}",
	"softplus":          "count ~ negbinomial {\nlog(mean) = x + A + B\n}",
	"binary formula":    "event ~ bernoulli {\nprobit(p) = x + A + B\n}",
	"binomial formula":  "count ~ binomial {\nprobit(p) = x + A + B\ntrials 9\n}",
	"censored curve":    "y ~ weibull {\nlog(mean) = x + A + B\ncensor right when event == 1\n}",
	"censored formulas": "y ~ lognormal {\nlog(mean) = x + A + B\ncensor right when count > 4\ncensor left when count < 2\n}",
	"censored counts":   "count ~ negbinomial {\nlog(mean) = x + A + B\ncensor right when event == 1\n}",
	"truncated":         "y ~ gamma {\nlog(mean) = x + A + B\ntruncate below 0.2\ntruncate at 5\n}",
	"unseen":            "event ~ bernoulli {\nlogit(p) = x + A + B\n}\ny ~ gamma given event {\nlog(mean) = x + A + B\ntruncate at 3\n}",
	"general":           "y ~ gamma {\nlog(mean) = x + A + B\nlog(dispersion) = x\ncensor right when event == 1\n}",
	"thresholds":        "count ~ ordinal {\nlogit(p) = x + A + B\n}",
	"unseen formula":    "event ~ bernoulli {\nprobit(p) = x + A + B\n}\ny ~ weibull given event {\nlog(mean) = A + B\ntruncate at 3\n}",
}

func TestGradientAgainstDifferences(t *testing.T) {
	data := fittest.Table(t, 40, "a b x y count event", func(row int, rng *rand.Rand) []float64 {
		return []float64{float64(row % 8), float64(row / 4), rng.NormFloat64(), 0.5 + 2*rng.Float64(), float64(rng.IntN(7)), float64(rng.IntN(2))}
	})
	kinds := map[graph.FactorKind]bool{}
	for name, outcome := range outcomes {
		g := fittest.Bind(t, "latent A by a, B by b correlated\n"+outcome, data)
		for _, factor := range g.Factors {
			kinds[factor.Kind] = true
		}
		t.Run(name, func(t *testing.T) { checkGradient(t, g) })
	}
	assert.Len(t, kinds, 4)
}

// checkGradient differences each lane's value, with the variables following the first-order control variate.
func checkGradient(t *testing.T, g *graph.Graph) {
	const step = 0.005
	var values []float64
	for at, p := range g.Layout().Parameters {
		values = append(values, 0.3+0.03*float64(at))
		if p.Role == graph.RoleShape {
			values[at] = 0.2 * float64(at)
		}
	}
	joint, err := estep.New(g, values, slices.Repeat([]float64{1}, len(g.Outcomes)), 1, 1)
	require.NoError(t, err)
	theta := joint.Free(values)
	require.InDeltaSlice(t, values, joint.Natural(theta), 1e-12)
	joint.Set(theta)
	scorer, chains := joint.NewScorer(), joint.NewChains(1)
	scorer.SetResolution(estep.Resolution{Spacing: 1, Depth: 20})
	require.NoError(t, chains.Run(t.Context(), 10, 0.3))
	scorer.Score(chains.State, estep.Probe{FitQuadratics: true})
	scorer.Commit(chains, false)
	scorer.UpdateControls(true)
	score := scorer.Score(chains.State, estep.Probe{Plain: true})
	for at, p := range g.Layout().Parameters {
		var sides [2]*estep.Score
		for i, sign := range []float64{-1, 1} {
			move := make([]float64, len(theta))
			move[at] = sign * step
			joint.Set(floats.AddTo(make([]float64, len(theta)), theta, move))
			sides[i] = scorer.Score(chains.State, estep.Probe{Move: move, Plain: true})
		}
		for l, got := range score.Gradient[at] {
			want := (sides[1].Value[l] - sides[0].Value[l]) / (2 * step)
			require.InDelta(t, want, got, 0.005*(1+math.Abs(want)), "%s in lane %d", p.Name, l)
		}
	}
}
