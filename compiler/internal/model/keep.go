package model

import (
	"cmp"
	"slices"
)

// keep resolves the condition on the rows, which each row must settle by itself.
func (c *checker) keep() {
	if c.subset == nil {
		return
	}
	at := c.subset.When
	when := c.condition(c.value(at), at)
	c.model.Keep, c.model.keep = when, c.subset
	if e := acrossRows(when); e != nil {
		c.errorf(at, "%s depends on other rows, so keep cannot use it", e)
	} else if slices.ContainsFunc(Reach(when), func(e *Expr) bool { return e.Op == OpCell }) {
		c.errorf(at, "keep chooses among the rows of the table, so it cannot use the cells")
	}
}

// checkKeepIsKnown refuses a condition that reads any of the hidden values, given with their outcomes.
func (c *checker) checkKeepIsKnown(hidden map[*Expr]*Outcome) {
	for _, e := range Reach(c.model.Keep) {
		if o := cmp.Or(hidden[e], c.delayEndingAt(e)); o != nil {
			c.errorf(c.subset.When, "keep cannot use %s: it tells of %s, which is hidden until %s is seen", e, o.Name, o.hiddenBy().Name)
			return
		}
	}
}

// delayEndingAt returns the delay whose date of report a column is, or nil.
func (c *checker) delayEndingAt(e *Expr) *Outcome {
	for _, o := range c.model.Outcomes {
		_, origin := o.Cutoff()
		if o.IsDelay() && origin != nil && e.Op == OpColumn && e != origin && slices.Equal(Columns(o.Value, origin), Columns(e, origin)) {
			return o
		}
	}
	return nil
}

// CountsRows reports whether the value of any root changes with the other rows of a table, even
// under the constants of a fit.
func CountsRows(roots ...*Expr) bool {
	return slices.ContainsFunc(Reach(roots...), func(e *Expr) bool { return e.Op == "count" || e.Op == OpMeasure })
}
