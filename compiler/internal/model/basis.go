package model

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/syntax"
)

const smooth = "smooth"

func isBasis(function string) bool {
	return function == "spline" || function == "poly" || function == smooth
}

// Width returns the number of design columns of spline(), poly() or smooth(), and 0 for anything else.
// The value of such a call is that of its first argument, from which the design makes the columns.
func (e *Expr) Width() int {
	switch {
	case !isBasis(e.Op):
		return 0
	case e.Op == smooth:
		return 1
	}
	return int(e.Args[1].Number)
}

// MostKnots returns the number of knots of smooth(), and 0 for anything else.
func (e *Expr) MostKnots() int {
	const usual = 10
	switch {
	case e.Op != smooth:
		return 0
	case len(e.Args) == 1:
		return usual
	}
	return int(e.Args[1].Number)
}

func (v *Variable) isSmooth() bool { return v.Expr != nil && v.Expr.Op == smooth && !v.offset }

// basis resolves a call of spline(), poly() or smooth() that is a variable of a formula.
func (c *checker) basis(s *syntax.Call) *Expr {
	least := 1.0
	if s.Func.Text == smooth {
		if least = FewestKnots; len(s.Args) == 1 {
			return c.learned(s, c.value(s.Args[0]))
		}
	}
	if len(s.Args) != 2 {
		c.errorf(s, "%s takes 2 arguments, not %d", s.Func.Text, len(s.Args)).Hint = syntax.Respell(s.Func.Text)
		return c.node(opInvalid, s)
	}
	x, width := c.value(s.Args[0]), c.value(s.Args[1])
	if n := width.Number; width.Op != OpNumber || n != math.Floor(n) || n < least || n > maxWidth {
		c.errorf(s.Args[1], "the second argument of %s must be a whole number from %g to %d, or such a constant", s.Func.Text, least, maxWidth)
		return c.node(opInvalid, s)
	}
	return c.learned(s, x, width)
}

// learns reports whether an operation has constants that are learned from the data and kept in the fit.
func learns(op string) bool { return op == "scale" || isBasis(op) }

// learned returns the node of such a call. Its Name is its spelling, made unique: x may be a column
// in one call and a let in another.
func (c *checker) learned(s *syntax.Call, args ...*Expr) *Expr {
	e := c.node(s.Func.Text, s, args...)
	for key := syntax.Print(s); e.Name == ""; key += "'" {
		if !slices.ContainsFunc(c.model.Exprs, func(other *Expr) bool { return learns(other.Op) && other.Name == key }) {
			e.Name = key
		}
	}
	return e
}
