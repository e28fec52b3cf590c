package model

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/internal/syntax"
)

// Variable is what the operators of a formula combine.
type Variable struct {
	Label  string // as parameter names show it
	Expr   *Expr  // nil for a latent and for shorthand
	Syntax syntax.Expr

	id         int
	offset     bool
	latent     *Latent
	shorthands []Shorthand
}

// Term is a product of variables.
type Term []*Variable

// Label joins the labels of the variables with colons.
func (t Term) Label() string {
	labels := make([]string, len(t))
	for i, v := range t {
		labels[i] = v.Label
	}
	return strings.Join(labels, ":")
}

// key is the same for terms that differ only in order.
func (t Term) key() string {
	ids := make([]int, len(t))
	for i, v := range t {
		ids[i] = v.id
	}
	slices.Sort(ids)
	return fmt.Sprint(ids)
}

type interceptMark int

const (
	unstated interceptMark = iota
	withIntercept
	withoutIntercept
)

// sum is an expanded formula: a set of terms in the order of their first mention.
type sum struct {
	terms     []Term
	has       map[string]bool
	mentioned Term // the variables in the order of the text, perhaps with repeats
	intercept interceptMark
	full      bool // a limit was passed and has been reported
}

func newSum(terms ...Term) *sum {
	s := &sum{has: map[string]bool{}}
	s.add(terms...)
	return s
}

func (s *sum) add(terms ...Term) {
	for _, t := range terms {
		if key := t.key(); !s.has[key] {
			s.has[key] = true
			s.terms = append(s.terms, t)
		}
	}
}

func (s *sum) remove(gone *sum) {
	s.terms = slices.DeleteFunc(s.terms, func(t Term) bool { return gone.has[t.key()] })
	maps.DeleteFunc(s.has, func(key string, _ bool) bool { return gone.has[key] })
}

// expand applies the operators of a formula, as R does. The caller owns the result.
func (c *checker) expand(e syntax.Expr) *sum {
	switch e := e.(type) {
	case *syntax.Paren:
		if !isCondition(e.X) {
			return c.expand(e.X)
		}
	case *syntax.Number:
		s := newSum()
		switch e.Value {
		case 0:
			s.intercept = withoutIntercept
		case 1:
			s.intercept = withIntercept
		default:
			c.errorf(e, "the only numbers in a predictor are 1 and 0, for an intercept or none").
				Hint = "arithmetic goes inside a call, as in I(2 * x) or offset(2)"
		}
		return s
	case *syntax.Name:
		if set, ok := c.values.get(e.Text).(*syntax.Terms); ok && !c.defining(e.Text) {
			return c.termSet(set, e)
		}
	case *syntax.Unary:
		switch e.Op {
		case "+":
			return c.expand(e.X)
		case "-":
			return c.subtract(newSum(), e.X)
		}
	case *syntax.Binary:
		if !isCondition(e) {
			return c.combine(e)
		}
	}
	v := c.variable(e)
	s := newSum(Term{v})
	s.mentioned = Term{v}
	return s
}

func isCondition(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Unary:
		return e.Op == "not"
	case *syntax.Binary:
		return e.Op == "and" || e.Op == "or" || IsComparison(e.Op)
	}
	return false
}

func (c *checker) termSet(set *syntax.Terms, at syntax.Node) *sum {
	name := set.Name.Text
	if c.termSets[name] == nil {
		if !c.enter(name, at) {
			return newSum()
		}
		s := c.expand(set.Formula)
		s.mentioned, c.termSets[name] = distinct(s.mentioned), s
		c.leave()
	}
	if c.dropped[name] {
		return newSum()
	}
	s := *c.termSets[name]
	s.terms, s.has, s.mentioned = slices.Clone(s.terms), maps.Clone(s.has), slices.Clone(s.mentioned)
	return &s
}

func (c *checker) combine(e *syntax.Binary) *sum {
	x := c.expand(e.X)
	switch e.Op {
	case "-":
		return c.subtract(x, e.Y)
	case "^":
		return c.power(x, e)
	}
	y := c.expand(e.Y)
	mentioned := append(x.mentioned, y.mentioned...)
	switch e.Op {
	case "+":
		x.add(y.terms...)
		if x.full = x.full || y.full; y.intercept != unstated {
			x.intercept = y.intercept
		}
	case ":":
		x = c.interact(x, y, e)
	case "*":
		products := c.interact(x, y, e)
		x.add(y.terms...)
		x.add(products.terms...)
		x.full = products.full
	default:
		c.errorf(e.OpSpan, "/ does not divide in a predictor").Hint = "write I(a / b) for a ratio, or a + a:b for nesting"
	}
	if len(x.terms) > MaxColumns {
		return c.overflow(e)
	}
	x.mentioned = mentioned
	return x
}

