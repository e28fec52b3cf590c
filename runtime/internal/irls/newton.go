package irls

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/optimize"
)

// accuracy says how near the maximum a run must come.
type accuracy int

const (
	rough   accuracy = iota // within a fraction of a standard error
	oneMore                 // so near that one more step, which is not checked, leaves a negligible distance
	exact
)

const (
	maxIterations = 300
	// Newton's decrement is the squared distance to the maximum, in standard errors.
	roughDecrement, exactDecrement = 0.05, 1e-7
	// An exact run also needs its last step to be at most this share of the longest that is wise.
	// On the way to infinity the gain vanishes but the steps do not.
	settledShare = 1e-4
	// With all information above this, no direction can turn out flat nearer the maximum.
	firmInformation = 1e5
	// The longest wise change of a mean's predictor, in its units, and of a free shape.
	longestMean, longestShape = 4, 2
)

var errNoStart = errors.New("the likelihood is not finite at the starting values: " +
	"look for extreme outcomes, offsets, covariates or truncation limits")

// solution is a run of Newton's method.
type solution struct {
	p *problem
	quadratic
	theta           []float64
	trace           [][]float64 // theta after each step
	end             optimize.End
	last            []float64 // a step that ends the run
	decrement, done float64   // at the last step: Newton's decrement, and the share of the work
}

func (p *problem) maximize(ctx context.Context, start []float64) (_ *solution, err error) {
	s := &solution{p: p, theta: slices.Clone(start), decrement: math.Inf(1)}
	if s.end, err = optimize.Newton(ctx, s, s.theta, maxIterations); err != nil {
		return nil, err
	}
	if s.end == optimize.NotFinite {
		return nil, errNoStart
	}
	if s.last != nil {
		floats.Add(s.theta, s.last)
	}
	if s.end != optimize.Stalled {
		s.trace = append(s.trace, s.theta)
	}
	s.trace = s.trace[1:]
	return s, nil
}

// Value takes the derivatives in the same pass over the rows, since nearly every step is accepted.
func (s *solution) Value(theta []float64) float64 {
	s.quadratic = s.p.expand(theta)
	return s.value
}

func (s *solution) Step(theta []float64) (step []float64, slope float64, done bool) {
	p, before := s.p, s.decrement
	if p.size == 0 {
		return nil, 0, true
	}
	s.trace = append(s.trace, slices.Clone(theta))
	z := optimize.Uphill(s.information, s.gradient, 1, 1e-3+leastShapePerRow*p.rows)
	step, s.decrement = optimize.Times(s.basis, z), floats.Dot(z, s.gradient)
	share := p.withinLimits(theta, step)
	if p.accuracy != exact && s.decrement < roughDecrement {
		if p.accuracy == oneMore && share == 1 && p.short(step) {
			s.last = step
		}
		if s.last != nil || p.accuracy == rough || s.decrement < exactDecrement {
			return nil, 0, true
		}
	}
	length := p.length(theta, step)
	share = min(share, 1/length)
	floats.Scale(share, step)
	if s.decrement < exactDecrement && length < settledShare &&
		(s.decrement >= before/4 || optimize.Exceeds(s.information, firmInformation)) {
		s.last = step
		return nil, 0, true
	}
	s.done = max(s.done, min(0.95, math.Log(s.decrement/p.rows)/math.Log(exactDecrement/p.rows)))
	p.progress(s.done)
	return step, share * s.decrement, false
}

// withinLimits drops from a step the shapes that it would push off a limit, and returns the largest
// share of it that keeps the others within theirs.
func (m *model) withinLimits(theta, step []float64) float64 {
	share := 1.0
	for _, r := range m.shapes {
		room := r.most - theta[r.first]
		if step[r.first] < 0 {
			room = theta[r.first] - r.least
		}
		if room < atLimit {
			step[r.first] = 0
		} else {
			share = min(share, room/math.Abs(step[r.first]))
		}
	}
	return share
}

// short reports whether a step changes no entry of theta by much.
func (m *model) short(step []float64) bool {
	return !slices.ContainsFunc(m.predictors, func(r *predictor) bool {
		return floats.Norm(r.of(step), math.Inf(1)) > longestMean*r.unit/10
	})
}

// length returns the most that a step changes any predictor in any row, as a share of the longest
// wise change. A mean's predictor that is already extreme may change by more.
func (p *problem) length(theta, step []float64) float64 {
	lengths := make([]float64, len(p.batches)+1)
	parallel.For(p.threads, len(p.batches), func(worker, job int) {
		w, b, most := p.workers[worker], &p.batches[job], 0.0
		room := w.eta.Take(2, len(b.rows))
		eta, change := room[0], room[1]
		for k, x := range p.load(w, b) {
			r := p.predictors[b.factor.Reads[k]]
			if r.Shape {
				continue
			}
			glm.Combine(eta, x, r.of(theta))
			glm.Combine(change, x, r.of(step))
			for i := range change {
				if wise := longestMean*r.unit + math.Abs(eta[i]-r.level); math.Abs(change[i]) > most*wise {
					most = math.Abs(change[i]) / wise
				}
			}
		}
		lengths[job] = most
	})
	for _, r := range p.shapes {
		wise := float64(longestShape)
		if math.IsInf(r.most, 1) { // a threshold must keep up with its predictor
			wise = longestMean + math.Abs(theta[r.first]-r.level)
		}
		lengths = append(lengths, math.Abs(step[r.first])/wise)
	}
	return slices.Max(lengths)
}
