package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxMoves   = 40
	maxEscapes = 3 // after which upward curvature is put down to noise on a flat ridge
	// A batch this long is worth inheriting, across a stride of at most so many standard errors.
	worthKeeping = 12
	shortStride  = 1.2
	// drifting is the error, in standard errors, that a last step may owe to its information's.
	drifting = 0.2
)

// outcome is how settling ended.
type outcome struct {
	*verdict
	batch  *batch
	stride *stride
	far    bool // whether the maximum lies too far off for the batch to speak for it
	loose  bool // whether the step to it is too uncertain to be the last
}

// settle takes Newton steps on the mean score, each from a fresh batch of draws, until a batch is
// precise enough and points to a maximum close by. Unless mayMove is set it makes one batch.
// The first batch may be given.
func (e *engine) settle(b *batch, mayMove bool) (*outcome, error) {
	e.scorer.SetFidelity(e.effort.fine)
	spent, look := 0, e.effort.firstPasses
	fresh := b == nil
	if fresh {
		b = e.newBatch()
	}
	for moves := 0; ; moves, fresh = moves+1, true {
		if fresh {
			if err := e.extend(b, (look+1)/2, 0); err != nil {
				return nil, err
			}
			if retreated, err := e.review(b); err != nil {
				return nil, err
			} else if retreated {
				b = e.newBatch()
				continue
			}
		}
		out, err := e.fill(b, look, mayMove)
		if err != nil {
			return nil, err
		}
		if spent += len(b.scores); !out.far && !out.loose || moves >= maxMoves || spent >= 2*e.effort.maxPasses {
			return out, nil
		}
		if e.effort.large && b.passes() >= worthKeeping && out.stride.length < shortStride && out.stride.gain < 1 {
			b, look = e.successor(b, out.verdict), max(look, worthKeeping)
			err = e.take(out.stride, false)
		} else {
			if b = e.newBatch(); !e.exact() && moves > 0 && out.stride.length < 2 { // noise decides the next step
				look = min(e.effort.maxPasses, look+look/2)
			}
			err = e.take(out.stride, true)
		}
		if err != nil {
			return nil, err
		}
	}
}

// fill grows a batch until it is precise enough, shows that the maximum lies further off, or
// reaches the limit on passes.
func (e *engine) fill(b *batch, look int, mayMove bool) (*outcome, error) {
	for {
		if err := e.extend(b, look, e.roundsFor(look+b.inherited)); err != nil {
			return nil, err
		}
		v := e.judge(b, 1)
		s, near := e.plan(v, b.gradient()), e.effort.near
		if e.exact() && len(e.wide(v, b.gradient())) > 0 && e.polishes < 3 {
			near, e.polishes = near/100, e.polishes+1 // a curved ridge looks flat only from its very crest
		}
		far := mayMove && (v.beyond(s.step, near) || v.beyond(v.step, 0) && s.gain-2*v.noiseGain > near*near)
		if far && s.length < near && (!s.limited || len(v.doubtful) > 0) && !e.exact() {
			s = e.planWithin(v, b.gradient(), s.extent/3) // regain the ridge's crest, and do not slide along it
		}
		loose := mayMove && e.effort.large && len(v.doubtful) == 0 && b.passes() >= 2*worthKeeping && v.drift > drifting && v.beyond(s.step, drifting)
		shortfall := v.shortfall(e.effort, b)
		if off := e.escape(v, b.gradient()); mayMove && !far && off != nil && e.escapes < maxEscapes {
			s, far, e.escapes = off, true, e.escapes+1
		}
		e.settings.Progress("averaging", 1/max(1, shortfall))
		if far || loose || shortfall <= 1 || len(b.scores) >= e.effort.maxPasses {
			return &outcome{v, b, s, far, loose}, nil
		}
		e.record(floats.AddTo(make([]float64, len(e.theta)), e.theta, s.step))
		look = min(e.effort.maxPasses, int(math.Ceil(float64(look)*max(1.25, min(2, shortfall)))))
	}
}
