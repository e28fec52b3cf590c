package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/network"
	"github.com/tci/tci/internal/syntax"
)

// opInvalid stands in for an expression that has been reported. It has every type.
const opInvalid = "<invalid>"

const many = -1

// arity gives the least and the most arguments of each function.
var arity = map[string][2]int{
	"log": {1, 1}, "log1p": {1, 1}, "exp": {1, 1}, "sqrt": {1, 1}, "abs": {1, 1}, "sin": {1, 1}, "cos": {1, 1},
	"min": {2, many}, "max": {2, many}, "if": {3, 3}, "present": {1, 1}, "year": {1, 1}, "month": {1, 1},
	"weekday": {1, 1}, "factor": {1, 1}, "cut": {2, many}, "scale": {1, 1}, "count": {1, many}, "I": {1, 1},
	"among": {2, many},
}

type exprKey struct {
	op, name, text, args string
	request              network.Request
}

// intern returns the one node that equals e.
func (c *checker) intern(e Expr) *Expr {
	key := exprKey{op: e.Op, name: e.Name, text: e.Text, request: e.Request}
	for _, arg := range e.Args {
		key.args += fmt.Sprint(arg.ID, " ")
	}
	if c.interned[key] == nil {
		e.ID = len(c.model.Exprs)
		e.readsTable, e.needsCells = e.IsColumn(), e.Op == OpCell || learns(e.Op)
		for _, arg := range e.Args {
			e.readsTable, e.needsCells = e.readsTable || arg.readsTable, e.needsCells || arg.needsCells
		}
		c.interned[key] = &e
		c.model.Exprs = append(c.model.Exprs, &e)
	}
	return c.interned[key]
}

func (c *checker) node(op string, at syntax.Expr, args ...*Expr) *Expr {
	return c.intern(Expr{Op: op, Args: args, Syntax: at})
}

func literal(s syntax.Expr) Expr {
	switch s := s.(type) {
	case *syntax.Number:
		return Expr{Op: OpNumber, Number: s.Value, Text: FormatNumber(s.Value), Syntax: s}
	case *syntax.Date:
		return Expr{Op: OpDate, Number: float64(s.Days), Text: s.Text, Syntax: s}
	case *syntax.String:
		return Expr{Op: OpText, Text: s.Value, Syntax: s}
	}
	return Expr{Op: opInvalid, Syntax: s}
}

// value resolves an expression that is not a formula.
func (c *checker) value(s syntax.Expr) *Expr {
	switch s := s.(type) {
	case *syntax.Paren:
		return c.value(s.X)
	case *syntax.Name:
		return c.name(s)
	case *syntax.Call:
		return c.call(s)
	case *syntax.Measure:
		return c.measure(s)
	case *syntax.Unary:
		x := c.value(s.X)
		switch {
		case s.Op == "+":
			return x
		case s.Op == "not":
			return c.node(s.Op, s, c.condition(x, s.X))
		case x.Op == OpNumber:
			return c.intern(Expr{Op: OpNumber, Number: -x.Number, Text: FormatNumber(-x.Number), Syntax: s})
		}
		return c.node(OpNegate, s, x)
	case *syntax.Binary:
		x, y := c.value(s.X), c.value(s.Y)
		switch s.Op {
		case "and", "or":
			x, y = c.condition(x, s.X), c.condition(y, s.Y)
		case ":":
			c.errorf(s.OpSpan, "an interaction cannot stand inside a value").Hint = "multiply with *"
			return c.node(opInvalid, s)
		}
		return c.node(s.Op, s, x, y)
	case *syntax.Random:
		c.errorf(s, "%s cannot stand inside a value", syntax.Print(s))
	}
	return c.intern(literal(s))
}

func (c *checker) column(op string, name *syntax.Name) *Expr {
	return c.intern(Expr{Op: op, Name: name.Text, Syntax: name})
}

// name resolves a constant or a let. Any other name that the model does not declare is a column.
func (c *checker) name(s *syntax.Name) *Expr {
	if c.defining(s.Text) {
		return c.column(OpColumn, s)
	}
	if e := c.named[s.Text]; e != nil {
		return e
	}
	switch stmt := c.values.get(s.Text).(type) {
	case nil:
		if c.layout != nil && slices.Contains(cellColumns, s.Text) {
			return c.column(OpCell, s)
		}
		return c.column(OpColumn, s)
	case *syntax.Cells:
		return c.intern(Expr{Op: OpCell, Name: CellValue, Syntax: s})
	case *syntax.Let:
		if c.enter(s.Text, s) {
			e := c.value(stmt.Value)
			c.leave()
			if c.columns.get(s.Text).Type == Factor && !slices.Contains(Columns(e), s.Text) {
				e = c.node("factor", stmt.Name, e)
			}
			c.named[s.Text] = e
			return e
		}
	case *syntax.Latent:
		c.errorf(s, "the latent %s is not observed, so nothing can be computed from it", s.Text).
			Hint = fmt.Sprintf("a latent can be a term of a predictor, alone or as in %s:x", s.Text)
	case *syntax.Terms:
		c.errorf(s, "%s is a term set, not a value", s.Text).Hint = "define a value with let"
	}
	return c.node(opInvalid, s)
}

