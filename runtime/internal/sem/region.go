package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
)

// The likelihood is far from quadratic in weakly informed loadings, and its information there is
// noisy, so Newton steps keep to a trust region. No value of the likelihood is at hand to check a
// step; the mean scores at its two ends give its gain by the trapezoid rule.
const (
	leastTrust = 0.3
	mostTrust  = 2
)

// stride is a Newton step within the trust region.
type stride struct {
	step    []float64
	slope   float64 // of the likelihood along the step, at its start
	gain    float64 // what the quadratic model promises
	length  float64 // in standard errors
	extent  float64 // in radii
	limited bool
}

// scale shortens a stride.
func (s *stride) scale(share float64) {
	floats.Scale(share, s.step)
	s.gain = share*s.slope - share*share*(s.slope-s.gain)
	s.slope, s.length, s.extent = share*s.slope, share*s.length, share*s.extent
}

// radius is how far a loading, shape or angle moves before the likelihood's curvature changes much.
func (e *engine) radius(at int) float64 {
	if e.field.Layout.Parameters[at].Role == graph.RoleLoading {
		return max(0.3*math.Abs(e.theta[at]), e.scales[at]/e.field.Size(at))
	}
	return 0.3
}

func (e *engine) extent(step []float64) float64 {
	extent := 0.0
	for _, at := range e.others {
		extent = max(extent, math.Abs(step[at])/e.radius(at))
	}
	return extent
}

// plan damps Newton's step, by Levenberg and Marquardt's method, until it lies in the region.
// Coefficients are not damped, so they follow the others along the profile likelihood.
func (e *engine) plan(v *verdict, gradient []float64) *stride {
	return e.planWithin(v, gradient, e.trust)
}

func (e *engine) planWithin(v *verdict, gradient []float64, trust float64) *stride {
	newton, d := times(v.covariance, gradient), len(e.others)
	s := &stride{step: newton}
	pull := make([]float64, len(newton)) // the damping's share of the gradient
	for damping := 1e-3; e.extent(s.step) > trust && damping < 1e15; damping *= 1.3 {
		system, own := mat.NewDense(d, d, nil), mat.NewVecDense(d, nil)
		for i, row := range e.others {
			own.SetVec(i, newton[row])
			for j, column := range e.others {
				system.Set(i, j, v.covariance.At(row, column)*damping/math.Pow(e.radius(column), 2))
			}
			system.Set(i, i, system.At(i, i)+1)
		}
		if own.SolveVec(system, own) != nil {
			continue
		}
		for i, at := range e.others {
			pull[at] = own.AtVec(i) * damping / math.Pow(e.radius(at), 2)
		}
		s.step, s.limited = floats.SubTo(make([]float64, len(newton)), newton, times(v.covariance, pull)), true
	}
	floats.Scale(e.trusted(s.step), s.step)
	s.slope, s.length, s.extent = floats.Dot(gradient, s.step), v.length(s.step), e.extent(s.step)
	s.gain = (s.slope + floats.Dot(pull, s.step)) / 2
	return s
}

// escape returns a stride off a saddle, or nil if there is none worth leaving. The score is zero at
// a loading of 0 and at a correlation of ±1 even where they are the worst values around.
func (e *engine) escape(v *verdict, gradient []float64) *stride {
	const leastGain = 0.02
	if v.upward == nil {
		return nil
	}
	s := &stride{step: slices.Clone(v.upward), limited: true}
	length := math.Copysign(min(e.trusted(s.step), e.trust/2/e.extent(s.step), 3), floats.Dot(gradient, s.step))
	if length*length/2 < leastGain {
		return nil
	}
	floats.Scale(length, s.step)
	s.slope, s.length, s.extent = floats.Dot(gradient, s.step), math.Abs(length), e.extent(s.step)
	s.gain = s.slope + length*length/2
	return s
}

// take makes a stride, and leaves it for review.
func (e *engine) take(s *stride, retune bool) error {
	if e.exact() { // the objective is the likelihood itself, so the step can be checked at once
		if _, _, err := e.search(e.score(estep.Probe{}), s.step); err != nil {
			return err
		}
	} else {
		for halvings := 0; !e.scoreAt(estep.Probe{Move: s.step, Survey: retune}).finite(); halvings++ {
			if halvings == maxHalvings {
				return errNotFinite
			}
			s.scale(0.5)
		}
		e.accept(s.step)
		e.last = s
	}
	e.record(e.theta)
	if retune {
		e.retune(false)
	}
	return nil
}

// review resizes the region by how the last stride turned out, given the first draws made after it.
// If the stride clearly went downhill it goes part of the way back, and says so.
func (e *engine) review(b *batch) (retreated bool, err error) {
	s := e.last
	if e.last = nil; s == nil {
		return false, nil
	}
	var chains [estep.Lanes]float64
	for _, score := range b.scores {
		for at, x := range s.step {
			floats.AddScaled(chains[:], x/float64(len(b.scores)), score[at][:])
		}
	}
	slope := floats.Dot(b.gradient(), s.step)
	gain, noise := (s.slope+slope)/2, standardError(chains[:])
	switch {
	case gain+noise < s.gain/4:
		e.trust = max(leastTrust, min(e.trust, s.extent)/2)
	case gain > s.gain*3/4 && s.limited:
		e.trust = min(mostTrust, e.trust*1.25)
	}
	if gain+2*noise > -smallGain {
		return false, nil
	}
	floats.Scale(-min(0.8, slope/(slope-s.slope)), s.step)
	err = e.take(s, true)
	e.last = nil
	return true, err
}
