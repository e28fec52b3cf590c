package estep_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estep"
)

// ridge is a book of rare events in which every firm both buys and sells. Along its direction the event's intercept and
// the buyer's loading grow in proportion, which hardly changes the likelihood.
type ridge struct {
	*estep.Scorer
	joint            *estep.Joint
	chains           *estep.Chains
	theta, direction []float64
}

func newRidge(t *testing.T, correlation float64) *ridge {
	const firms, intercept, loading = 1500, -13, 6
	const model = "latent B by b, S by s correlated\nevent ~ bernoulli {\nlogit(p) = B + S\n}\ny ~ exponential given event {\nlog(mean) = 1\ntruncate at 5\n}"
	data := fittest.Table(t, firms, "b s event y", func(row int, _ *rand.Rand) []float64 {
		if row == 0 {
			return []float64{firms, firms + 1, 1, 0.5}
		}
		return []float64{float64(row), float64(1 + row%(firms-1)), 0, math.NaN()}
	})
	values := []float64{intercept, loading, 0.3, 0, correlation}
	joint, err := estep.New(fittest.Bind(t, model, data), values, []float64{1, 1}, 0, 1)
	require.NoError(t, err)
	r := &ridge{joint: joint, theta: joint.Free(values), direction: []float64{intercept, loading, 0, 0, 0}}
	joint.Set(r.theta)
	r.Scorer, r.chains = joint.NewScorer(), joint.NewChains(1)
	r.SetResolution(estep.Resolution{Spacing: 1, Depth: 20})
	require.NoError(t, r.chains.Run(t.Context(), 10, 0))
	return r
}

func (r *ridge) draw(t *testing.T, p estep.Probe) *estep.Score {
	r.joint.MoveTo(r.theta)
	require.NoError(t, r.chains.Run(t.Context(), 1, 0))
	score := r.Score(r.chains.State, p)
	r.Commit(r.chains, false)
	return score
}

func (r *ridge) fitControls(t *testing.T) {
	r.draw(t, estep.Probe{FitQuadratics: true})
	r.UpdateControls(true)
}

// variance is that of the score along the ridge.
func (r *ridge) variance(t *testing.T) float64 {
	var scores []float64
	for range 100 {
		var along [estep.Lanes]float64
		for at, gradient := range r.draw(t, estep.Probe{}).Gradient {
			floats.AddScaled(along[:], r.direction[at], gradient[:])
		}
		scores = append(scores, along[:]...)
	}
	return stat.Variance(scores, nil)
}

// The raw score has little noise here, and a fit to the few draws that meet the cliff would give it 40 times as much.
func TestControlVariatesKeepAwayFromACliff(t *testing.T) {
	r := newRidge(t, 0.9999)
	raw := r.variance(t)
	r.fitControls(t)
	assert.Less(t, r.variance(t), 10*raw)
}

func (r *ridge) drift(t *testing.T) *estep.Drift {
	const size = 1e-4
	drift, move := new(estep.Drift), floats.ScaleTo(make([]float64, len(r.theta)), size, r.direction)
	for range 4 {
		r.draw(t, estep.Probe{})
		origin := r.LaneMeans()
		r.joint.MoveTo(floats.AddTo(make([]float64, len(move)), r.theta, move))
		r.Score(r.chains.State, estep.Probe{Difference: true, Move: move})
		r.AddDrift(drift, origin, size)
	}
	r.joint.MoveTo(r.theta)
	return drift
}

func TestACorrectionRemovesTheDriftAndStays(t *testing.T) {
	r := newRidge(t, 0.8)
	r.fitControls(t)
	before := r.drift(t)
	r.Correct(before, []float64{0, 1 / r.direction[1], 0, 0, 0})
	for range 2 {
		r.FollowControls()
		assert.Less(t, r.drift(t).Removable(), before.Removable()/4)
	}
}
