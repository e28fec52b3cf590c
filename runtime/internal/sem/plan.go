package sem

// The squared error of a standard error is v / N + c / n, with N passes and n measurements of its noisiest
// direction. A plan holds the cheapest N and n that bring every such error to its target (Neyman's allocation).

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/optimize"
)

// drawCost is that of a pass with its sweep, in differences.
const drawCost = 1.3

// plan is what a round seems to need in all.
type plan struct {
	met    bool
	passes float64
	counts map[int]float64 // by direction of the curvature
}

// newPlan gives a refit, which skips the likelihood, no target for its standard errors.
func (e *engine) newPlan(r *round) plan {
	have, precision := float64(r.passes()), e.aim(r)
	p := plan{passes: have, counts: map[int]float64{}}
	if p.met = e.exact(); p.met {
		return p
	}
	p.passes = max(have, leastPasses)
	allowed := map[int]float64{} // the square of the error, where it is too large now
	for at := range e.theta {
		if r.se(at) == 0 {
			continue
		}
		p.passes = max(p.passes, have*math.Pow(r.noise[at]/r.se(at)/precision, 2))
		if r.counts == nil || e.settings.SkipLikelihood || !e.isPursued(r, at) {
			continue
		}
		// Information that was assumed counts as error too, but is mostly found well before the rest is precise.
		own, assumed := math.Hypot(r.varianceError[at], r.curvatureError[at]), e.doubt(r, at, p)
		if own+assumed > precision/2 {
			allowed[at] = math.Pow(min(precision/2, own*max(0.5, precision/2/(own+assumed))), 2)
			v, c := r.varianceError[at]*math.Sqrt(have), r.curvatureError[at]*math.Sqrt(float64(r.counts[r.noisiest[at]]))
			p.passes = max(p.passes, have+1, v*(v+c/math.Sqrt(drawCost))/allowed[at])
		}
	}
	if r.counts != nil && !e.settings.SkipLikelihood {
		p.passes = max(p.passes, e.passesToPlace(r))
	}
	for at, square := range allowed {
		k, v, c := r.noisiest[at], r.varianceError[at], r.curvatureError[at]
		p.ask(k, float64(r.counts[k])*c*c/(square-v*v*have/p.passes))
	}
	if len(r.assumed) > 0 && r.assumed[0].noisiest != graph.None { // it may be a saddle
		p.ask(r.assumed[0].noisiest, leastPasses)
	}
	for k, count := range p.counts { // each measurement takes a new pass
		p.passes = max(p.passes, have+count-float64(r.counts[k]))
	}
	if len(r.starts) > 1 && e.isOff(r, r.meanScore()) { // its earlier positions still count for too much
		p.passes = max(p.passes, 2*have)
	}
	p.met = p.passes <= have
	return p
}

// passesToPlace is how many it takes for a round's mean position to be near enough to the maximum in the loadings. The
// nearer a standard error is to a radius, the faster it changes along a ridge: at most by a tenth within a tenth of itself.
func (e *engine) passesToPlace(r *round) (passes float64) {
	const noises = 1.5 // within the distance allowed
	have, lags := float64(r.passes()), optimize.Times(r.inverse, r.meanScore())
	for _, l := range e.loadings {
		if se := r.se(l.at); se > 0 && e.isPursued(r, l.at) {
			allowed := e.precision / 2 * se * math.Pow(max(1, e.radius(l.at)/se), 2)
			noise := noises * r.noise[l.at]
			passes = max(passes, have*noise*noise/(allowed*allowed))
			if math.Abs(lags[l.at]) > max(allowed, noise) {
				passes = max(passes, 2*have+1) // which makes it shift
			}
		}
	}
	return passes
}

// doubt returns the part of a standard error that rests on assumed information, and asks for the measurements that
// would lessen it. It leaves out what concerns a correlation which may lie anywhere: no work would settle that.
func (e *engine) doubt(r *round, at int, p plan) (sum float64) {
	for _, a := range r.assumed {
		if share := r.assumedError(a, at); e.extent(a.direction, e.angles()) < 2 {
			if sum += share; share > e.aim(r)/4 && a.noisiest != graph.None {
				p.ask(a.noisiest, 2*float64(r.counts[a.noisiest]))
			}
		}
	}
	return sum
}

func (p plan) ask(direction int, count float64) {
	if count = math.Ceil(count); count > p.counts[direction] {
		p.counts[direction] = count
	}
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
			if owed[k] += shares[k]; owed[k] > 0.5 || r.passes() >= max(leastRepeated, 2*r.latest(k).latest) {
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
