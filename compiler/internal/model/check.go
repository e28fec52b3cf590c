package model

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tci/tci/internal/syntax"
)

// reporter collects the diagnostics of one file.
type reporter struct {
	file  *syntax.File
	found syntax.Diagnostics
}

// reported is a diagnostic that has been collected, and may still be given a Hint.
type reported syntax.Diagnostic

func (r *reporter) errorf(at syntax.Node, format string, args ...any) *reported {
	d := r.file.Errorf(at, format, args...)
	r.found = append(r.found, d)
	return (*reported)(d)
}

// checker holds the state of one call of Check. It goes on after a mistake, to find the others.
type checker struct {
	reporter
	*program
	model *Model

	interned  map[exprKey]*Expr
	named     map[string]*Expr // constants, and the lets resolved so far
	networks  map[string]*Network
	latents   map[string]*Latent
	variables map[string]*Variable
	termSets  map[string]*sum
	pending   []string // the lets, term sets and networks being resolved, outermost first
}

// Check applies variants and new values of constants to a file, and checks the result.
// Its error is a [syntax.Diagnostics].
func Check(file *syntax.File, variants []string, set map[string]string) (*Model, error) {
	c := &checker{
		reporter: reporter{file: file}, model: &Model{File: file},
		interned: map[exprKey]*Expr{}, named: map[string]*Expr{}, networks: map[string]*Network{},
		latents: map[string]*Latent{}, variables: map[string]*Variable{}, termSets: map[string]*sum{},
	}
	c.assemble(variants)
	c.findLayout()
	c.constants(set)
	c.declarations()
	c.cells()
	c.keep()
	groups := c.latentGroups()
	c.outcomes()
	c.keepUsed(groups)
	c.checkCells()
	c.checkPeriods()
	_, mistyped := c.model.Types(func(string) Type { return Unknown })
	if err := append(c.found, mistyped...).Err(); err != nil {
		return nil, err
	}
	return c.model, nil
}

func (c *checker) constants(set map[string]string) {
	var names []string
	for _, s := range all[*syntax.Const](&c.values) {
		name := s.Name.Text
		e := literal(s.Value)
		if text, ok := set[name]; ok {
			c.override(&e, name, text)
		}
		e.Name, e.Syntax = name, s.Name
		c.named[name] = c.intern(e)
		c.model.Constants = append(c.model.Constants, c.named[name])
		names = append(names, name)
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !slices.Contains(names, name) {
			c.errorf(nil, "cannot set %s: there is no such constant", name).Hint = choices(name, names)
		}
	}
}

// override gives a literal a new value of the same type.
func (c *checker) override(e *Expr, name, text string) {
	switch e.Op {
	case OpText:
		e.Text = text
	case OpDate:
		day, err := time.Parse(time.DateOnly, strings.TrimSpace(text))
		if err != nil {
			c.errorf(nil, "cannot set %s to %q: it must be a date, written like %s", name, text, e.Text)
			return
		}
		e.Number, e.Text = float64(day.Unix()/secondsPerDay), day.Format(time.DateOnly)
	default:
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			c.errorf(nil, "cannot set %s to %q: it must be a number", name, text)
			return
		}
		e.Number, e.Text = x, FormatNumber(x)
	}
}

// declarations resolves every named thing, so that a mistake shows even where nothing uses it.
func (c *checker) declarations() {
	c.model.Declared = c.columns.items
	c.model.Names = c.values.names
	for _, s := range all[*syntax.Latent](&c.values) {
		for _, group := range s.Groups {
			for _, name := range group.Names {
				if c.values.get(name.Text) == syntax.Stmt(s) {
					c.latents[name.Text] = &Latent{Name: name.Text, syntax: group}
				}
			}
		}
	}
	c.model.lets = all[*syntax.Let](&c.values)
	for _, s := range c.model.lets {
		c.name(s.Name)
	}
	for _, s := range c.nets.items {
		c.model.Networks = append(c.model.Networks, c.network(s))
	}
	for _, s := range all[*syntax.Terms](&c.values) {
		c.termSet(s, s.Name)
	}
}

// enter notes that a definition is being resolved, and reports false if it already is.
// After true, the caller must call leave.
func (c *checker) enter(name string, at syntax.Node) bool {
	if i := slices.Index(c.pending, name); i >= 0 {
		c.errorf(at, "%s is defined in terms of itself: %s -> %s", name, strings.Join(c.pending[i:], " -> "), name)
		return false
	}
	if len(c.pending) == maxChain {
		c.errorf(at, "more than %d definitions wait on one another here", maxChain)
		return false
	}
	c.pending = append(c.pending, name)
	return true
}

func (c *checker) leave() { c.pending = c.pending[:len(c.pending)-1] }

// defining reports whether the innermost definition is that of a name. There it means the column.
func (c *checker) defining(name string) bool {
	return len(c.pending) > 0 && c.pending[len(c.pending)-1] == name
}
