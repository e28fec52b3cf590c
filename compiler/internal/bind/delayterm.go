package bind

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/internal/family"
)

// learnDelayTerms makes the covariates of amounts that depend on their delay, from the delays that
// the fit may see.
func (b *binder) learnDelayTerms() error {
	for _, o := range b.model.Outcomes {
		for _, t := range o.Fixed.Terms {
			f := o.OfDelay(t)
			if f == "" {
				continue
			}
			delay := o.Given.Delay
			if f == graph.LogDelay && (delay.Family.Support != family.Positive || b.frame.HalfDay(delay.Value) > 0) {
				d := b.model.File.Errorf(t[0].Syntax, "%s can be 0, which has no logarithm", delay.Name)
				d.Hint = "write log1p(" + delay.Name + ")"
				return d
			}
			b.covariates[t[0]] = &covariate{Value: frame.Value{Numbers: f.Column(b.observed[delay.Index].value)}, Variable: t[0]}
		}
	}
	return nil
}

// ofDelay says which function of the delay a block's i-th column is, or returns "".
func (blk *block) ofDelay(i int) graph.DelayFunction {
	for _, t := range blk.outcome.Fixed.Terms {
		if f := blk.outcome.OfDelay(t); f != "" && blk.isFixed() && blk.name(t.Label()) == blk.names[i] {
			return f
		}
	}
	return ""
}
