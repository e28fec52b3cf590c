package model

import (
	"slices"

	"github.com/tci/tci/internal/syntax"
)

// checkWindow links a truncated outcome to the event that it hides, and refuses the combinations
// whose likelihood is not p f(t) for a seen row and 1 - p F(w) for any other.
func (c *checker) checkWindow(o *Outcome) {
	event := o.Given
	if event == nil || o.Upper == nil {
		return
	}
	for _, clause := range o.Syntax.Clauses {
		switch kind := clauseKind(clause); kind {
		case "truncate below", "censor left", "censor right", "censor until":
			c.errorf(clause, "%s cannot be combined with truncate at on an outcome that is given an event", kind).
				Hint = "the window already accounts for the rows whose event has not been seen"
		case "truncate at":
			if event.Delay != nil {
				c.errorf(clause, "%s already decides when %s is seen, so %s cannot be truncated too", event.Delay.Name, event.Name, o.Name).
					Hint = "without this clause, " + o.Name + " is hidden whenever " + event.Name + " is"
			} else if event.Given != nil {
				c.errorf(clause, "a window cannot hide %s, which is itself given %s", event.Name, event.Given.Name)
			}
		}
	}
	if event.Delay == nil {
		event.Delay = o
	}
}

// hiddenBy returns the event whose window hides an outcome, or nil.
func (o *Outcome) hiddenBy() *Outcome {
	for ; o != nil; o = o.Given {
		if o.Delay != nil {
			return o
		}
	}
	return nil
}

// checkHidden closes the ways by which a value that a window hides could reach the fit.
func (c *checker) checkHidden() {
	hidden := map[*Expr]*Outcome{}
	for _, o := range c.model.Outcomes {
		timed := []*Expr{o.Lower, o.Upper}
		if o.hiddenBy() != nil || o.Upper != nil {
			timed = append(timed, o.Value)
		}
		if e := acrossRows(timed...); e != nil {
			c.errorf(e.Syntax, "%s depends on other rows, so neither a truncated outcome nor its window can use it", e)
		}
		if o.hiddenBy() != nil {
			for _, e := range c.sources(o) {
				hidden[e] = o
			}
		}
	}
	c.checkKeepIsKnown(hidden)
	for _, o := range c.model.Outcomes {
		own := c.sources(o)
		c.checkDelayTerms(o)
		c.checkWeightsAreKnown(o, hidden)
		var variables []*Variable
		for _, p := range o.predictors() {
			variables = slices.Concat(variables, p.known(), p.Offsets, p.keys())
		}
		for _, v := range variables {
			for _, e := range reach([]*Expr{v.Expr}, c.revealed) {
				if other := hidden[e]; other != nil {
					d := c.errorf(v.Syntax, "%s cannot be in a predictor: it tells of %s, which is hidden until %s is seen",
						v.Label, other.Name, other.hiddenBy().Name)
					if other.IsDelay() && o != other && o.Given == other.Given {
						d.Hint = "an amount may have log1p(" + other.Name + ") as a term by itself"
					}
					break
				}
				if slices.Contains(own, e) {
					c.errorf(v.Syntax, "%s cannot be in its own predictor, as it is through %s", o.Name, v.Label)
					break
				}
			}
		}
		if o.IsDelay() {
			c.checkWindowIsKnown(o)
		}
	}
}

// checkWeightsAreKnown refuses weights that tell of a hidden outcome, unless they are hidden with it.
func (c *checker) checkWeightsAreKnown(o *Outcome, hidden map[*Expr]*Outcome) {
	for _, e := range reach([]*Expr{o.Weights}, c.revealed) {
		if other := hidden[e]; other != nil && o.Given.hiddenBy() != other.hiddenBy() {
			c.errorf(o.Weights.Syntax, "the weights of %s tell of %s, which is hidden until %s is seen", o.Name, other.Name, other.hiddenBy().Name)
			return
		}
	}
}

// keys returns what groups the latents of a predictor.
func (p *Predictor) keys() (list []*Variable) {
	for _, effect := range p.Effects {
		list = append(list, effect.Latent.keys()...)
	}
	for _, s := range p.Shorthands {
		list = append(list, &Variable{Label: s.By.Label, Expr: s.By.Expr, Syntax: s.Syntax})
	}
	return list
}

// checkWindowIsKnown refuses a window that is read from the column of its event. A window that is
// the outcome itself is the follow-up time of a cure model, and may be.
func (c *checker) checkWindowIsKnown(o *Outcome) {
	event := c.sources(o.Given)
	unconditional := reach([]*Expr{o.Upper}, func(e *Expr) []*Expr {
		if e.Op == "if" {
			return nil
		}
		return e.Args
	})
	if o.Upper != o.Value && slices.ContainsFunc(unconditional, func(e *Expr) bool { return slices.Contains(event, e) }) {
		c.errorf(o.Upper.Syntax, "the window of %s is read from what records %s, so a row without it would have none", o.Name, o.Given.Name).
			Hint = "a window is the time from a row's origin to the cutoff"
	}
}

// revealed returns the operands that a value tells of. A measure taken at the origin of every
// window does not tell when an edge ends after the cutoff, so edges may end at their event.
func (c *checker) revealed(e *Expr) []*Expr {
	if e.Op != OpMeasure || e.Network.Until == e.Network.Weight {
		return e.Args
	}
	if cells := c.model.Cells; cells != nil && cells.Origin != e.Network.From {
		return e.Args
	}
	for _, o := range c.model.Outcomes {
		if _, origin := o.Cutoff(); o.IsDelay() && origin != e.Network.From {
			return e.Args
		}
	}
	return []*Expr{e.Network.Ends[0].Expr, e.Network.Ends[1].Expr, e.Network.From, e.Network.Weight}
}

// sources returns an outcome's value and, if one column makes it, every reading of that column.
func (c *checker) sources(o *Outcome) []*Expr {
	if o.Value.Op == opInvalid || o.Value.IsLiteral() {
		return nil
	}
	list := []*Expr{o.Value}
	if columns := Columns(o.Value); len(columns) == 1 {
		for _, op := range []string{OpColumn, OpYesNo, OpID} {
			list = append(list, c.interned[exprKey{op: op, name: columns[0]}])
		}
	}
	return distinct(list)
}

// At returns the place of an outcome's name.
func (o *Outcome) At() syntax.Node { return o.Syntax.Name }
