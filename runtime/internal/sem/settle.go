package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/field"
)

const (
	maxMoves      = 40
	maxEscapes    = 3 // after which upward curvature is put down to noise on a flat ridge
	sweepsPerPass = 2
)

// batch holds the draws made at one position, with the proposals and the transport held fixed.
type batch struct {
	scores     [][][field.Lanes]float64 // by pass and coordinate, without priors
	mean       []float64                // summed over passes, with priors
	last       point
	curvatures *mat.SymDense // summed over rounds
	rounds     int
	levels     *levelMoments
}

// outcome is how settling ended.
type outcome struct {
	*verdict
	batch  *batch
	stride *stride
	far    bool // whether the maximum lies too far off for the batch to speak for it
}

// settle takes Newton steps on the mean score, each from a fresh batch of draws, until a batch is
// precise enough and points to a maximum close by. Unless mayMove is set it makes one batch.
// The first batch may be given.
func (e *engine) settle(b *batch, mayMove bool) (*outcome, error) {
	e.scorer.SetFidelity(e.effort.fine)
	spent, look := 0, e.effort.firstPasses
	for moves := 0; ; moves, b = moves+1, nil {
		if b == nil {
			b = e.newBatch()
			if err := e.extend(b, (look+1)/2, 0); err != nil {
				return nil, err
			}
			if retreated, err := e.review(b); err != nil {
				return nil, err
			} else if retreated {
				continue
			}
		}
		out, err := e.fill(b, look, mayMove)
		if err != nil {
			return nil, err
		}
		if spent += len(b.scores); !out.far || moves >= maxMoves || spent >= 2*e.effort.maxPasses {
			return out, nil
		}
		if err := e.take(out.stride); err != nil {
			return nil, err
		}
		if !e.exact() && moves > 0 && out.stride.length < 2 { // noise decides the next step, so make more draws for it
			look = min(e.effort.maxPasses, look+look/2)
		}
	}
}

// fill grows a batch until it is precise enough, shows that the maximum lies further off, or
// reaches the limit on passes.
func (e *engine) fill(b *batch, look int, mayMove bool) (*outcome, error) {
	for {
		if err := e.extend(b, look, e.roundsFor(look)); err != nil {
			return nil, err
		}
		v := e.judge(b, 1)
		s, near := e.plan(v, b.gradient()), e.effort.near
		if e.exact() && len(e.wide(v, b.gradient())) > 0 && e.polishes < 3 {
			near, e.polishes = near/100, e.polishes+1 // a curved ridge looks flat only from its very crest
		}
		far := mayMove && (v.beyond(s.step, near) || s.limited && v.beyond(v.step, 0) && s.gain > near*near)
		shortfall := v.shortfall(e.effort, len(b.scores))
		if off := e.escape(v, b.gradient()); mayMove && !far && off != nil && e.escapes < maxEscapes {
			s, far, e.escapes = off, true, e.escapes+1
		}
		e.settings.Progress("averaging", 1/max(1, shortfall))
		if far || shortfall <= 1 || len(b.scores) >= e.effort.maxPasses {
			return &outcome{v, b, s, far}, nil
		}
		e.record(floats.AddTo(make([]float64, len(e.theta)), e.theta, s.step))
		look = min(e.effort.maxPasses, int(math.Ceil(float64(look)*max(1.25, min(2, shortfall)))))
	}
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
	if b.last = e.score(field.Probe{}); !b.last.finite() {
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
