package model

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/syntax"
)

func isBasis(function string) bool { return function == "spline" || function == "poly" }

// Width returns the number of design columns of spline() or poly(), and 0 for anything else.
// The value of such a call is that of its first argument, from which the design makes the columns.
func (e *Expr) Width() int {
	if !isBasis(e.Op) {
		return 0
	}
	return int(e.Args[1].Number)
}

// basis resolves a call of spline() or poly() that is a variable of a formula.
func (c *checker) basis(s *syntax.Call) *Expr {
	if len(s.Args) != 2 {
		c.errorf(s, "%s takes 2 arguments, not %d", s.Func.Text, len(s.Args)).Hint = syntax.Respell(s.Func.Text)
		return c.node(opInvalid, s)
	}
	x, width := c.value(s.Args[0]), c.value(s.Args[1])
	if n := width.Number; width.Op != OpNumber || n != math.Floor(n) || n < 1 || n > maxWidth {
		c.errorf(s.Args[1], "the second argument of %s must be a whole number from 1 to %d, or such a constant", s.Func.Text, maxWidth)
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
