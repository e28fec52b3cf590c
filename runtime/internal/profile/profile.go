// Package profile finds the limits of profile-likelihood intervals: the values of a parameter at which
// the log-likelihood, maximized over all the others, has fallen by z²/2 (Venzon and Moolgavkar, 1988).
//
// A standard deviation or a correlation is a function h of a method's coordinates, and not one of them.
// So it is not held fixed, but drawn towards a target c by a spring, and the search maximizes
//
//	log-likelihood(θ) − k (h(θ) − c)² / 2.
//
// Whatever k and c are, the maximum is a point of the profile, since the spring is the same wherever h
// is. The target is then moved by the secant method until the signed root of twice the fall is z.
package profile

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

// Surface is a log-likelihood with its priors, in unconstrained coordinates in which 1 is a sizeable change.
type Surface struct {
	// Rules evaluate it, each more accurately than the one before. A single rule is exact.
	Rules []Rule
	// Natural gives the parameters on the users' scale.
	Natural func(theta []float64) []float64
	// Peak is near the maximum, and Inverse about the inverse of the information there.
	Peak    []float64
	Inverse *mat.SymDense
	// Latent lists the coordinates of loadings and correlations, at whose boundaries the gradient is
	// 0 even where they are no maximum.
	Latent []int

	heights map[int]float64 // the maximum, by rule
}

// Rule returns the value and the gradient. The value is not finite where there is none.
type Rule func(theta []float64) (value float64, gradient []float64)

// Why a limit was not found.
var (
	ErrUnbounded  = errors.New("the likelihood does not fall far enough")
	ErrLost       = errors.New("the search for the profile did not converge")
	ErrHigher     = errors.New("the profile rises above the fit, which is therefore not the highest maximum")
	ErrInaccurate = errors.New("the latents cannot be integrated out accurately enough there")
)

// Limit returns the lower limit of a parameter if z is negative, and the upper one if it is positive.
// The error is one of those above, or the context's.
func (s *Surface) Limit(ctx context.Context, p Parameter, z float64) (float64, error) {
	// Errors in the fall of the log-likelihood. At 95% they move a limit by half as many standard errors.
	const negligible, tolerable = 0.02, 0.2
	for rule := 0; ; rule++ {
		height, err := s.height(ctx, rule)
		if err != nil {
			return 0, err
		}
		t := s.newTrace(p, z, s.Rules[rule], height)
		limit, err := t.follow(ctx)
		if err != nil || len(s.Rules) == 1 {
			return limit, err
		}
		finerHeight, err := s.height(ctx, rule+1)
		if err != nil {
			return 0, err
		}
		finer, _ := s.Rules[rule+1](t.theta)
		last, miss := rule+2 == len(s.Rules), math.Abs(finerHeight-finer-(height-t.at.logLik))
		if miss < negligible || last && miss < tolerable {
			return limit, nil
		} else if last {
			return 0, ErrInaccurate
		}
	}
}

// height returns the maximum by a rule.
func (s *Surface) height(ctx context.Context, rule int) (float64, error) {
	if height, ok := s.heights[rule]; ok {
		return height, nil
	}
	c := newClimber(s.Rules[rule], s.Peak, s.Inverse)
	if err := c.climb(ctx); err != nil {
		return 0, err
	}
	if s.heights == nil {
		s.heights, s.Peak = map[int]float64{}, c.theta
	}
	s.heights[rule] = c.at.logLik
	return c.at.logLik, nil
}

// trace follows a profile to one side.
type trace struct {
	*climber
	*axis
	surface   *Surface
	z, height float64
}

func (s *Surface) newTrace(p Parameter, z float64, rule Rule, height float64) *trace {
	return &trace{newClimber(rule, s.Peak, s.Inverse), s.newAxis(p, math.Copysign(1, z)), s, math.Abs(z), height}
}

// follow returns the limit. Distances are along the axis, on which a standard error is about 1.
func (t *trace) follow(ctx context.Context) (float64, error) {
	const maxPoints, farthest, near, atEdge, clearlyHigher = 40, 1000, 0.005, 1e-4, 0.05
	if t.edge < atEdge {
		return t.value(t.edge), nil
	}
	t.attach(t.distance, t.gradient)
	target := t.z * (1 + 1/stiffness)
	var inside, last crossing
	outside := crossing{target: math.Inf(1)}
	for point := range maxPoints {
		t.pull(target)
		t.nudge(t.surface.Latent, t.surface.Inverse)
		if err := t.climb(ctx); errors.Is(err, ErrLost) && target-inside.target > near {
			t.climber = newClimber(t.rule, t.surface.Peak, t.surface.Inverse) // try again, less far out
			t.attach(t.distance, t.gradient)
			if target = (inside.target + target) / 2; point < maxPoints/4 {
				continue
			}
			return 0, err
		} else if err != nil {
			return 0, err
		}
		fall, x := t.height-t.at.logLik, t.distance(t.theta)
		here := crossing{target, math.Sqrt(2 * max(0, fall))}
		switch {
		case fall < -clearlyHigher:
			return 0, ErrHigher
		case math.Abs(here.root-t.z) < near && target > x: // the spring's tension is the profile's slope
			return t.value(min(t.edge, x+(t.z*t.z/2-fall)/(stiffness*(target-x)))), nil
		case here.root > t.z:
			outside = here
		case t.edge-x < atEdge:
			return t.value(t.edge), nil
		case x > farthest:
			return 0, ErrUnbounded
		default:
			inside = here
		}
		target, last = nextTarget(last, here, inside.target, outside.target, t.z), here
	}
	return 0, ErrLost
}

// crossing is a target, and the signed root of the point that it led to.
type crossing struct{ target, root float64 }

// nextTarget takes a secant step towards the root z. Until the limit is bracketed it goes at most three
// times as far out, and afterwards it bisects where the secant would leave the bracket.
func nextTarget(last, here crossing, low, high, z float64) float64 {
	next := here.target + (z-here.root)*(here.target-last.target)/(here.root-last.root)
	switch {
	case low < next && next < min(high, 3*here.target):
		return next
	case optimize.Finite(high):
		return (low + high) / 2
	}
	return 3 * low
}

// moved returns a point that is some way along a direction.
func moved(theta []float64, length float64, direction []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(theta)), theta, length, direction)
}
