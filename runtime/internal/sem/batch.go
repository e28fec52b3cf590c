package sem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
)

const sweepsPerPass = 2

// batch holds the draws made at one position, with the proposals and the transport held fixed.
type batch struct {
	scores     [][][estep.Lanes]float64 // by pass and coordinate, without priors
	mean       []float64                // summed over passes, with priors
	last       point
	curvatures *mat.SymDense // summed over rounds
	rounds     int
	levels     *levelMoments
	// The score's variance in earlier passes close by, and their number.
	variance  *mat.SymDense
	inherited int
}

func (e *engine) newBatch() *batch {
	n := len(e.theta)
	return &batch{mean: make([]float64, n), curvatures: mat.NewSymDense(n, nil), levels: newLevelMoments(e.field.Sampled())}
}

// roundsFor is how many measurements of the curvature go with a number of passes. They come in pairs
// that cost about as much, unless they are dear.
func (e *engine) roundsFor(passes int) int {
	cost := e.passesPerCurvature()
	if e.exact() || e.effort.cheapPasses > 2*cost {
		return max(2, passes/cost&^1)
	}
	return max(1, passes/(2*cost)&^1)
}

// extend adds to a batch until it has that many passes and rounds.
func (e *engine) extend(b *batch, passes, rounds int) error {
	for len(b.scores) < passes || b.rounds < rounds {
		if err := e.draw(b); err != nil {
			return err
		}
		if b.rounds < rounds && b.rounds*passes < rounds*len(b.scores) {
			if err := e.measure(b); err != nil {
				return err
			}
		}
	}
	return nil
}

// draw adds a pass to a batch.
func (e *engine) draw(b *batch) (err error) {
	if len(b.scores)%4 == 2 {
		e.scorer.Trim()
	}
	if len(b.scores) == 0 {
		err = e.resample()
	} else {
		err = e.sample(sweepsPerPass, 0)
	}
	if err != nil {
		return err
	}
	if b.last = e.score(estep.Probe{}); !b.last.finite() {
		return errNotFinite
	}
	e.scorer.Commit(e.chains, false)
	b.scores = append(b.scores, b.last.lanes.Gradient)
	floats.Add(b.mean, b.last.gradient)
	b.levels.add(e.scorer, e.settings.Threads)
	return nil
}

// measure adds a round of the curvature, on the draws of a batch's last pass.
func (e *engine) measure(b *batch) error {
	h, err := e.measureCurvature(b.last, b.rounds)
	if err != nil {
		return err
	}
	if h == nil {
		return errNotFinite
	}
	b.curvatures.AddSym(b.curvatures, h)
	b.rounds++
	e.curvature = positive(b.curvature())
	return nil
}

func (b *batch) gradient() []float64 {
	return floats.ScaleTo(make([]float64, len(b.mean)), 1/float64(len(b.scores)), b.mean)
}

func (b *batch) curvature() *mat.SymDense {
	var mean mat.SymDense
	mean.ScaleSym(1/float64(b.rounds), b.curvatures)
	return &mean
}

// passes counts all the passes behind the batch's information.
func (b *batch) passes() int { return len(b.scores) + b.inherited }

// successor starts a batch a short way from b, with the same transport. The information changes
// little and is the dearest thing to measure, so it inherits b's; the mean score starts afresh.
func (e *engine) successor(b *batch, v *verdict) *batch {
	next := e.newBatch()
	next.curvatures, next.rounds, next.variance, next.inherited = b.curvatures, b.rounds, v.variance, b.passes()
	return next
}