// condition returns e as yes or no.
func (c *checker) condition(e *Expr, at syntax.Expr) *Expr {
	switch {
	case e.Op == OpColumn:
		return c.intern(Expr{Op: OpYesNo, Name: e.Name, Syntax: e.Syntax})
	case IsComparison(e.Op) || slices.Contains([]string{"and", "or", "not", "present"}, e.Op):
		return e
	}
	return c.node(OpCondition, at, e)
}

// IsComparison reports whether an operation compares two values.
func IsComparison(op string) bool {
	return slices.Contains([]string{"==", "!=", "<", "<=", ">", ">="}, op)
}

// ids returns values as one ID. A column keeps its text unless it is declared a number or a date.
func (c *checker) ids(at syntax.Expr, parts ...*Expr) *Expr {
	for i, e := range parts {
		if d := c.model.Declaration(e.Name); e.Op == OpColumn && (d == nil || d.Type == ID || d.Type == Factor) {
			parts[i] = c.intern(Expr{Op: OpID, Name: e.Name, Syntax: e.Syntax})
		}
	}
	if len(parts) == 1 && parts[0].Op == OpID {
		return parts[0]
	}
	return c.node(OpKey, at, parts...)
}

// key resolves the names after "by".
func (c *checker) key(names ...*syntax.Name) Key {
	var labels, spellings []string
	var parts []*Expr
	for _, name := range names {
		labels, spellings = append(labels, name.Text), append(spellings, syntax.Print(name))
		parts = append(parts, c.keyPart(name))
	}
	return Key{strings.Join(labels, ":"), c.ids(names[0], parts...), strings.Join(spellings, ":")}
}

// keyPart resolves a name after "by" or "along". A latent may be named like its own column.
func (c *checker) keyPart(name *syntax.Name) *Expr {
	if _, ok := c.values.get(name.Text).(*syntax.Latent); ok {
		return c.column(OpColumn, name)
	}
	return c.name(name)
}

func (c *checker) call(s *syntax.Call) *Expr {
	name := s.Func.Text
	args := make([]*Expr, len(s.Args))
	for i, arg := range s.Args {
		args[i] = c.value(arg)
	}
	if !c.callable(s) {
		return c.node(opInvalid, s)
	}
	switch name {
	case "I":
		return args[0]
	case "if":
		args[0] = c.condition(args[0], s.Args[0])
	case "count":
		args = []*Expr{c.ids(s.Args[0], args...)}
	case "cut":
		c.checkBreaks(s, args[1:])
	case "scale":
		return c.learned(s, args...)
	case "among":
		return c.among(s, args)
	}
	return c.node(name, s, args...)
}

// among resolves among(x, a, b) as x == a or x == b.
func (c *checker) among(s *syntax.Call, args []*Expr) (either *Expr) {
	for i, value := range args[1:] {
		equal := c.node("==", &syntax.Binary{Span: s.Span, Op: "==", OpSpan: s.Span, X: s.Args[0], Y: s.Args[i+1]}, args[0], value)
		if i > 0 {
			equal = c.node("or", s, either, equal)
		}
		either = equal
	}
	return either
}

func (c *checker) callable(s *syntax.Call) bool {
	name, count := s.Func.Text, len(s.Args)
	wanted, known := arity[name]
	switch least, most := wanted[0], wanted[1]; {
	case name == "offset":
		c.errorf(s, "offset() can only be a whole term of a predictor")
	case isBasis(name):
		c.errorf(s, "%s() makes several columns, so it can stand only in a predictor, alone or in an interaction", name).
			Hint = "to name it, use terms in place of let"
	case !known:
		c.errorf(s.Func, "there is no function %s", name).Hint = c.functionHint(name)
	case most == many && count < least:
		c.errorf(s, "%s takes at least %s, not %d", name, Count(least, "argument"), count)
	case most != many && count != least:
		c.errorf(s, "%s takes %s, not %d", name, Count(least, "argument"), count)
	default:
		return true
	}
	return false
}

// Count returns "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (c *checker) checkBreaks(s *syntax.Call, breaks []*Expr) {
	for i, b := range breaks {
		if b.Op != OpNumber && b.Op != OpDate {
			c.errorf(s.Args[i+1], "a break of cut() must be a number, a date or a constant")
			return
		}
		if i > 0 && b.Number <= breaks[i-1].Number {
			c.errorf(s.Args[i+1], "the breaks of cut() must increase, but %s follows %s", b.Text, breaks[i-1].Text)
		}
	}
}
