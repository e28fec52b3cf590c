package sem

// The likelihood is far from quadratic in weakly informed loadings, and its information there is
// noisy, so Newton's steps keep to a trust region (Nocedal and Wright, chapter 4). No value of the
// likelihood is at hand to check a step; the mean scores at its two ends give its gain by the
// trapezoid rule.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	leastTrust, mostTrust = 0.2, 2
	radiusShare           = 0.3 // of a loading, a log shape or a radian
	coefficientRadius     = 2.5
	smallGain             = 0.02 // in log-likelihood
)

// step is Newton's step and the move within the trust region that stands for it.
type step struct {
	newton, move []float64
	from         []float64 // the gradient where it starts
	value        float64   // the log posterior there, if nothing is sampled
	promise      float64   // the gain by the quadratic model
	size         float64   // in standard errors
	offSaddle    bool
}

// radius is how far a coordinate moves before the information changes much. A loading's is a share of
// its latent's whole strength, or the size below which the data could not tell it from 0.
func (e *engine) radius(at int) float64 {
	switch e.role(at) {
	case graph.RoleCoefficient:
		return coefficientRadius
	case graph.RoleShape, graph.RoleCorrelation:
		return radiusShare
	}
	own := e.loadings[slices.IndexFunc(e.loadings, func(l loading) bool { return l.at == at })]
	strength := 0.0
	for _, l := range e.loadings {
		if l.latent == own.latent {
			strength = math.Hypot(strength, e.theta[l.at]*min(2, own.resolution/l.resolution))
		}
	}
	return max(radiusShare*strength, own.resolution)
}

// extent is the most that a move changes any of some coordinates, in radii.
func (e *engine) extent(move []float64, coordinates []int) float64 {
	extent := 0.0
	for _, at := range coordinates {
		extent = max(extent, math.Abs(move[at])/e.radius(at))
	}
	return extent
}

// limits returns how far each loading, shape and angle may move. The likelihood is mirrored at a right angle,
// where no quadratic can follow it, so a step stops there.
func (e *engine) limits(newton []float64, trust float64) (limits []float64) {
	const least = 0.03
	for _, at := range e.others {
		limit := trust * e.radius(at)
		if beyond := e.pastRightAngle(at); e.role(at) == graph.RoleCorrelation && beyond*newton[at] < 0 {
			limit = min(limit, max(least, math.Abs(beyond)))
		}
		limits = append(limits, limit)
	}
	return limits
}

// newStep damps Newton's step, by Levenberg and Marquardt's method, until it lies in the region.
// Coefficients are not damped, so they follow the others along the profile likelihood.
func (e *engine) newStep(r *round, trust float64) *step {
	gradient, d := r.gradient(), len(e.others)
	prior, _ := e.prior(e.theta)
	s := &step{newton: optimize.Times(r.inverse, gradient), from: gradient, value: r.last.value() + prior}
	s.move = slices.Clone(s.newton)
	pull := make([]float64, len(gradient)) // the damping's share of the gradient
	limits := e.limits(s.newton, trust)
	outside := func(move []float64) bool {
		for i, at := range e.others {
			if math.Abs(move[at]) > limits[i] {
				return true
			}
		}
		return false
	}
	for damping := 1e-3; outside(s.move) && damping < 1e15; damping *= 1.3 {
		system, damped := mat.NewDense(d, d, nil), mat.NewVecDense(d, nil)
		for i, row := range e.others {
			for j, column := range e.others {
				system.Set(i, j, r.inverse.At(row, column))
			}
			scale := limits[i] / trust
			system.Set(i, i, system.At(i, i)+scale*scale/damping)
			damped.SetVec(i, s.newton[row])
		}
		_ = damped.SolveVec(system, damped) // the only error is a warning about the condition number
		for i, at := range e.others {
			pull[at] = damped.AtVec(i)
		}
		s.move = minus(s.newton, optimize.Times(r.inverse, pull))
	}
	s.promise = floats.Dot(plus(gradient, pull), s.move) / 2
	// The score is zero at a loading of 0 and at a correlation of ±1, even where they are the worst values around.
	if r.upward != nil {
		if length := min(3, trust/2/e.extent(r.upward, e.others)); length*length/2 > max(smallGain, s.promise) {
			floats.AddScaled(s.move, math.Copysign(length, floats.Dot(gradient, r.upward)), r.upward)
			s.promise, s.offSaddle = s.promise+length*length/2, true
		}
	}
	s.size = r.length(s.move)
	s.shorten(min(1, mostTrust/e.extent(s.move, e.coefficients)))
	return s
}

func (s *step) shorten(share float64) {
	slope := floats.Dot(s.from, s.move)
	floats.Scale(share, s.move)
	s.promise, s.size = share*slope-share*share*(slope-s.promise), share*s.size
}
