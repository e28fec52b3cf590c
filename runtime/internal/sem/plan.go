package sem

// The squared error of a standard error is v² / N + Σ c² / n, with N passes and n measurements of each direction.
// A plan holds the cheapest N and n that bring every such error to its target (Neyman's allocation).

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/optimize"
)

// drawCost is that of a pass with its sweep, in differences.
const drawCost = 1.3

// plan is what a round seems to need in all.
type plan struct {
	met    bool
	passes float64
	counts []float64 // by direction of the curvature
}

// newPlan gives a refit, which skips the likelihood, no target for its standard errors.
func (e *engine) newPlan(r *round) plan {
	have, precision := float64(r.passes()), e.aim(r)
	p := plan{passes: have}
	for _, count := range r.counts {
		p.counts = append(p.counts, float64(count))
	}
	if p.met = e.exact(); p.met {
		return p
	}
	p.passes = max(have, leastPasses)
	for at := range e.theta {
		if r.se(at) > 0 {
			p.passes = max(p.passes, have*math.Pow(r.noise[at]/r.se(at)/precision, 2))
		}
	}
	for _, l := range e.loadings {
		p.passes = max(p.passes, have*math.Pow(placeNoises*r.noise[l.at]/e.leeway(r, l.at), 2))
	}
	if r.counts != nil && !e.settings.SkipLikelihood {
		e.planErrors(r, &p)
	}
	if len(r.assumed) > 0 && r.assumed[0].noisiest != graph.None { // it may be a saddle
		p.ask(r.assumed[0].noisiest, leastPasses)
	}
	for k, count := range p.counts { // each measurement takes a new pass
		p.passes = max(p.passes, have+count-float64(r.counts[k]))
	}
	if e.isMisplaced(r, r.meanScore()) {
		p.passes = max(p.passes, 1.1*have)
	}
	p.met = p.passes <= have
	return p
}

// planErrors adds what the standard errors need. The roughest goes first, as its work serves the others too.
func (e *engine) planErrors(r *round, p *plan) {
	target, order := e.aim(r)/2, slices.Concat(e.coefficients, e.others)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.seError(b), r.seError(a)) })
	for _, at := range order {
		if r.se(at) == 0 || !e.isPursued(r, at) {
			continue
		}
		// Information that was assumed counts as error too, but is mostly found well before the rest is precise.
		if own, assumed := math.Hypot(r.varianceError[at], r.curvatureError[at]), e.doubt(r, at, p); own+assumed > target {
			p.passes = max(p.passes, float64(r.passes()+1))
			p.allocate(r, at, min(target, own*max(0.5, target/(own+assumed))))
		}
	}
}

// allocate raises a plan until the error of one standard error is as allowed. Each kind of work grows in proportion to
// the root of its noise over its cost.
func (p *plan) allocate(r *round, at int, allowed float64) {
	const factor, most = 1.05, 1e9
	v, c := r.varianceError[at]*math.Sqrt(float64(r.passes())), make([]float64, len(p.counts))
	for k, part := range r.parts[at] {
		c[k] = r.curvatureError[at] * math.Sqrt(part*float64(r.counts[k]))
	}
	for scale := 1.0; scale < most; scale *= factor {
		p.passes = max(p.passes, scale*v/math.Sqrt(drawCost))
		square := v * v / p.passes
		for k := range c {
			p.ask(k, math.Floor(scale*c[k]))
			square += c[k] * c[k] / p.counts[k]
		}
		if square <= allowed*allowed {
			return
		}
	}
}

// placeNoises is how many Monte Carlo errors must fit into a loading's leeway.
const placeNoises = 1.5

// leeway is how far a round's mean position may be from the maximum in a loading. The nearer a standard error
// is to a radius, the faster it changes along a ridge: at most by a tenth within a tenth of itself.
func (e *engine) leeway(r *round, at int) float64 {
	if r.counts == nil || e.settings.SkipLikelihood || r.se(at) == 0 || !e.isPursued(r, at) {
		return math.Inf(1)
	}
	return e.precision / 2 * r.se(at) * math.Pow(max(1, e.radius(at)/r.se(at)), 2)
}

// isMisplaced says whether a point with this gradient is clearly outside a loading's leeway.
func (e *engine) isMisplaced(r *round, gradient []float64) bool {
	lags := optimize.Times(r.inverse, gradient)
	return slices.ContainsFunc(e.loadings, func(l loading) bool {
		return math.Abs(lags[l.at]) > max(e.leeway(r, l.at), placeNoises*r.noise[l.at])
	})
}

// doubt returns the part of a standard error that rests on assumed information, and asks for the measurements that
// would lessen it. It leaves out what concerns a correlation which may lie anywhere: no work would settle that.
func (e *engine) doubt(r *round, at int, p *plan) (sum float64) {
	for _, a := range r.assumed {
		if share := r.assumedError(a, at); e.extent(a.direction, e.angles()) < 2 {
			if sum += share; share > e.aim(r)/4 && a.noisiest != graph.None {
				p.ask(a.noisiest, 2*float64(r.counts[a.noisiest]))
			}
		}
	}
	return sum
}

func (p *plan) ask(direction int, count float64) {
	p.counts[direction] = max(p.counts[direction], count)
}

// grow takes a round some of the way to a plan, which is itself noisy. A long round measures every direction
// again whenever it has doubled, because a single difference is one-sided and has errors that all lanes share.
func (e *engine) grow(r *round, need plan) error {
	const leastRepeated = 32 // passes
	have, directions := float64(r.passes()), e.directions()
	if r.counts == nil {
		directions = nil
	}
	shares, owed := make([]float64, len(r.counts)), make([]float64, len(r.counts))
	for k, count := range need.counts {
		shares[k] = min(1, (count-float64(r.counts[k]))/(need.passes-have))
	}
	for range growth(r.passes(), need.passes/have) {
		if err := e.draw(r); err != nil {
			return err
		}
		for _, k := range directions {
			if owed[k] += shares[k]; owed[k] > 0.5 || r.passes() >= leastRepeated && 2*r.ages[k] >= r.passes() {
				owed[k]--
				if err := e.repeat(r, k); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// growth is how many to add to so many, which fall short by a factor, before looking again.
func growth(have int, factor float64) int {
	return int(math.Ceil(float64(have) * max(0.05, min(0.25, (factor-1)/2))))
}
