package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/field"
)

const (
	maxMoves      = 40
	sweepsPerPass = 2
)

// batch holds the draws made at one position, with the proposals and the transport held fixed.
type batch struct {
	scores     [][][field.Lanes]float64 // by pass and coordinate, without priors
	mean       []float64                // summed over passes, with priors
	value      float64                  // of the last pass, without priors
	curvatures *mat.SymDense            // summed over rounds
	rounds     int
	levels     *levelMoments
}

// outcome is how settling ended.
type outcome struct {
	*verdict
	batch     *batch
	converged bool
	stop      string
}

// settle takes Newton steps on the mean score, each from a fresh batch of draws, until a batch is
// precise enough and points to a maximum close by. Unless mayMove is set it makes one batch.
func (e *engine) settle(mayMove bool) (*outcome, error) {
	spent, look := 0, e.effort.firstPasses
	for moves := 0; ; moves++ {
		if err := e.resample(); err != nil {
			return nil, err
		}
		n := len(e.theta)
		b := &batch{mean: make([]float64, n), curvatures: mat.NewSymDense(n, nil), levels: newLevelMoments(e.field.Sampled())}
		// The first look at a large problem goes by the climb's curvature, as it is likely to move.
		measure := true || !mayMove || e.exact() || moves > 0 || e.effort.cheapPasses > 4*e.passesPerCurvature()
		for {
			before := len(b.scores)
			if err := e.extend(b, look, measure); err != nil {
				return nil, err
			}
			spent += len(b.scores) - before
			v := e.judge(b)
			e.record(floats.AddTo(make([]float64, n), e.theta, v.step))
			shortfall := v.shortfall(e.effort, len(b.scores))
			logf("settle passes %d rounds %d far %.2f short %.2f %s\n      %.3f", len(b.scores), b.rounds, v.distance, shortfall, v.debug(e), e.debugOthers(floats.AddTo(make([]float64, n), e.theta, v.step)))
			e.settings.Progress("averaging", 1/max(1, shortfall))
			far := mayMove && v.distance > e.effort.near
			out := &outcome{verdict: v, batch: b}
			switch {
			case !far && b.rounds > 0 && shortfall <= 1:
				out.converged, out.stop = true, "the score is zero within its Monte Carlo error"
				return out, nil
			case b.rounds > 0 && spent >= 2*e.effort.maxPasses, b.rounds > 0 && moves == maxMoves,
				!far && len(b.scores) >= e.effort.maxPasses:
				out.converged, out.stop = v.giveUp(e.effort, far)
				return out, nil
			}
			if mayMove && (far && v.significance > 1.5 || b.rounds == 0 && v.distance > e.effort.near/2) {
				if err := e.move(v.step); err != nil {
					return nil, err
				}
				if v.significance < 4 && !e.exact() { // noise decides the next step, so make more draws for it
					look = min(e.effort.maxPasses, look+look/2)
				}
				break
			}
			measure = true
			if shortfall > 1 || far {
				look = min(e.effort.maxPasses, int(math.Ceil(float64(look)*max(1.25, min(3, shortfall)))))
			}
		}
	}
}

// extend adds passes to a batch until it has that many. If measure is set, it spends about as many
// on the curvature.
func (e *engine) extend(b *batch, passes int, measure bool) error {
	rounds := 0
	if measure {
		if rounds = passes / e.passesPerCurvature() &^ 1; rounds == 0 {
			rounds = 1
			if e.exact() || e.effort.cheapPasses > 2*e.passesPerCurvature() {
				rounds = 2
			}
		}
	}
	for len(b.scores) < passes || b.rounds < rounds {
		if err := e.sample(sweepsPerPass, 0); err != nil {
			return err
		}
		at := e.score(field.Probe{})
		if !at.finite() {
			return errNotFinite
		}
		e.scorer.Commit(e.chains, false)
		b.scores, b.value = append(b.scores, at.lanes.Gradient), floats.Sum(at.lanes.Value[:])/field.Lanes
		floats.Add(b.mean, at.gradient)
		b.levels.add(e.scorer, e.settings.Threads)
		if b.rounds < rounds && b.rounds*passes < rounds*len(b.scores) {
			h, err := e.measureCurvature(at, b.rounds)
			if err != nil {
				return err
			}
			if h == nil {
				return errNotFinite
			}
			b.curvatures.AddSym(b.curvatures, h)
			b.rounds++
			e.curvature = positive(b.curvature())
		}
		if len(b.scores)%4 == 1 {
			e.scorer.Trim()
		}
	}
	return nil
}

func (b *batch) curvature() *mat.SymDense {
	var mean mat.SymDense
	mean.ScaleSym(1/float64(b.rounds), b.curvatures)
	return &mean
}

// move takes a Newton step, as far as it can be trusted.
func (e *engine) move(step []float64) error {
	floats.Scale(e.trusted(step), step)
	if e.exact() { // the objective is the likelihood itself, so the step can be checked
		if _, _, err := e.search(e.score(field.Probe{}), step); err != nil {
			return err
		}
	} else {
		for halvings := 0; !e.scoreAt(field.Probe{Move: step, Survey: true}).finite(); halvings++ {
			if halvings == maxHalvings {
				return errNotFinite
			}
			floats.Scale(0.5, step)
		}
		e.accept(step)
	}
	e.retune(false)
	return nil
}
