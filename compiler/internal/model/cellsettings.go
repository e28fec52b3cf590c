package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/syntax"
)

var (
	settings = []string{"period", "origin", "event", "cutoff", "longest", "amount", "by", "until", "triangle"}
	periods  = []string{string(graph.Day), string(graph.Week), string(graph.Month), string(graph.Quarter), string(graph.Year)}
)

func (c *checker) findLayout() {
	for _, s := range all[*syntax.Cells](&c.values) {
		if c.layout == nil {
			c.layout = s
			continue
		}
		c.errorf(s.Name, "the table is already laid out in cells on line %d", c.layout.Start.Line).
			Hint = "a variant replaces them under the same name, " + c.layout.Name.Text
	}
}

// cells resolves the settings. Within them the statement's own name means a column.
func (c *checker) cells() {
	s := c.layout
	if s == nil || !c.enter(s.Name.Text, s.Name) {
		return
	}
	defer c.leave()
	cells := &Cells{Longest: graph.None, syntax: s}
	c.model.Cells = cells
	stated := map[string]*syntax.Setting{}
	for _, setting := range s.Settings {
		if earlier := stated[setting.Name.Text]; earlier != nil {
			c.errorf(setting.Name, "%s is already set on line %d", setting.Name.Text, earlier.Start.Line)
		}
		stated[setting.Name.Text] = setting
		c.setting(cells, setting)
	}
	for _, needed := range [][2]string{{"origin", "start"}, {"event", "report"}, {"cutoff", "cutoff"}} {
		if stated[needed[0]] == nil && (needed[0] != "event" || stated["triangle"] == nil) {
			c.errorf(s.Name, "the cells have no %s", needed[0]).Hint = "add a line such as " + needed[0] + " = " + needed[1]
		}
	}
	switch event, amount := stated["event"], stated["amount"]; {
	case stated["triangle"] == nil:
	case stated["until"] != nil:
		c.errorf(stated["until"].Name, "a triangle takes no until: its rows are not at risk")
	case (event == nil) != (amount == nil):
		c.errorf(cmp.Or(event, amount).Name, "a triangle in long form needs both event and amount, and one with a column for each delay takes neither")
	}
	if cells.Cutoff != nil {
		c.checkCutoff(cells, stated["cutoff"], stated["period"])
	}
}

func (c *checker) setting(cells *Cells, s *syntax.Setting) {
	name := s.Name.Text
	if name == "by" {
		if groupings := c.groupings(s.Value); len(groupings) > 1 {
			c.errorf(s.Value, "by takes a column, or several joined by colons").Hint = "for example: by = region:sector"
		} else if len(groupings) == 1 {
			cells.By = c.key(groupings[0]...)
			c.checkOwnRow(s, cells.By.Expr)
		}
		return
	}
	switch e := c.value(s.Value); name {
	case "origin", "event", "until", "amount":
		*map[string]**Expr{"origin": &cells.Origin, "event": &cells.Event, "until": &cells.Until, "amount": &cells.Amount}[name] = e
		c.checkOwnRow(s, e)
	case "period":
		if e.Op != OpText {
			c.errorf(s.Value, "the period must be text in quotes, or a constant that holds it").Hint = `for example: period = "month"`
		} else if !slices.Contains(periods, e.Text) {
			c.errorf(s.Value, "there is no period %q", e.Text).Hint = choices(e.Text, periods)
		} else {
			cells.Period = graph.Period(e.Text)
		}
	case "triangle":
		if cells.Triangle = e.Text; e.Op != OpText || e.Text != Cumulative && e.Text != Incremental {
			c.errorf(s.Value, "triangle must be %q or %q, or a constant that holds one", Cumulative, Incremental)
		}
	case "cutoff":
		if e.Name == "" || e.Op != OpDate && !isWhole(e) {
			c.errorf(s.Value, "the cutoff must be a constant that holds a date or a whole number").
				Hint = "write const cutoff = 2019-12-31, and here cutoff = cutoff"
		} else {
			cells.Cutoff = e
		}
	case "longest":
		if !isWhole(e) || e.Number < 0 {
			c.errorf(s.Value, "longest must be a whole number of periods from 0 to %d, or a constant that holds one", MaxTime)
		} else {
			cells.Longest = int(e.Number)
		}
	default:
		c.errorf(s.Name, "cells have no setting %s", name).Hint = choices(name, settings)
	}
}

func isWhole(e *Expr) bool {
	return e.Op == OpNumber && e.Number == math.Floor(e.Number) && math.Abs(e.Number) <= MaxTime
}

func (c *checker) checkOwnRow(s *syntax.Setting, e *Expr) {
	if e.needsCells || acrossRows(e) != nil {
		c.errorf(s.Value, "%s must come from a row's own columns, and not from the cells or from other rows", s.Name.Text)
	}
}

// checkCutoff refuses a cutoff inside a period, whose cells would be neither seen nor to come.
func (c *checker) checkCutoff(cells *Cells, cutoff, period *syntax.Setting) {
	e, p := cells.Cutoff, cells.Period
	day := int(e.Number)
	switch first, next := p.Start(p.Of(day)), p.Start(p.Of(day)+1); {
	case e.Op == OpDate && period == nil:
		c.errorf(cells.syntax.Name, "the cells have dates but no period").Hint = `add a line such as period = "month"`
	case e.Op != OpDate && period != nil:
		c.errorf(period, "a period needs dates, but %s is a number", e.Name).Hint = "without this line, times are whole numbers that count periods"
	case day != next-1:
		c.errorf(cutoff.Value, "%s = %s is not the last day of a %s, so only a part of that %s would be seen", e.Name, e.Text, p, p).
			Hint = "use " + cells.FormatTime(first-1) + ", or " + cells.FormatTime(next-1) + " if the data is complete up to then"
		return
	case p != graph.Numbered || period == nil:
		return
	}
	cells.Cutoff = nil // the type of the times is in doubt, so it is not checked
}
