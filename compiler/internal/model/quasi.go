package model

import "github.com/tci/tci/internal/syntax"

// checkQuasi refuses all that needs a likelihood, in an outcome whose family has none.
func (c *checker) checkQuasi(o *Outcome) {
	if o.Family == nil || !o.Family.Quasi {
		return
	}
	refuse := func(at syntax.Node, what string) {
		c.errorf(at, "the %s family gives a mean and a variance but no likelihood, so it cannot have %s", o.Family.Name, what).
			Hint = "use negbinomial for counts, or gamma for positive amounts"
	}
	if len(o.Effects)+len(o.Shorthands)+len(o.Smooths) > 0 {
		refuse(o.Syntax.Family, "latents")
	}
	if len(c.model.Outcomes) > 1 {
		refuse(o.Syntax.Family, "other outcomes beside it")
	}
	for _, clause := range o.Syntax.Clauses {
		switch clause.(type) {
		case *syntax.Predictor:
			if kind := clauseKind(clause); kind != mainPredictor {
				refuse(clause, kind)
			}
		case *syntax.Prior:
			refuse(clause, "a prior")
		case *syntax.Censor:
			refuse(clause, "censoring")
		case *syntax.Truncate:
			refuse(clause, "truncation")
		}
	}
}
