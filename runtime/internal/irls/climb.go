package irls

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

const (
	maxIterations = 300
	maxHalvings   = 40
	// A climb ends when the squared distance to the top, in standard errors, is below one of these.
	roughDecrement, exactDecrement = 0.05, 1e-7
	// The exact climb also needs its step to move nothing by more than this share of a stride.
	// On the way to infinity the gain vanishes but the steps do not.
	settledReach = 1e-4
	// With all information above this, no direction can turn out flat nearer the top.
	firmInformation = 1e5
)

var errNoStart = errors.New("the likelihood is not finite at the starting values: " +
	"look for extreme outcomes, offsets, covariates or truncation limits")

// summit is where a climb ended.
type summit struct {
	*quadratic
	theta   []float64
	logLik  float64
	trace   [][]float64
	failure string // why it is not the top, or ""
}

// climb runs Newton's method with step halving.
func (p *problem) climb(ctx context.Context, start []float64) (*summit, error) {
	at := p.pointAt(start)
	p.place(start)
	s := &summit{theta: start, logLik: p.logLik(at, 0)}
	if !finite(s.logLik) {
		return nil, errNoStart
	}
	if p.size == 0 {
		return s, ctx.Err()
	}
	if s.quadratic = p.expand(at, 0); s.quadratic == nil {
		return nil, errNoStart
	}
	last, done := math.Inf(1), 0.0
	for range maxIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		step, decrement := s.step(1e-3 + leastShapePerRow*p.rows)
		if p.ridge != nil && decrement < roughDecrement {
			return s, nil
		}
		reach := p.aim(step)
		if decrement < exactDecrement && reach < settledReach &&
			(decrement >= last/4 || estimate.Exceeds(s.information, firmInformation)) {
			s.theta = p.along(s.theta, step, 1)
			s.trace = append(s.trace, s.theta)
			return s, nil
		}
		last, done = decrement, max(done, min(0.95, math.Log(decrement/p.rows)/math.Log(exactDecrement/p.rows)))
		p.progress(done)
		if !p.advance(s, step, decrement, min(1, 1/reach)) {
			s.failure = "no step raised the likelihood, though its slope is not zero"
			return s, nil
		}
		s.trace = append(s.trace, s.theta)
	}
	s.failure = fmt.Sprintf("the estimates were still moving after %d iterations", maxIterations)
	return s, nil
}

// advance moves along a step, halving its share until that gains a fair part of what it promised.
func (p *problem) advance(s *summit, step []float64, decrement, share float64) bool {
	base := p.penalized(s.logLik, s.theta)
	rounding := 1e-11 * (math.Abs(base) + p.rows)
	for range maxHalvings {
		at := p.pointAt(p.along(s.theta, step, share))
		logLik := p.logLik(at, share)
		if finite(logLik) && p.penalized(logLik, at.theta) >= base+0.01*share*decrement-rounding {
			if q := p.expand(at, share); q != nil {
				s.quadratic, s.theta, s.logLik = q, at.theta, logLik
				return true
			}
			p.place(s.theta)
			p.aim(step)
		}
		share /= 2
	}
	return false
}

// along returns theta moved by a share of a step, with shapes kept within their limits.
func (m *model) along(theta, step []float64, share float64) []float64 {
	theta = slices.Clone(theta)
	floats.AddScaled(theta, share, step)
	for _, o := range m.outcomes {
		if o.shape != graph.None {
			theta[o.shape] = o.clamp(theta[o.shape])
		}
	}
	return theta
}
