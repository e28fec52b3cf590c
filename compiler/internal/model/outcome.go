package model

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

func (c *checker) outcomes() {
	var stated []*Outcome
	formulas := map[*Outcome]*sum{}
	for _, s := range c.responses.items {
		stated = append(stated, c.outcome(s, formulas))
	}
	c.dropTerms(formulas)
	for _, o := range stated {
		c.place(o, stated, nil)
	}
	for index, o := range c.model.Predictors() {
		if o.Index = index; formulas[o] != nil {
			o.Predictor = c.predictor(formulas[o])
			o.Fixed.Intercept = o.Fixed.Intercept || o.IsOrdinal() // which the thresholds stand for
			c.checkShorthands(o)
		}
	}
	for _, o := range c.model.Outcomes {
		for _, further := range o.Further {
			further.Parameter.Of = o.Index
		}
		c.checkWindow(o)
		c.checkWeights(o)
		c.checkQuasi(o)
		o.findLimit()
	}
	c.checkHidden()
}

// outcome resolves a statement, all but its event. It leaves its predictors in formulas, for drops to act on.
func (c *checker) outcome(s *syntax.Outcome, formulas map[*Outcome]*sum) *Outcome {
	o := &Outcome{Name: s.Name.Text, Family: family.Lookup(s.Family.Text), Value: c.name(s.Name), Syntax: s}
	o.priors = map[string]*graph.Prior{}
	if o.Value.IsLiteral() {
		c.errorf(s.Name, "%s is the same in every row, so it cannot be an outcome", o.Name)
	}
	var further []*syntax.Predictor
	seen := map[string]syntax.Clause{}
	for _, clause := range s.Clauses {
		kind := clauseKind(clause)
		if earlier := seen[kind]; earlier != nil {
			c.errorf(clause, "%s already has %s on line %d", o.Name, kind, earlier.Extent().Start.Line)
		}
		seen[kind] = clause
		switch p, ok := clause.(*syntax.Predictor); {
		case !ok:
			c.clause(o, clause)
		case kind == mainPredictor:
			o.Link, formulas[o] = p.Link.Text, c.expand(p.Formula)
		default:
			further = append(further, p)
		}
	}
	if o.Family == nil {
		c.errorf(s.Family, "there is no family %s", s.Family.Text).Hint = familyHint(s.Family.Text)
		return o
	}
	for _, p := range further {
		if f := c.further(o, p); f != nil {
			if o.Further = append(o.Further, f); f.Link != "" {
				formulas[f] = c.expand(p.Formula)
			}
		}
	}
	if o.Family.Support == family.Binary {
		o.Value = c.condition(o.Value, s.Name)
	}
	c.checkClauses(o)
	return o
}

// IsOrdinal reports whether the outcome is a response whose values are ordered categories.
func (o *Outcome) IsOrdinal() bool { return o.Family != nil && o.Family.Support == family.Ordered }

// findLimit looks for "censor right when amount >= e", where e does not read the amount.
func (o *Outcome) findLimit() {
	if o.Given == nil || o.Right == nil || o.Right.Op != ">=" && o.Right.Op != "<=" {
		return
	}
	value, limit := o.Right.Args[0], o.Right.Args[1]
	if o.Right.Op == "<=" {
		value, limit = limit, value
	}
	if value == o.Value && !slices.Contains(Reach(limit), value) {
		o.Limit = limit
	}
}

// checkShorthands refuses an effect that two shorthands would both make.
func (c *checker) checkShorthands(o *Outcome) {
	seen := map[[2]string]bool{}
	for _, s := range o.Shorthands {
		var labels []string
		if s.Intercept {
			labels = append(labels, "1")
		}
		for _, t := range s.Terms {
			labels = append(labels, t.Label())
		}
		for _, label := range labels {
			if seen[[2]string{label, s.By.Label}] {
				c.errorf(s.Syntax, "%s already has the effect (%s | %s)", o.Name, label, s.By.Label).
					Hint = "an intercept is implied before the bar; (0 + x | g) has none"
			}
			seen[[2]string{label, s.By.Label}] = true
		}
	}
}

// place adds an outcome to the model after its event. Those in waiting are given it.
func (c *checker) place(o *Outcome, stated, waiting []*Outcome) {
	if slices.Contains(c.model.Outcomes, o) {
		return
	}
	if name := o.Syntax.Given; name != nil {
		waiting = append(waiting, o)
		switch i := slices.Index(c.responses.names, name.Text); {
		case i < 0:
			d := c.errorf(name, "%s is not an outcome", name.Text)
			if d.Hint = syntax.Suggest(name.Text, c.responses.names); d.Hint == "" {
				d.Hint = "given names a bernoulli outcome of the same model"
			}
		case slices.Contains(waiting, stated[i]):
			c.errorf(name, "%s would be conditional on itself", o.Name)
		case stated[i].Family != nil && stated[i].Family.Support != family.Binary:
			c.errorf(name, "given needs a bernoulli outcome, and %s is %s", name.Text, stated[i].Family.Name)
		default:
			o.Given = stated[i]
			c.place(o.Given, stated, waiting)
		}
	}
	c.model.Outcomes = append(c.model.Outcomes, o)
}
