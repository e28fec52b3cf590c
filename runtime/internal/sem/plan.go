package sem

// The squared error of a standard error is v² / N + Σ c² / n, with N passes and n measurements of each direction.
// A plan holds the cheapest N and n that bring every such error to its target (Neyman's allocation).

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
)

// drawCost is that of a pass with its sweep, in differences.
const drawCost = 1.3

// plan is what a round seems to need in all.
type plan struct {
	met    bool
	passes float64
	counts []float64 // by direction of the curvature: its measurements in the latest leg
}

// newPlan gives a refit, which skips the likelihood, no target for its standard errors.
func (e *engine) newPlan(r *round) plan {
	have, precision := float64(r.passes()), e.aim(r)
	p := plan{passes: have}
	for _, s := range r.latest().strata {
		p.counts = append(p.counts, float64(s.count))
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
	if r.measured() && !e.settings.SkipLikelihood {
		e.planErrors(r, &p)
	}
	if len(r.assumed) > 0 && r.assumed[0].noisiest != graph.None { // it may be a saddle
		p.askMore(r, r.assumed[0].noisiest, leastPasses-r.count(r.assumed[0].noisiest))
	}
	for k, count := range p.counts { // each measurement takes a new pass
		p.passes = max(p.passes, have+count-float64(r.latest().strata[k].count))
	}
	p.met = p.passes <= have
	return p
}

// budget holds the parts of a standard error's relative error that are not the curvature's.
type budget struct {
	ofDraws float64 // the noise of the score's variance, and of the estimate at which it is wanted
	ofLag   float64 // from the distance between that estimate and the round's mean position
}

// planErrors adds what the standard errors need. The roughest goes first, as its work serves the others too.
func (e *engine) planErrors(r *round, p *plan) {
	target, order, lags := e.aim(r)/2, slices.Concat(e.coefficients, e.others), plus(r.newton, r.lag())
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.seError(b), r.seError(a)) })
	for _, at := range order {
		if r.se(at) == 0 || !e.isPursued(r, at) {
			continue
		}
		sensitivity := e.sensitivity(r, at)
		b := budget{math.Hypot(r.varianceError[at], sensitivity*r.noise[at]), sensitivity * lags[at]}
		// Information that was assumed counts as error too, but is mostly found well before the rest is precise.
		own, assumed := floats.Norm([]float64{b.ofDraws, b.ofLag, r.curvatureError[at]}, 2), e.doubt(r, at, p)
		if own+assumed > target {
			p.passes = max(p.passes, float64(r.passes()+1))
			p.allocate(r, at, b, min(target, own*max(0.5, target/(own+assumed))))
		}
	}
}

// allocate raises a plan until the error of one standard error is as allowed. Each kind of work grows in proportion to
// the root of its noise over its cost. The lag, and what earlier legs measured too seldom, can only be outweighed.
func (p *plan) allocate(r *round, at int, b budget, allowed float64) {
	const factor, most = 1.05, 1e9
	have, latest := float64(r.passes()), r.latest()
	own := float64(latest.passes())
	earlier := have - own
	v, c, past := b.ofDraws*math.Sqrt(have), make([]float64, len(p.counts)), make([]float64, len(p.counts))
	for k, part := range r.parts[at] {
		for _, l := range r.legs[:len(r.legs)-1] {
			past[k] += math.Pow(float64(l.passes()), 2) / float64(l.strata[k].count)
		}
		c[k] = r.curvatureError[at] * have * math.Sqrt(part/(past[k]+own*own/float64(latest.strata[k].count)))
	}
	for scale := 1.0; scale < most; scale *= factor {
		p.passes = max(p.passes, scale*v/math.Sqrt(drawCost))
		lag, own := b.ofLag*have/p.passes, p.passes-earlier
		square := v*v/p.passes + lag*lag
		for k := range c {
			p.counts[k] = max(p.counts[k], math.Floor(scale*c[k]*own/p.passes))
			p.passes = max(p.passes, have+p.counts[k]-float64(latest.strata[k].count)) // each measurement takes a new pass
			square += c[k] * c[k] * (past[k] + own*own/p.counts[k]) / (p.passes * p.passes)
		}
		if square <= allowed*allowed {
			return
		}
	}
}

// sensitivity is about the share by which a loading's standard error changes as the loading moves by 1. The nearer
// it is to a radius, the faster it changes along a ridge: at most by 7% within a tenth of itself.
func (e *engine) sensitivity(r *round, at int) float64 {
	const most = 0.7
	if e.fixed || e.settings.SkipLikelihood || e.role(at) != graph.RoleLoading || r.se(at) == 0 || !e.isPursued(r, at) {
		return 0
	}
	return most * math.Pow(min(1, r.se(at)/e.radius(at)), 2) / r.se(at)
}

// misplacement is the most that a distance from the maximum changes a loading's standard error, over the error allowed.
func (e *engine) misplacement(r *round, distance []float64) (most float64) {
	for _, l := range e.loadings {
		most = max(most, math.Abs(distance[l.at])*e.sensitivity(r, l.at))
	}
	return most / (e.precision / 2)
}

// doubt returns the part of a standard error that rests on assumed information, and asks for the measurements that
// would lessen it. It leaves out what concerns a correlation which may lie anywhere: no work would settle that.
func (e *engine) doubt(r *round, at int, p *plan) (sum float64) {
	for _, a := range r.assumed {
		if share := r.assumedError(a, at); e.extent(a.direction, e.angles()) < 2 {
			if sum += share; share > e.aim(r)/4 && a.noisiest != graph.None {
				p.askMore(r, a.noisiest, r.count(a.noisiest))
			}
		}
	}
	return sum
}

func (p *plan) askMore(r *round, direction, more int) {
	p.counts[direction] = max(p.counts[direction], float64(r.latest().strata[direction].count+more))
}

// grow takes a round some of the way to a plan, which is itself noisy. A long round measures every direction
// again now and then, because a single difference is one-sided and has errors that all lanes share.
func (e *engine) grow(r *round, need plan) error {
	have, directions := float64(r.passes()), e.directions()
	if !r.measured() {
		directions = nil
	}
	shares, owed := make([]float64, len(r.ages)), make([]float64, len(r.ages))
	for k, count := range need.counts {
		shares[k] = min(1, (count-float64(r.latest().strata[k].count))/(need.passes-have))
	}
	for range growth(r.passes(), need.passes/have) {
		if err := e.draw(r); err != nil {
			return err
		}
		for _, k := range directions {
			if owed[k] += shares[k]; owed[k] > 0.5 || r.isDue(k) {
				owed[k]--
				if err := e.remeasure(r, k); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// isDue says whether a long round is to measure a direction again, whatever its plan.
func (r *round) isDue(direction int) bool {
	const least = 16 // passes since it was last measured
	if r.passes() < 2*least {
		return false
	}
	if r.latest().strata[direction].byLane == nil {
		return r.ages[direction] >= max(least, r.passes()/3)
	}
	return r.ages[direction] >= max(least, r.passes()/2)
}

// growth is how many to add to so many, which fall short by a factor, before looking again.
func growth(have int, factor float64) int {
	return int(math.Ceil(float64(have) * max(0.05, min(0.25, (factor-1)/2))))
}
