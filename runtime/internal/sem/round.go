package sem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
)

const sweepsPerPass = 2

// round holds the draws made at one position, with the proposals and the control variates held
// fixed, and what they say.
type round struct {
	theta       []float64
	draws       []float64 // the scores without priors, by pass, lane and coordinate
	controls    []float64 // likewise, the control variates that can be weighed
	last        point
	prior       []float64 // the priors' gradient
	conditional float64   // the log-likelihood given the sampled variables, summed over passes
	moments     *estep.Moments
	measurements

	*information
	*step
	// A round ends early if its step is long, or as the pilot of one that must be much longer.
	long, pilot bool
	overflowed  bool // whether the likelihood ceased to be finite beyond it
	// What finer quadrature adds to the step and, by lane, to the log-likelihood; and whether that is too much.
	bias, valueBias []float64
	biased          bool
}

// newRound makes the first pass at the current position.
func (e *engine) newRound() (*round, error) {
	r := &round{theta: slices.Clone(e.theta), moments: e.joint.NewMoments(), bias: make([]float64, len(e.theta))}
	_, r.prior = e.prior(e.theta)
	if err := e.burnIn(); err != nil {
		return nil, err
	}
	return r, e.draw(r)
}

// draw adds a pass to a round.
func (e *engine) draw(r *round) error {
	if r.passes()%4 == 2 {
		e.scorer.Trim()
	}
	if err := e.sample(sweepsPerPass, 0); err != nil {
		return err
	}
	if r.last = e.score(estep.Probe{}); !r.last.finite() {
		return errNotFinite
	}
	e.scorer.Commit(e.chains, false)
	r.moments.Add(e.scorer)
	r.conditional += r.last.Conditional
	var controls []int
	if r.last.Controls != nil {
		controls = e.weighable()
	}
	for l := range estep.Lanes {
		for at := range e.theta {
			r.draws = append(r.draws, r.last.Gradient[at][l])
		}
		for _, control := range controls {
			r.controls = append(r.controls, r.last.Controls[control][l])
		}
	}
	return nil
}

func (r *round) passes() int { return len(r.draws) / (estep.Lanes * len(r.prior)) }

// scores has a row for each draw. Row i comes from chain i modulo the number of lanes.
func (r *round) scores() *mat.Dense {
	return mat.NewDense(r.passes()*estep.Lanes, len(r.prior), r.draws)
}

// gradient is the mean score, with the priors'.
func (r *round) gradient() []float64 {
	scores, sum := r.scores(), make([]float64, len(r.prior))
	rows, _ := scores.Dims()
	for i := range rows {
		floats.Add(sum, scores.RawRowView(i))
	}
	return floats.AddScaledTo(sum, r.prior, 1/float64(rows), sum)
}

// chainError is the Monte Carlo error of the mean of one value for each draw. It comes from the
// spread between the independent chains, and so allows for their autocorrelation.
func chainError(values []float64) float64 {
	var means [estep.Lanes]float64
	for i, x := range values {
		means[i%estep.Lanes] += x * estep.Lanes / float64(len(values))
	}
	return standardError(means[:])
}

func standardError(independent []float64) float64 {
	return stat.StdErr(stat.StdDev(independent, nil), float64(len(independent)))
}
