package model

import (
	"slices"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

// checkCells holds the rest of the model against its cells.
func (c *checker) checkCells() {
	cells := c.model.Cells
	if cells == nil {
		return
	}
	name := cells.syntax.Name
	if i := slices.IndexFunc(c.model.Outcomes, func(o *Outcome) bool { return o.Name == name.Text }); i >= 0 {
		cells.Outcome = c.model.Outcomes[i]
	} else {
		c.errorf(name, "no outcome models the cells").Hint = "add one named " + name.Text
		return
	}
	for _, o := range c.model.Outcomes {
		c.checkCellOutcome(cells, o)
	}
	for _, e := range c.model.Exprs {
		switch {
		case e.Op == OpMeasure && e.needsCells && e == e.Network.Measures[0]:
			c.errorf(e.Network.syntax, "a network is made of the table's rows, so it can use neither the cells nor scale()")
		case e.Op != OpCell:
		case e.Name == CellRank && cells.IsBook():
			c.errorf(e.Syntax, "%s belongs to a listing, and cells with until are those of a book", e.Name).Hint = "use " + CellDelay
		case (e.Name == CellExposure || e.Name == CellRows || e.Name == CellAmount) && !cells.IsBook():
			c.errorf(e.Syntax, "%s belongs to a book, whose cells have until", e.Name).
				Hint = "the exposure of a listing is a column, as in offset(log(premium))"
		case e.Name == CellAmount && cells.Amount == nil:
			c.errorf(e.Syntax, "the cells have no amount").Hint = "add a line such as amount = insured to them"
		}
	}
	c.checkCellsAreKnown(cells)
}

func (c *checker) checkCellOutcome(cells *Cells, o *Outcome) {
	own, name := o == cells.Outcome, cells.Outcome.Name
	switch {
	case !own && (!cells.IsBook() || o.Given != cells.Outcome):
		c.errorf(o.At(), "the rows of this model are cells, and they do not hold %s", o.Name).
			Hint = "a listing has the one outcome " + name + "; a book may have others that are given it"
	case own && o.Family != nil && cells.IsBook() && o.Family.Support != family.Binary:
		c.errorf(o.Syntax.Family, "the cells of a book hold 0 or 1, so %s must be bernoulli", name).Hint = "without until, the cells count events"
	}
	for _, clause := range o.Syntax.Clauses {
		_, censors := clause.(*syntax.Censor)
		_, truncates := clause.(*syntax.Truncate)
		if kind := clauseKind(clause); own && (censors || truncates) || kind == "truncate at" {
			c.errorf(clause, "the cells already say what was seen by the cutoff, so %s cannot have %s", o.Name, kind)
		}
	}
}

// checkCellsAreKnown refuses whatever would let the events decide which cells there are, or what
// their covariates are.
func (c *checker) checkCellsAreKnown(cells *Cells) {
	origins := Columns(cells.Origin)
	hidden := slices.DeleteFunc(Columns(cells.Event), func(name string) bool { return slices.Contains(origins, name) })
	outcomes := []*Expr{cells.Amount}
	if cells.IsBook() {
		outcomes = nil
		for _, o := range c.model.Outcomes {
			outcomes = append(outcomes, o.Value)
		}
	}
	for _, e := range outcomes {
		if columns := Columns(e); len(columns) == 1 {
			hidden = append(hidden, columns[0])
		}
	}
	refuseHidden := func(at syntax.Node, user string, root *Expr) bool {
		for _, e := range reach([]*Expr{root}, c.revealed) {
			if e.IsColumn() && slices.Contains(hidden, e.Name) || e.Op == OpCell && e.Name == CellValue {
				c.errorf(at, "%s cannot use %s, which is not known until the event is seen", user, e)
				return true
			}
		}
		return false
	}
	if c.subset != nil {
		refuseHidden(c.subset.When, "keep", c.model.Keep)
	}
	for _, s := range cells.syntax.Settings {
		if name := s.Name.Text; name == "by" || cells.IsBook() && (name == "until" || name == "amount") {
			refuseHidden(s.Value, name, map[string]*Expr{"by": cells.By.Expr, "until": cells.Until, "amount": cells.Amount}[name])
		}
	}
	for _, o := range c.model.Predictors() {
		for _, v := range slices.Concat(o.Variables(), o.Offsets, o.keys()) {
			if !refuseHidden(v.Syntax, "a predictor", v.Expr) && !cells.IsBook() {
				c.checkListingColumns(cells, v)
			}
		}
	}
}

// checkListingColumns refuses what only the origins with reports would have.
func (c *checker) checkListingColumns(cells *Cells, v *Variable) {
	for _, e := range Carried(v.Expr) {
		if across := acrossRows(e); across != nil {
			c.errorf(v.Syntax, "%s counts the rows of a listing, which are its outcome", across)
		} else if !cells.OfSegment(e) && slices.ContainsFunc(Columns(e), func(name string) bool { return slices.Contains(Columns(cells.Origin), name) }) {
			c.errorf(v.Syntax, "%s reads the origin of a row, and a cell may have no rows", v.Label).Hint = "use " + CellOrigin
		}
	}
}
