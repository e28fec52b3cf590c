package model

import (
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

// Predictors returns the outcomes and then their further parameters, as a graph orders them.
func (m *Model) Predictors() []*Outcome {
	all := slices.Clone(m.Outcomes)
	for _, o := range m.Outcomes {
		all = append(all, o.Further...)
	}
	return all
}

// predictors returns a response and its further parameters.
func (o *Outcome) predictors() []*Outcome { return append([]*Outcome{o}, o.Further...) }

// States reports whether a response gives that further parameter a predictor, or fixes it.
func (o *Outcome) States(parameter string) bool {
	return slices.ContainsFunc(o.Further, func(f *Outcome) bool { return f.Parameter.Parameter == parameter })
}

// parameterOf returns the further parameter that a left side names, or "" if it names none of any family.
func parameterOf(link string) string {
	name := strings.TrimSuffix(link[strings.Index(link, "(")+1:], ")")
	isShape := func(f string) bool { return family.Lookup(f).Shape == name }
	if name == family.Zero || name == family.Power || slices.ContainsFunc(family.AllNames(), isShape) {
		return name
	}
	return ""
}

// furtherSides returns the left sides that a family takes beside its links.
func furtherSides(f *family.Family) (sides []string) {
	if f.Shape != "" {
		sides = append(sides, "log("+f.Shape+")", f.Shape)
	}
	switch f.Support {
	case family.Count, family.Bounded:
		sides = append(sides, "logit("+family.Zero+")", family.Zero)
	case family.Compound:
		sides = append(sides, family.Power)
	}
	return sides
}

// further resolves the clause of a further parameter, and returns nil after a mistake. Like the
// response's own, its predictor is expanded later.
func (c *checker) further(o *Outcome, s *syntax.Predictor) *Outcome {
	f, side, name := family.For(o.Family.Name, o.Link), s.Link.Text, parameterOf(s.Link.Text)
	if sides := furtherSides(f); !slices.Contains(sides, side) {
		c.errorf(s.Link, "%s has no predictor for %s", o.subject(), side).Hint = "it has " + strings.Join(slices.Concat(f.Links, sides), ", ")
		return nil
	}
	further := &Outcome{
		Name: o.Name + "." + name, Family: o.Family, Parameter: &graph.Further{Parameter: name}, Syntax: o.Syntax,
		CoefficientPrior: o.CoefficientPrior, LoadingPrior: o.LoadingPrior, priors: o.priors,
	}
	scale := f.ScaleOf(name)
	if side != name {
		if further.Link = side; scale.Low != 0 {
			c.errorf(s.Link, "the mean of a %s outcome exists only for a %s above %g, so that can have no predictor", f.Name, name, scale.Low).
				Hint = "write " + family.LogMedian + " in place of " + o.Link
		}
		return further
	}
	value := c.fixedValue(s.Formula)
	if further.Parameter.Fixed = value; !scale.Holds(value) {
		d := c.errorf(s.Formula, "%s = fixes the %s, so it takes a number or a constant %s", name, name, scale)
		if i := slices.Index(furtherSides(f), name); name != family.Power {
			d.Hint = "for a predictor, write " + furtherSides(f)[i-1] + " = ..."
		}
	}
	return further
}

// fixedValue returns the number that a formula is, or 0, which no further parameter can be.
func (c *checker) fixedValue(formula syntax.Expr) float64 {
	switch formula.(type) {
	case *syntax.Number, *syntax.Name:
		if e := c.value(formula); e.Op == OpNumber {
			return e.Number
		}
	}
	return 0
}

// checkWeights gives a delay the weights of its event, since one term can stand for both.
func (c *checker) checkWeights(o *Outcome) {
	for _, clause := range o.Syntax.Clauses {
		switch _, weighs := clause.(*syntax.Weights); {
		case weighs && c.model.Cells != nil:
			c.errorf(clause, "each cell counts once, so %s cannot have weights", o.Name).Hint = "a listing's rows are added up by amount, in the cells"
		case weighs && o.IsDelay() && o.Weights != o.Given.Weights:
			c.errorf(clause, "%s decides when %s is seen, so it counts as often", o.Name, o.Given.Name).Hint = "give the weights to " + o.Given.Name
		}
	}
	if o.IsDelay() {
		o.Weights = o.Given.Weights
	}
}
