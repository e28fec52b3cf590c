package block

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/optimize"
)

// profile climbs Laplace's approximation, with the coefficients at their joint mode with the latents.
// The likelihood can have several maxima, so where a value is cheap it tries several starts.
func (f *fit) profile(ctx context.Context, values []float64) error {
	const cheap = 5e4
	if f.plan.reml {
		f.integrated = len(f.mode)
	}
	for i := 0; !f.plan.Exact && i < len(f.ridge); i++ { // keeps the mode finite under separation
		f.ridge[i] += optimize.FlatInformation
	}
	sizes := []float64{0.6}
	if f.plan.Exact && f.settings.Start == nil && len(f.groups) > 0 && f.Work+10*float64(f.g.Fitted) < cheap {
		sizes = append(sizes, 0.06, 200)
	}
	for _, size := range sizes {
		theta := f.startAt(values, size)
		if f.origin == nil {
			f.origin = theta
		}
		if f.settings.Start != nil {
			theta = f.offBoundary(f.model.free(f.settings.Start))
		}
		if err := f.climbFrom(ctx, theta); err != nil {
			return err
		}
	}
	if f.search == nil {
		return cmp.Or(ctx.Err(), errNoStart)
	}
	for group := range f.covariances { // over a long gap, φ to its power is too flat at 0 for a search to cross it
		if at := f.autocorrelation(group); at != graph.None && f.settings.Start == nil {
			if gap := f.usualGap(group); gap > 1 && math.Mod(gap, 2) == 1 {
				theta := f.offBoundary(f.at.theta)
				theta[at] = -f.origin[at]
				if err := f.climbFrom(ctx, theta); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// climbFrom searches roughly from one start, and keeps the search if it is the best so far.
func (f *fit) climbFrom(ctx context.Context, theta []float64) error {
	const rough = 0.02
	clear(f.mode)
	copy(f.mode[f.latents:], f.standardized(theta))
	s := &search{ctx: ctx, objective: func(theta []float64) *point { return f.bounded(theta, nil) }, free: f.rest, scales: f.others}
	if s.start, s.at, s.inverse = pick(f.origin, f.rest), s.objective(theta), f.guessInverse(); !s.at.finite() {
		return nil
	}
	s.trace = append(s.trace, s.at.theta)
	err := s.climb(within(rough))
	if f.search == nil || s.at.value > f.at.value+rough {
		f.search = s
	}
	return err
}

// startAt gives every effect about that size, and takes the rest from a fit without latents.
func (f *fit) startAt(values []float64, size float64) []float64 {
	theta := f.model.free(values)
	for group, c := range f.covariances {
		steps := 1.0
		if at := f.autocorrelation(group); at != graph.None {
			theta[at] = math.Atanh(math.Pow(math.Tanh(0.5), 1/f.usualGap(group)))
		} else if c.Series != nil { // a walk adds its steps up
			steps = float64(f.count(group)) / float64(max(1, f.beginnings(group)))
		}
		c.start(theta, size/math.Sqrt(steps*float64(len(f.covariances))))
	}
	for k, at := range f.layout.Shape {
		if f.g.Outcomes[k].Link == "mean" && at != graph.None && len(f.g.Outcomes[k].Loadings) > 0 {
			theta[at] += math.Log(max(0.1, 1-size*size)) / 2 // the latents take part of the variance
		}
	}
	return theta
}

// offBoundary returns coordinates at which no covariance is nearly singular. The gradient could not
// lead away from such a point.
func (f *fit) offBoundary(theta []float64) []float64 {
	const least = 0.1
	theta = slices.Clone(theta)
	for _, c := range f.covariances {
		if c.unstructured {
			c.eachEntry(func(t, j, place int) {
				if t == j && math.Abs(theta[place]) < least*math.Abs(f.origin[place]) {
					theta[place] = least * f.origin[place]
				}
			})
		}
	}
	return theta
}

// guessInverse is a first guide to the variances of the coordinates that are not profiled out.
func (f *fit) guessInverse() *mat.SymDense {
	variances := slices.Repeat([]float64{1 / float64(f.g.Fitted)}, len(f.layout.Parameters))
	for group, c := range f.covariances {
		for _, place := range c.places {
			variances[place] = 0.25 / float64(max(1, f.count(group)))
		}
	}
	inverse := mat.NewSymDense(len(f.rest), nil)
	for i, at := range f.rest {
		inverse.SetSym(i, i, variances[at])
	}
	return inverse
}

// count returns the number of a group's IDs that have variables of their own.
func (o *ordering) count(group int) (n int) {
	last := int32(graph.None)
	for _, first := range o.first[group] {
		if first != graph.None && first != last {
			n, last = n+1, first
		}
	}
	return n
}

// beginnings counts a group's series.
func (j *joint) beginnings(group int) (n int) {
	for id, previous := range j.g.Groups[group].Series.Previous {
		if previous == graph.None && j.first[group][id] != graph.None {
			n++
		}
	}
	return n
}
