package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/syntax"
)

// The targets of a prior that are not the name of a latent.
const (
	allCoefficients = "coefficients"
	allLoadings     = "loadings"
)

// PriorOn returns the prior that takes the place of the outcome's ridge for the loadings of a
// latent, or nil. The latent is nil for shorthand.
func (o *Outcome) PriorOn(latent *Latent) *graph.Prior {
	if latent == nil {
		return o.priors[allLoadings]
	}
	return cmp.Or(o.priors[latent.Name], o.priors[allLoadings])
}

// isIdlePrior reports whether a clause is the prior of a latent that no predictor has.
func (o *Outcome) isIdlePrior(clause syntax.Clause) bool {
	s, ok := clause.(*syntax.Prior)
	return ok && s.Target.Text != allCoefficients && s.Target.Text != allLoadings &&
		!slices.ContainsFunc(o.predictors(), func(p *Outcome) bool {
			return slices.ContainsFunc(p.Effects, func(e Effect) bool { return e.Latent.Name == s.Target.Text })
		})
}

func (c *checker) prior(o *Outcome, s *syntax.Prior) {
	switch target, prior := s.Target.Text, c.distribution(s.Dist); {
	case target == allCoefficients && prior.Lognormal:
		c.errorf(s.Dist, "a coefficient may be 0 or negative, so its prior cannot be lognormal").Hint = "write normal(0, s)"
	case target == allCoefficients:
		o.CoefficientPrior = prior.SD
	case target == allLoadings && !prior.Lognormal:
		o.LoadingPrior = prior.SD
	case target == allLoadings || c.latents[target] != nil:
		o.priors[target] = prior
	default:
		c.errorf(s.Target, "a prior is on loadings, coefficients or a latent, and there is no latent %s", target).
			Hint = choices(target, append([]string{allLoadings, allCoefficients}, slices.Sorted(maps.Keys(c.latents))...))
	}
}

// distribution resolves normal(0, s) or lognormal(m, s).
func (c *checker) distribution(dist *syntax.Call) *graph.Prior {
	prior := &graph.Prior{Lognormal: dist.Func.Text == "lognormal"}
	if dist.Func.Text != "normal" && !prior.Lognormal || len(dist.Args) != 2 {
		c.errorf(dist, "a prior has the form normal(0, s) or lognormal(log(median), s)")
		return prior
	}
	switch mean := c.value(dist.Args[0]); {
	case !prior.Lognormal:
		if mean.Op != OpNumber || mean.Number != 0 {
			c.errorf(dist.Args[0], "the mean of a prior must be 0").Hint = "an offset moves the value that a coefficient shrinks to"
		}
	case mean.Op == "log" && isScale(mean.Args[0]):
		prior.Mean = math.Log(mean.Args[0].Number)
	case mean.Op == OpNumber && math.Abs(mean.Number) <= math.Log(largestScale):
		prior.Mean = mean.Number
	default:
		c.errorf(dist.Args[0], "a lognormal prior begins with the log of its median, which lies between 1e-100 and 1e100").
			Hint = "write a number or a constant, or the log of one: lognormal(log(0.1), 1)"
	}
	sd := c.value(dist.Args[1])
	if !isScale(sd) {
		c.errorf(dist.Args[1], "the standard deviation of a prior must be a positive number or constant, between 1e-100 and 1e100")
	}
	prior.SD = sd.Number
	return prior
}

const largestScale = 1e100

func isScale(e *Expr) bool {
	return e.Op == OpNumber && e.Number >= 1/largestScale && e.Number <= largestScale
}
