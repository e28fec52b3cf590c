package sem

// The squared error of a standard error is v / N + c / n, with N passes and n measurements of its noisiest
// direction. A plan holds the cheapest N and n that bring every such error to its target (Neyman's allocation).

import (
	"math"

	"github.com/tci/tci/compiler/graph"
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
	var short []int
	for at := range e.theta {
		if r.se(at) == 0 {
			continue
		}
		p.passes = max(p.passes, have*math.Pow(r.noise[at]/r.se(at)/precision, 2))
		if r.counts != nil && r.seError(at) > precision/2 && !e.settings.SkipLikelihood && e.isPursued(r, at) {
			short = append(short, at)
		}
	}
	// Information that was assumed counts as error, and is taken to fall as the rest does.
	allowed := func(at int) float64 {
		return math.Pow(precision/2*(1-r.assumedError(at)/r.seError(at)), 2)
	}
	for _, at := range short {
		v, c := r.varianceError[at]*math.Sqrt(have), r.curvatureError[at]*math.Sqrt(float64(r.counts[r.noisiest[at]]))
		p.passes = max(p.passes, have+1, v*(v+c/math.Sqrt(drawCost))/allowed(at))
	}
	for _, at := range short {
		k, left := r.noisiest[at], allowed(at)-math.Pow(r.varianceError[at], 2)*have/p.passes
		p.ask(k, float64(r.counts[k])*math.Pow(r.curvatureError[at], 2)/left)
		if r.suspect != graph.None && r.assumedError(at) > precision/8 {
			p.ask(r.suspect, float64(r.counts[r.suspect])*math.Pow(r.seError(at)/(precision/2), 2))
		}
	}
	if r.suspect != graph.None {
		p.ask(r.suspect, leastPasses)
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

func (p plan) ask(direction int, count float64) {
	if count = math.Ceil(count); count > p.counts[direction] {
		p.counts[direction] = count
	}
}

// grow takes a round some of the way to a plan, which is itself noisy. A long round measures every direction
// now and then, because a single difference is one-sided and has errors that all lanes share.
func (e *engine) grow(r *round, need plan) error {
	const passesPerRepeat = 64
	have := float64(r.passes())
	shares, owed := make([]float64, len(r.counts)), make([]float64, len(r.counts))
	for k, count := range need.counts {
		shares[k] = min(1, (count-float64(r.counts[k]))/(need.passes-have))
	}
	for range growth(r.passes(), need.passes/have) {
		if err := e.draw(r); err != nil {
			return err
		}
		for k := len(e.coefficients); k < len(r.counts); k++ {
			if owed[k] += shares[k]; owed[k] > 0.5 || r.counts[k] <= (r.passes()+passesPerRepeat/2)/passesPerRepeat {
				owed[k]--
				if err := e.difference(r, k, 1); err != nil {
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
