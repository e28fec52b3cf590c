package model

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// OfDelay says which function of its event's delay a fixed term of an amount is, or returns "".
// Such a term is hidden with the amount, and forecasts average over it.
func (o *Outcome) OfDelay(t Term) graph.DelayFunction {
	if len(t) != 1 || o.Given == nil || o.Given.Delay == nil || o.IsDelay() || o.Family == nil || o.Family.Support == family.Binary {
		return ""
	}
	switch e, delay := t[0].Expr, o.Given.Delay.Value; {
	case e == delay:
		return graph.PlainDelay
	case e.Op == "log" && e.Args[0] == delay:
		return graph.LogDelay
	case e.Op == "log1p" && e.Args[0] == delay:
		return graph.Log1pDelay
	}
	return ""
}

// known returns the variables of the terms that are not of the delay. Every row needs them.
func (o *Outcome) known() []*Variable {
	p := o.Predictor
	p.Fixed.Terms = slices.DeleteFunc(slices.Clone(p.Fixed.Terms), func(t Term) bool { return o.OfDelay(t) != "" })
	return p.Variables()
}

// checkDelayTerms refuses a term whose mean over the delays may not exist.
func (c *checker) checkDelayTerms(o *Outcome) {
	for _, t := range o.Fixed.Terms {
		switch f := o.OfDelay(t); {
		case f == graph.PlainDelay && o.Link == "log(mean)":
			c.errorf(t[0].Syntax, "%s would grow exponentially with %s, and might have no mean over the delays to come", o.Name, t[0].Label).
				Hint = "write log1p(" + t[0].Label + ")"
		case f != "" && f != graph.PlainDelay && o.Given.Delay.Family != nil && o.Given.Delay.Family.Support == family.Real:
			c.errorf(t[0].Syntax, "a %s delay can be negative, and then has no logarithm", o.Given.Delay.Family.Name)
		}
	}
}
