package model

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/syntax"
)

// The names of the cells' own columns. A model knows the value by the name of the statement.
const (
	CellValue    = "<value>"
	CellOrigin   = "cell.origin"
	CellCalendar = "cell.calendar"
	CellDelay    = "cell.delay"
	CellRank     = "cell.rank"
	CellExposure = "cell.exposure"
	CellRows     = "cell.rows"
	CellAmount   = "cell.amount"
)

var cellColumns = []string{CellOrigin, CellCalendar, CellDelay, CellRank, CellExposure, CellRows, CellAmount}

// The kinds of triangle.
const (
	Cumulative  = "cumulative"
	Incremental = "incremental"
)

// Cells lays the table out in periods. Expressions for settings that it lacks are nil.
type Cells struct {
	Period                       graph.Period
	Cutoff                       *Expr // a constant, at the end of a period
	Longest                      int   // or graph.None
	Origin, Event, Until, Amount *Expr
	Triangle                     string // Cumulative or Incremental, if the table is a triangle
	By                           Key
	Outcome                      *Outcome

	syntax *syntax.Cells
}

// IsBook reports whether the table's rows are at risk of an event, and not a listing of events.
func (c *Cells) IsBook() bool { return c.Until != nil }

// IsWide reports whether the table is a triangle with a column for each delay, and so without Event or Amount.
func (c *Cells) IsWide() bool { return c.Triangle != "" && c.Event == nil }

// IsDate reports whether an expression is a column of the cells that holds the first days of periods.
func (c *Cells) IsDate(e *Expr) bool {
	return e.Op == OpCell && c.Period != graph.Numbered && (e.Name == CellOrigin || e.Name == CellCalendar)
}

// FormatTime writes a day, or the number of a period if there are no dates.
func (c *Cells) FormatTime(day int) string {
	if c.Period == graph.Numbered {
		return FormatNumber(float64(day))
	}
	return FormatDate(float64(day))
}

// IsCarried reports whether an expression is computed on the table's rows, and not on the cells.
func (e *Expr) IsCarried() bool { return e.readsTable && !e.needsCells }

// Carried returns the largest parts of the roots that are computed on the table's rows.
func Carried(roots ...*Expr) []*Expr {
	return slices.DeleteFunc(reach(roots, func(e *Expr) []*Expr {
		if e.IsCarried() {
			return nil
		}
		return e.Args
	}), func(e *Expr) bool { return !e.IsCarried() })
}

// OfSegment reports whether a cell's segment settles the value of an expression.
func (c *Cells) OfSegment(e *Expr) bool {
	parts := []*Expr{c.By.Expr}
	if by := c.By.Expr; by != nil && by.Op == OpKey {
		parts = by.Args
	}
	isPart := func(e *Expr) bool {
		return slices.ContainsFunc(parts, func(p *Expr) bool { return p == e || p != nil && p.IsColumn() && e.IsColumn() && p.Name == e.Name })
	}
	return !slices.ContainsFunc(reach([]*Expr{e}, func(e *Expr) []*Expr {
		if isPart(e) {
			return nil
		}
		return e.Args
	}), func(e *Expr) bool { return e.IsColumn() && !isPart(e) })
}
