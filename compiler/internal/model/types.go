package model

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/syntax"
)

// Type is the type of an expression. A condition is a Number, 1 or 0.
type Type int

// The types. Unknown fits anywhere: it is that of a column that has not been seen or is empty.
const (
	Unknown Type = iota
	Number
	Date
	Factor
	ID
)

var typeNames = []string{"", "number", "date", "factor", "id"}

// String returns the type's name in a data block.
func (t Type) String() string { return typeNames[t] }

// TypeNamed returns the type of that name, or Unknown.
func TypeNamed(name string) Type { return Type(max(0, slices.Index(typeNames, name))) }

// IsText reports whether values of the type are levels.
func (t Type) IsText() bool { return t == Factor || t == ID }

func (t Type) phrase() string { return []string{"", "a number", "a date", "text", "an ID"}[t] }

type typer struct {
	reporter
	*Model
	types []Type
}

// Types returns the type of every expression, by ID, given those of the undeclared columns.
func (m *Model) Types(undeclared func(column string) Type) ([]Type, syntax.Diagnostics) {
	t := &typer{reporter{file: m.File}, m, make([]Type, len(m.Exprs))}
	for _, e := range m.Exprs {
		if e.Op != OpColumn {
			t.types[e.ID] = t.infer(e)
		} else if d := m.Declaration(e.Name); d != nil {
			t.types[e.ID] = d.Type
		} else {
			t.types[e.ID] = undeclared(e.Name)
		}
	}
	for _, n := range m.Networks {
		t.checkNetwork(n)
	}
	if m.Cells != nil {
		t.checkSettings(m.Cells)
	}
	for _, o := range m.Outcomes {
		t.checkOutcome(o)
	}
	for _, o := range m.Predictors() {
		t.checkTerms(o)
	}
	return t.types, t.found
}

// need reports, at a place, an expression that has none of the allowed types.
func (t *typer) need(at syntax.Node, user string, e *Expr, allowed ...Type) bool {
	if e == nil || t.types[e.ID] == Unknown || slices.Contains(allowed, t.types[e.ID]) {
		return true
	}
	d := t.errorf(at, "%s needs %s, but %s is %s", user, allowed[0].phrase(), e, t.types[e.ID].phrase())
	d.Hint = t.hint(allowed[0], e)
	return false
}

// hint says how to give an expression the wanted type, or is "".
func (t *typer) hint(wanted Type, e *Expr) string {
	switch {
	case isQuotedDate(e):
		return "write a date without quotes"
	case e.Op == OpNumber && wanted == Date:
		return "write a date like 2019-12-31, or compare year() with a number"
	case e.Op == OpColumn && t.Declaration(e.Name) == nil && t.types[e.ID] != Date:
		return fmt.Sprintf("that type comes from most of its cells; data { %s: %s } names the first cell that does not fit",
			syntax.QuoteName(e.Name), wanted)
	}
	return ""
}

// alike returns the type that all the expressions have.
func (t *typer) alike(at syntax.Node, user string, exprs ...*Expr) Type {
	var first *Expr
	for _, e := range exprs {
		switch mine := t.types[e.ID]; {
		case mine == Unknown:
		case first == nil:
			first = e
		case mine != t.types[first.ID] && (!mine.IsText() || !t.types[first.ID].IsText()):
			theirs := t.types[first.ID]
			d := t.errorf(at, "%s needs values of one type, but %s is %s and %s is %s", user, first, theirs.phrase(), e, mine.phrase())
			if d.Hint = t.hint(theirs, e); d.Hint == "" && !mine.IsText() {
				d.Hint = t.hint(mine, first)
			}
			return Unknown
		}
	}
	if first == nil {
		return Unknown
	}
	return t.types[first.ID]
}

func (t *typer) ordered(e *Expr, args ...*Expr) Type {
	for _, arg := range args {
		if !t.need(e.Syntax, e.Op, arg, Number, Date) {
			return Unknown
		}
	}
	return t.alike(e.Syntax, e.Op, args...)
}

func (t *typer) infer(e *Expr) Type {
	switch e.Op {
	case opInvalid:
		return Unknown
	case OpDate:
		return Date
	case OpText, "factor":
		return Factor
	case OpID, OpKey:
		return ID
	case OpCell:
		if t.Cells != nil && t.Cells.IsDate(e) {
			return Date
		}
	case OpWhole:
		if !t.need(e.Syntax, "along", e.Args[0], Number, Date) {
			return Unknown
		}
		return t.types[e.Args[0].ID]
	case "weekday":
		t.need(e.Syntax, e.Op, e.Args[0], Date)
		return Factor
	case "+", "-":
		return t.addition(e)
	case "min", "max":
		return t.ordered(e, e.Args...)
	case "if":
		return t.alike(e.Syntax, e.Op, e.Args[1:]...)
	case "cut":
		t.ordered(e, e.Args...)
		return Factor
	case "<", "<=", ">", ">=":
		t.ordered(e, e.Args...)
	case "==", "!=":
		if !t.codedLevel(e.Args[0], e.Args[1]) && !t.codedLevel(e.Args[1], e.Args[0]) {
			t.alike(e.Syntax, e.Op, e.Args...)
		}
	case "year", "month":
		t.need(e.Syntax, e.Op, e.Args[0], Date)
	case OpCondition:
		if arg := e.Args[0]; t.types[arg.ID] > Number {
			t.errorf(e.Syntax, "%s is %s, where yes or no is needed", arg, t.types[arg.ID].phrase()).Hint = "compare it, or use present()"
		}
	case OpNegate:
		t.need(e.Syntax, "-", e.Args[0], Number)
	case "*", "/", "^", "log", "log1p", "exp", "sqrt", "abs", "sin", "cos", "scale", "spline", "poly", "smooth":
		for _, arg := range e.Args {
			t.need(e.Syntax, e.Op, arg, Number)
		}
	}
	return Number
}

