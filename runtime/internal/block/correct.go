package block

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
	"github.com/tci/tci/samplers"
)

// The error of a rule is measured, tier by tier, against a finer rule or against other draws. A
// search makes many passes, so it uses a rule whose error may be some tenths of a standard error,
// and the information is measured with that. The last few steps use a rule ten times as good.

const (
	// The errors of estimates, in standard errors, and of the log-likelihood, beyond which a rule is
	// of no use.
	mostError, mostLogLikError = 0.1, 1
	// leastEffective is the share of its draws that importance sampling must make effective use of.
	leastEffective = 0.05
)

// deviation is a rule's error in one tier, as differences whose squares add up to its square.
type deviation struct {
	gradients [][]float64
	logLiks   []float64
	gain      float64 // what the finer rule adds to the log-likelihood, if it was taken
	uneven    bool    // the importance weights are, so that more draws would not soon help
}

// correct goes on from the profiled Laplace fit to the maximum of the likelihood itself.
func (f *fit) correct(ctx context.Context) error {
	const maxRounds, rough, coarse = 30, 1e-2, 10
	if err := f.unprofile(ctx); err != nil {
		return err
	}
	// A rule is chosen for one place, and a fit that went far from there could exploit its faults.
	for round, arrived := 0, false; round < maxRounds; round++ {
		f.settings.Progress("fitting", min(0.5, 0.2+0.1*float64(round)))
		before := f.rule
		if err := f.refine(coarse); err != nil || arrived && f.rule == before {
			if err != nil {
				return err
			}
			break
		}
		from := f.at.theta
		err := f.climb(func(theta []float64, decrement float64) bool {
			arrived = decrement < rough
			return arrived || slices.ContainsFunc(f.others, func(at int) bool { return math.Abs(theta[at]-from[at]) > 0.5+math.Abs(from[at])/2 })
		})
		if err != nil {
			return err
		}
	}
	for range maxRounds {
		f.settings.Progress("fitting", 0.6)
		if err := f.maximize(); err != nil || f.failure != "" {
			return err
		}
		f.settings.Progress("fitting", 0.9)
		if err := f.refine(1); err != nil {
			return err
		}
		_, gradient := f.tethered(f.at)
		if left, _ := f.size(deviation{gradients: [][]float64{gradient}}); left < 3*mostError { // so the information still holds
			return f.climb(within(converged))
		}
	}
	f.failure = "the estimates were still moving as the quadrature was refined"
	return nil
}

// unprofile frees the coefficients, and starts with Laplace's rule.
func (f *fit) unprofile(ctx context.Context) error {
	f.marginal(f.at.theta, nil)
	inverse, mode := f.profiledCovariance(), f.mode
	for i, row := range f.rest {
		for k, column := range f.rest {
			inverse.SetSym(row, column, f.inverse.At(i, k))
		}
	}
	f.joint = f.newJoint(ctx, f.plan.ordering)
	copy(f.mode, mode)
	forest := newForest(f.joint, len(f.plan.Nested))
	f.rule = &rule{forest: forest, sizes: slices.Repeat([]int{1}, len(forest.terms)), seed: samplers.Key(f.settings.Seed)}
	s := &search{ctx: ctx, scales: f.others, start: f.origin, inverse: inverse, trace: f.trace}
	for at := range f.origin {
		s.free = append(s.free, at)
	}
	s.objective = func(theta []float64) *point { return f.bounded(theta, f.rule) }
	if s.at, f.search = s.objective(f.offBoundary(f.at.theta)), s; !s.at.finite() {
		return f.giveUp(errNoStart)
	}
	return nil
}

// giveUp leaves the fit to another method, or returns err if there is none.
func (f *fit) giveUp(err error) error {
	if f.search.ctx.Err() != nil {
		return f.search.ctx.Err()
	} else if f.plan.Only {
		return err
	}
	return ErrFarFromNormal
}

// allowed is the error to aim for, in standard errors, given some slack. It is less where passes are cheap.
func (f *fit) allowed(r *rule, slack float64) float64 {
	allowed := max(0.002, slack*min(0.02, math.Sqrt(r.work())/1e5))
	if f.settings.Precision > 0 {
		return min(allowed, slack*f.settings.Precision)
	}
	return allowed
}

// refine makes the rule finer until its error is what is allowed.
func (f *fit) refine(slack float64) error {
	const logLikPerError = 5
	f.errors = nil
	for tier := range f.rule.sizes {
		for {
			finer := f.rule.finer(tier)
			d, there := f.deviation(tier, finer)
			estimates, logLik := f.size(d)
			if slack > 1 {
				logLik = 0
			}
			enough := max(estimates, logLik/logLikPerError) <= f.allowed(finer, slack)
			if enough || d.uneven || !finer.affordable() || f.search.ctx.Err() != nil {
				f.errors = append(f.errors, d)
				if !enough && (d.uneven || !(estimates <= slack*mostError && logLik <= mostLogLikError)) {
					if err := f.giveUp(nil); err != nil {
						return err
					}
				}
				break
			}
			if there == nil {
				there = f.marginal(f.at.theta, finer)
			}
			if !there.finite() {
				return f.giveUp(errNoStart)
			}
			f.rule, f.at = finer, there
		}
	}
	return f.search.ctx.Err()
}

// deviation measures the rule's error in one tier. It returns the finer rule's result, if it took it.
func (f *fit) deviation(tier int, finer *rule) (d deviation, there *point) {
	const replicates = 8
	add := func(p *point, scale float64) {
		if !p.finite() {
			d.uneven = true
			return
		}
		gradient := floats.SubTo(make([]float64, len(p.gradient)), p.gradient, f.at.gradient)
		floats.Scale(scale, gradient)
		d.gradients, d.logLiks = append(d.gradients, gradient), append(d.logLiks, scale*(p.logLik-f.at.logLik))
	}
	if size := f.rule.sizes[tier]; tier < f.rule.nested || size == 1 {
		there = f.marginal(f.at.theta, finer)
		if add(there, 1); there.finite() {
			d.gain = there.logLik - f.at.logLik
		}
		return d, there
	}
	// A quarter of the draws has twice the noise, and four times the bias.
	for i := range replicates {
		other := f.rule.withSize(tier, f.rule.sizes[tier]/4)
		other.seed = samplers.Key(f.rule.seed, uint64(i))
		add(f.marginal(f.at.theta, other), 1/math.Sqrt(4*replicates))
	}
	d.uneven = d.uneven || f.at.effective < leastEffective
	return d, nil
}

// size returns the worst error that a deviation causes in any coordinate, in its standard errors,
// and that in the log-likelihood.
func (f *fit) size(d deviation) (estimates, logLik float64) {
	for at, err := range spread(f.inverse, d.gradients) {
		estimates = max(estimates, err/math.Sqrt(f.inverse.At(at, at)))
	}
	return estimates, floats.Norm(d.logLiks, 2)
}

// spread returns, for each row of a matrix, the root of the sum of its squared products with some vectors.
func spread(a mat.Matrix, vectors [][]float64) []float64 {
	rows, _ := a.Dims()
	roots := make([]float64, rows)
	for _, v := range vectors {
		for i, x := range optimize.Times(a, v) {
			roots[i] = math.Hypot(roots[i], x)
		}
	}
	return roots
}
