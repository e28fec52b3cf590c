package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
)

const (
	maxIterations = 60
	stepsPerMStep = 4
	maxHalvings   = 12
	// Gains below this are lost in the error of the objective, so steps are taken on trust.
	smallGain = 0.05
)

// climb runs EM, with the correlations held, until what is left to gain is small or mere noise.
// Its M-steps are quasi-Newton steps on fixed draws, each checked to go uphill.
func (e *engine) climb() error {
	var inverse *mat.SymDense
	first := 0.0
	for iteration := range maxIterations {
		if err := e.resample(); err != nil {
			return err
		}
		at := e.score(estep.Probe{Survey: true})
		if !at.finite() {
			return errNotFinite
		}
		e.scorer.Commit(e.chains, false)
		if iteration%e.curvatureInterval() == 0 {
			h, err := e.measureCurvature(at, 0)
			if err != nil {
				return err
			}
			if h != nil {
				e.curvature = positive(h)
			}
			inverse = e.invertHoldingAngles()
		}
		gain, enough := floats.Dot(at.gradient, times(inverse, at.gradient))/2, 2*noiseGain(at, inverse)+e.effort.handOver
		first = max(first, gain)
		e.settings.Progress("climbing", math.Log1p(first-gain)/math.Log1p(first+1))
		left, err := e.maximize(at, inverse, max(enough/4, gain/1000))
		if err != nil {
			return err
		}
		e.record(e.theta)
		// On large data an M-step that starts close and finishes its work is the last: approach is quicker.
		if gain < enough || e.effort.large && !e.exact() && gain < 10*enough && left < enough/4 || iteration == maxIterations-1 {
			break
		}
		e.retune(false)
	}
	e.stretched = true
	e.retune(true)
	return nil
}

// curvatureInterval is how many iterations go by before the curvature is measured afresh.
func (e *engine) curvatureInterval() int { return 1 + e.passesPerCurvature()/2 }

// noiseGain is the gain that Monte Carlo error alone would promise.
func noiseGain(at point, inverse *mat.SymDense) float64 {
	sum, off := 0.0, make([]float64, len(at.gradient))
	for l := range estep.Lanes {
		for i := range off {
			off[i] = at.lanes.Gradient[i][l] - floats.Sum(at.lanes.Gradient[i][:])/estep.Lanes
		}
		sum += floats.Dot(off, times(inverse, off))
	}
	return sum / (2 * estep.Lanes * (estep.Lanes - 1))
}

// maximize is the M-step. It stops when a further step promises less than enough, updates inverse,
// leaves a survey of where it ends, and returns what that step promised.
func (e *engine) maximize(at point, inverse *mat.SymDense, enough float64) (left float64, err error) {
	for steps := 0; ; steps++ {
		step := times(inverse, at.gradient)
		if left = floats.Dot(step, at.gradient) / 2; left < enough && steps > 0 || steps == stepsPerMStep {
			return left, nil
		}
		floats.Scale(e.trusted(step), step)
		next, found, err := e.search(at, step)
		if err != nil || !found {
			return left, err
		}
		updateInverse(inverse, step, floats.SubTo(make([]float64, len(step)), at.gradient, next.gradient))
		at = next
	}
}

// search shortens step until it goes uphill, and takes it.
func (e *engine) search(from point, step []float64) (to point, found bool, err error) {
	for range maxHalvings {
		if err = e.ctx.Err(); err != nil {
			break
		}
		slope := floats.Dot(step, from.gradient)
		to = e.scoreAt(estep.Probe{Move: step, Survey: true})
		gain := to.value - from.value
		if to.finite() && (gain > 0.01*slope || slope < smallGain && gain > -smallGain) {
			e.accept(step)
			return to, true, nil
		}
		shrink := 0.2
		if to.finite() {
			shrink = max(0.1, min(0.5, slope/(2*(slope-gain))))
		}
		floats.Scale(shrink, step)
	}
	e.field.Set(e.theta)
	e.score(estep.Probe{Survey: true}) // the last survey was of a rejected point
	return from, false, err
}

// trusted returns the share of a step that keeps every coordinate within its trust region.
func (e *engine) trusted(step []float64) float64 {
	share := 1.0
	for at, p := range e.field.Layout.Parameters {
		share = min(share, reach(p.Role, e.theta[at])/math.Abs(step[at]))
	}
	return share
}

// reach is how far a coordinate may move in one step.
func reach(role graph.Role, theta float64) float64 {
	switch role {
	case graph.RoleCoefficient:
		return 5
	case graph.RoleLoading:
		return 0.5 + math.Abs(theta)/2
	case graph.RoleCorrelation:
		return 0.5
	}
	return 1
}

// updateInverse is the BFGS update for a step over which the gradient fell by fall.
func updateInverse(inverse *mat.SymDense, step, fall []float64) {
	n, product, bent := len(step), floats.Dot(step, fall), times(inverse, fall)
	length := floats.Dot(fall, bent)
	if !(product > 0.02*length) { // no curvature here to learn from
		return
	}
	s := mat.NewVecDense(n, step)
	inverse.SymRankOne(inverse, (product+length)/(product*product), s)
	inverse.RankTwo(inverse, -1/product, s, mat.NewVecDense(n, bent))
}

// invertHoldingAngles inverts the curvature as if the angles' were immense. Without the stretch,
// their scores are too sensitive to chains that lag.
func (e *engine) invertHoldingAngles() *mat.SymDense {
	h := mat.NewSymDense(len(e.theta), nil)
	h.CopySym(e.curvature)
	for at, p := range e.field.Layout.Parameters {
		if p.Role == graph.RoleCorrelation {
			h.SetSym(at, at, 1e12)
		}
	}
	return invert(h)
}