func (c *checker) overflow(e *syntax.Binary) *sum {
	c.errorf(e.OpSpan, "this expands to more than %d terms, or to a term of more than %d variables", MaxColumns, maxOrder)
	s := newSum()
	s.full = true
	return s
}

func (c *checker) subtract(x *sum, e syntax.Expr) *sum {
	y := c.expand(e)
	switch y.intercept {
	case withIntercept:
		x.intercept = withoutIntercept
	case withoutIntercept:
		x.intercept = withIntercept
	}
	// A dropped term set may have held the term.
	if len(c.dropped) == 0 && !x.full && len(y.terms) == 1 && !x.has[y.terms[0].key()] {
		c.errorf(e, "- removes a term, and %s is not among the terms before it", y.terms[0].Label()).
			Hint = "write I(a - b) for a difference"
	}
	x.remove(y)
	return x
}

func (c *checker) power(x *sum, e *syntax.Binary) *sum {
	n, ok := e.Y.(*syntax.Number)
	if _, grouped := e.X.(*syntax.Paren); len(x.terms) == 1 && !grouped || !ok || n.Value < 1 || n.Value != math.Floor(n.Value) {
		c.errorf(e, "^ in a predictor crosses a sum of terms, as in (a + b + c)^2").Hint = "write I(" + syntax.Print(e) + ") for a power"
		return x
	}
	result := newSum(x.terms...)
	result.mentioned = x.mentioned
	for range int(min(n.Value-1, maxOrder)) {
		products := c.interact(x, result, e)
		if products.full {
			return products
		}
		result.add(products.terms...)
	}
	return result
}

func (c *checker) interact(x, y *sum, e *syntax.Binary) *sum {
	s := newSum()
	if s.full = x.full || y.full; s.full {
		return s
	}
	if x.intercept != unstated || y.intercept != unstated {
		c.errorf(e, "the intercept cannot be part of an interaction").Hint = "arithmetic goes inside a call, as in I(1 * x)"
	}
	for _, a := range x.terms {
		for _, b := range y.terms {
			product := Term(distinct(slices.Concat(a, b)))
			if s.add(product); len(s.terms) > MaxColumns || len(product) > maxOrder {
				return c.overflow(e)
			}
			if problem := product.problem(); problem != "" {
				c.errorf(e, "%s", problem)
				return newSum()
			}
		}
	}
	return s
}

// problem says why a product of variables is not a term, or is "".
func (t Term) problem() string {
	var latents []string
	for _, v := range t {
		if v.offset || v.shorthands != nil || v.isSmooth() && len(t) > 1 {
			return v.Label + " cannot be part of an interaction"
		}
		if v.latent != nil {
			latents = append(latents, v.Label)
		}
	}
	if len(latents) > 1 {
		return "a term cannot multiply two latents, " + latents[0] + " and " + latents[1]
	}
	return ""
}

// variable resolves an operand of a formula. Operands that are spelled alike are one variable.
func (c *checker) variable(e syntax.Expr) *Variable {
	v := &Variable{Label: syntax.Print(e), Syntax: e}
	if isCondition(e) {
		c.errorf(e, "a condition in a predictor needs parentheses of its own, as in x + (y > 0)")
	}
	switch e := e.(type) {
	case *syntax.Name:
		if v.Label, v.latent = e.Text, c.latents[e.Text]; v.latent == nil {
			v.Expr = c.name(e)
		}
	case *syntax.Random:
		v.shorthands = c.shorthands(e)
	case *syntax.Call:
		if v.offset = e.Func.Text == "offset" && len(e.Args) == 1; v.offset {
			v.Expr = c.value(e.Args[0])
		} else if isBasis(e.Func.Text) {
			v.Expr = c.basis(e)
		} else {
			v.Expr = c.value(e)
		}
	default:
		v.Expr = c.value(e)
	}
	key := syntax.Print(e)
	if c.variables[key] == nil {
		v.id = len(c.variables)
		c.variables[key] = v
	}
	return c.variables[key]
}
