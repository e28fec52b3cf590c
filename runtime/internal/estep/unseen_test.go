package estep_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estep"
)

const reported = "latent B by b\nevent ~ bernoulli {\nlogit(p) = B\n}\ny ~ exponential given event {\nlog(mean) = B\ntruncate at 2\n}"

// newScorer returns a function that scores the model above, at its intercepts and loadings in turn.
func newScorer(t *testing.T, g *graph.Graph, values ...float64) func(estep.Probe) *estep.Score {
	joint, err := estep.New(g, values, []float64{1, 1}, 0, 1)
	require.NoError(t, err)
	joint.Set(joint.Free(values))
	scorer, state := joint.NewScorer(), joint.NewState()
	scorer.SetResolution(estep.Resolution{Spacing: 1, Depth: 20})
	return func(p estep.Probe) *estep.Score { return scorer.Score(state, p) }
}

// The product of so many likely events, none of them seen, is far below the range of float32.
func TestLevelsOfManyUnseenRows(t *testing.T) {
	const logOdds, loading, onDelay = 2.0, 0.3, -0.2
	for _, unseen := range []int{1, 16, 17, 33, 200, 700} {
		for _, events := range []int{0, 1} {
			// The last row is an event of another level.
			data := fittest.Table(t, unseen+events+1, "b event y", func(row int, _ *rand.Rand) []float64 {
				if row < unseen {
					return []float64{0, 0, math.NaN()}
				}
				return []float64{float64(row - unseen + 1 - events), 1, 0.5}
			})
			level := func(unseen, events int) float64 {
				const step = 0.01
				var logs []float64
				for b := -30.0; b < 10; b += step {
					p, rate := 1/(1+math.Exp(-logOdds-loading*b)), math.Exp(-onDelay*b)
					logs = append(logs, -b*b/2+float64(unseen)*math.Log1p(p*math.Expm1(-2*rate))+float64(events)*(math.Log(p*rate)-0.5*rate))
				}
				return floats.LogSumExp(logs) + math.Log(step/math.Sqrt(2*math.Pi))
			}
			got := newScorer(t, fittest.Bind(t, reported, data), logOdds, loading, 0, onDelay)(estep.Probe{})
			require.Zero(t, got.Unresolved)
			assert.InDelta(t, level(unseen, events)+level(0, 1), got.Value[0], 2e-3, "%d unseen and %d events", unseen, events)
		}
	}
}

func TestASurveyIsCloseToTheScore(t *testing.T) {
	const events = 400
	data := fittest.Table(t, 40_000, "b event y", func(row int, rng *rand.Rand) []float64 {
		if row < events {
			return []float64{float64(rng.IntN(20_000)), 1, 2 * rng.Float64()}
		}
		return []float64{float64(rng.IntN(20_000)), 0, math.NaN()}
	})
	score := newScorer(t, fittest.Bind(t, reported, data), -5, 1, 0.3, -0.2)
	whole, survey := score(estep.Probe{}), score(estep.Probe{Survey: true})
	for at := range whole.Gradient { // each has a standard deviation of about the root of the events
		assert.InDelta(t, whole.Gradient[at][0], survey.Gradient[at][0], math.Sqrt(events)/2)
		assert.NotEqual(t, whole.Gradient[at][0], survey.Gradient[at][0])
	}
}