// codedLevel reports whether a number is compared with something that the model makes a factor.
func (t *typer) codedLevel(factor, number *Expr) bool {
	stated := factor.Op == "factor" || factor.Op == OpColumn && t.Declaration(factor.Name) != nil
	return stated && t.types[factor.ID].IsText() && number.Op == OpNumber
}

func (t *typer) addition(e *Expr) Type {
	x, y := e.Args[0], e.Args[1]
	if !t.need(e.Syntax, e.Op, x, Number, Date) || !t.need(e.Syntax, e.Op, y, Number, Date) {
		return Unknown
	}
	switch a, b := t.types[x.ID], t.types[y.ID]; {
	case e.Op == "-" && b == Date:
		t.need(e.Syntax, "subtracting a date", x, Date)
		return Number
	case a == Date && b == Date:
		t.errorf(e.Syntax, "two dates cannot be added")
	case a != Unknown && b != Unknown:
		return max(a, b)
	}
	return Unknown
}

func (t *typer) checkNetwork(n *Network) {
	if n == nil {
		return
	}
	s := n.syntax
	if t.need(s.From, "from", n.From, Date, Number) && t.need(s.Until, "until", n.Until, Date, Number) {
		t.alike(s.Until, "the life of an edge", n.From, n.Until)
	}
	if n.Weight != nil {
		t.need(s.Weight, "weight", n.Weight, Number)
	}
}

func (t *typer) checkSettings(cells *Cells) {
	time := Date
	if cells.Period == graph.Numbered {
		time = Number
	}
	for _, s := range cells.syntax.Settings {
		name := s.Name.Text
		if e := map[string]*Expr{"origin": cells.Origin, "event": cells.Event, "until": cells.Until}[name]; cells.Cutoff != nil {
			t.need(s.Value, "like the cutoff, "+name, e, time)
		}
		if name == "amount" {
			t.need(s.Value, name, cells.Amount, Number)
		}
	}
}

func (t *typer) checkOutcome(o *Outcome) {
	if !o.IsOrdinal() {
		t.need(o.At(), "a "+o.Syntax.Family.Text+" outcome", o.Value, Number)
	} else if kind := t.types[o.Value.ID]; kind > Number && t.LevelsOf(o) == nil {
		t.errorf(o.At(), "%s is %s, whose order an ordinal outcome must be told", o.Name, kind.phrase()).
			Hint = fmt.Sprintf(`list its levels, the lowest first: data { %s: factor("low", "middle", "high") }`, syntax.QuoteName(o.Name))
	}
	numbers := map[string]*Expr{"trials": o.Trials, "weights": o.Weights, "truncate at": o.Upper, "truncate below": o.Lower, "censor until": o.Until}
	for _, clause := range o.Syntax.Clauses {
		kind := clauseKind(clause)
		t.need(clause, kind, numbers[kind], Number)
	}
}

// LevelsOf returns the declared levels of an outcome in their order, or nil.
func (m *Model) LevelsOf(o *Outcome) (levels []string) {
	d := m.Declaration(o.Name)
	if d == nil && o.Value.IsColumn() {
		d = m.Declaration(o.Value.Name)
	}
	for i := 0; d != nil && i < len(d.Levels); i++ {
		levels = append(levels, d.Levels[i].Value)
	}
	return levels
}

func (t *typer) checkTerms(o *Outcome) {
	for _, v := range o.Offsets {
		t.need(v.Syntax, "offset", v.Expr, Number)
	}
	for _, v := range o.Variables() {
		switch name := syntax.Print(v.Syntax); {
		case v.Expr.IsLiteral():
			t.errorf(v.Syntax, "%s is the same in every row, so it cannot be a term", name).Hint = "a known amount goes in offset()"
		case t.types[v.Expr.ID] == Date:
			t.errorf(v.Syntax, "%s is a date, so it cannot be a term", name).
				Hint = fmt.Sprintf("use year(%s), or the days since a date: I(%s - 2020-01-01)", name, name)
		case t.types[v.Expr.ID] == ID:
			t.errorf(v.Syntax, "%s is an ID, and as a term it would get a coefficient for each of its values", name).Hint = IDHint(name)
		}
	}
}

// IDHint is the way out for an ID that is used as a factor.
func IDHint(name string) string {
	return fmt.Sprintf("give it a latent effect instead: (1 | %s), or latent U by %s", name, name)
}
