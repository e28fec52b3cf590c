package model

import (
	"fmt"
	"slices"
	"strings"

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

const mainPredictor = "a predictor"

func clauseKind(clause syntax.Clause) string {
	switch clause := clause.(type) {
	case *syntax.Predictor:
		if name := parameterOf(clause.Link.Text); name != "" {
			return "a line for " + name
		}
	case *syntax.Weights:
		return "weights"
	case *syntax.Trials:
		return "trials"
	case *syntax.Truncate:
		if clause.Below {
			return "truncate below"
		}
		return "truncate at"
	case *syntax.Censor:
		if clause.Left {
			return "censor left"
		} else if clause.Until != nil {
			return "censor until"
		}
		return "censor right"
	case *syntax.Prior:
		return "prior " + syntax.Print(clause.Target)
	}
	return mainPredictor
}

func (c *checker) clause(o *Outcome, clause syntax.Clause) {
	either := func(first bool, a, b **Expr) **Expr {
		if first {
			return a
		}
		return b
	}
	switch s := clause.(type) {
	case *syntax.Trials:
		o.Trials = c.value(s.Count)
	case *syntax.Weights:
		o.Weights = c.value(s.Count)
	case *syntax.Truncate:
		*either(s.Below, &o.Lower, &o.Upper) = c.value(s.Bound)
	case *syntax.Censor:
		if s.Until != nil {
			o.Until = c.value(s.Until)
		} else {
			*either(s.Left, &o.Left, &o.Right) = c.condition(c.value(s.When), s.When)
		}
	case *syntax.Prior:
		c.prior(o, s)
	}
}

// subject names an outcome's family in a message.
func (o *Outcome) subject() string {
	subject := "the " + o.Family.Name + " family"
	if line := o.Syntax.Family.Start.Line; line < o.Syntax.Start.Line || line > o.Syntax.End.Line {
		subject += fmt.Sprintf(" (of the variant on line %d)", line)
	}
	return subject
}

// checkClauses holds the clauses against the family.
func (c *checker) checkClauses(o *Outcome) {
	f, subject := o.Family, o.subject()
	for _, clause := range o.Syntax.Clauses {
		switch s := clause.(type) {
		case *syntax.Predictor:
			if clauseKind(s) == mainPredictor && !slices.Contains(f.Links, s.Link.Text) {
				c.errorf(s.Link, "%s has no predictor for %s", subject, s.Link.Text).Hint = "write " + strings.Join(f.Links, " or ")
			}
		case *syntax.Trials:
			if f.Support != family.Bounded {
				c.errorf(s, "%s has no trials", subject).Hint = "use the binomial family"
			}
		case *syntax.Truncate, *syntax.Censor:
			if f.Support == family.Binary {
				c.errorf(s, "%s cannot be truncated or censored", subject).
					Hint = "put the clause on the time, as an outcome given " + o.Name
			} else if f.Support == family.Ordered || f.Support == family.Compound {
				c.errorf(s, "%s cannot be truncated or censored", subject).Hint = map[family.Support]string{
					family.Ordered:  "merge the categories that cannot be told apart, or keep the rows that are of use",
					family.Compound: "model the event as bernoulli, and its amount as gamma given it",
				}[f.Support]
			}
		}
	}
	if o.Link == "" {
		c.errorf(o.Syntax.Name, "%s has no predictor", o.Name).Hint = "add a line such as " + f.Links[0] + " = 1"
	}
	if f.Support == family.Bounded && o.Trials == nil {
		c.errorf(o.Syntax.Family, "a %s outcome needs its number of trials", f.Name).
			Hint = "add a line such as trials n, or use bernoulli for yes and no"
	}
}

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
