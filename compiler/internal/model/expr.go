package model

import (
	"slices"
	"strconv"
	"time"

	"github.com/tci/tci/internal/network"
	"github.com/tci/tci/internal/syntax"
)

// The operations that are not spelled as the model's own operators and functions.
const (
	OpNumber = "<number>"
	OpDate   = "<date>"
	OpText   = "<text>"

	OpColumn = "<column>" // a column, read as its type
	OpYesNo  = "<yes/no>" // a column, read as a condition
	OpID     = "<id>"     // a column, read as text whatever it holds
	OpCell   = "<cell>"   // a column of the cells

	OpNegate    = "<negate>"
	OpCondition = "<condition>" // a number that must be 0 or 1
	OpWhole     = "<whole>"     // a number or a date that must have no fraction
	OpKey       = "<key>"       // the operands' values as text, joined
	OpMeasure   = "<measure>"   // its operands are those of its network
)

// Expr is a value in every row. Lets have been replaced by their definitions, and equal
// expressions are one node.
type Expr struct {
	ID   int
	Op   string
	Args []*Expr
	// Name is that of a column, of the constant behind a literal, or the key of what a call learns.
	Name   string
	Number float64 // of a literal number, or the days of a date
	Text   string  // of any literal, in the form that --set takes

	Network *Network
	Request network.Request

	Syntax syntax.Expr // the first place that spells it

	readsTable bool // it reads a column of the table
	needsCells bool // where there are cells, it must be computed on them
}

// String spells the expression as the model does.
func (e *Expr) String() string {
	if e.IsColumn() {
		return e.Name
	}
	return syntax.Print(e.Syntax)
}

// IsColumn reports whether the expression is a column of the table.
func (e *Expr) IsColumn() bool { return e.Op == OpColumn || e.Op == OpYesNo || e.Op == OpID }

// IsLiteral reports whether the expression is a number, date or text that the model states.
func (e *Expr) IsLiteral() bool { return e.Op == OpNumber || e.Op == OpDate || e.Op == OpText }

// Reach returns the roots and all that they are made of, from left to right with operands first.
// Nil roots are passed over.
func Reach(roots ...*Expr) []*Expr { return reach(roots, func(e *Expr) []*Expr { return e.Args }) }

func reach(roots []*Expr, operands func(*Expr) []*Expr) []*Expr {
	var list []*Expr
	seen := map[*Expr]bool{nil: true}
	var visit func(*Expr)
	visit = func(e *Expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		for _, arg := range operands(e) {
			visit(arg)
		}
		list = append(list, e)
	}
	for _, root := range roots {
		visit(root)
	}
	return list
}

// Columns returns the names of the columns that the roots read.
func Columns(roots ...*Expr) []string {
	var names []string
	for _, e := range Reach(roots...) {
		if e.IsColumn() {
			names = append(names, e.Name)
		}
	}
	return distinct(names)
}

// acrossRows returns a part of the roots whose value in one row depends on other rows, or nil.
func acrossRows(roots ...*Expr) *Expr {
	parts := Reach(roots...)
	i := slices.IndexFunc(parts, func(e *Expr) bool { return learns(e.Op) || e.Op == "count" || e.Op == OpMeasure })
	if i < 0 {
		return nil
	}
	return parts[i]
}

// FormatNumber writes the shortest text that reads back as x, with an exponent only at extremes.
func FormatNumber(x float64) string {
	switch size := max(x, -x); {
	case x == 0:
		return "0"
	case size < 1e-6 || size >= 1e21:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

const secondsPerDay = 24 * 60 * 60

// Day returns the date that lies that many days after 1970-01-01.
func Day(days float64) time.Time { return time.Unix(int64(days)*secondsPerDay, 0).UTC() }

// FormatDate writes a day as 2019-12-31.
func FormatDate(days float64) string { return Day(days).Format(time.DateOnly) }
