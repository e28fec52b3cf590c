package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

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
			if hint, refused := map[family.Support]string{
				family.Binary:   "put the clause on the time, as an outcome given " + o.Name,
				family.Ordered:  "a category is already an interval, whose ends are estimated: merge those that cannot be told apart, or keep the rows that are of use",
				family.Compound: "a deductible or a limit acts on each claim, and a tweedie value is their sum: model the event as bernoulli, and its amount as gamma given it",
			}[f.Support]; refused {
				c.errorf(s, "%s cannot be truncated or censored", subject).Hint = hint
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
