// Package model checks a syntax tree without data. It applies variants and constants, resolves
// names and expands predictors.
package model

import (
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/portable"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

// Model is a checked model. Nothing changes it after [Check].
type Model struct {
	File      *syntax.File
	Variants  []string // those that the file declares
	Applied   []string
	Constants []*Expr // literals, each with its Name
	Declared  []Declaration
	Keep      *Expr // the condition on the rows, or nil
	Networks  []*Network
	Cells     *Cells      // or nil
	Groups    [][]*Latent // the latents that some predictor uses; those of a group are correlated
	Outcomes  []*Outcome  // an event stands before the outcomes given it
	Exprs     []*Expr     // by ID, so operands come first
	Names     []string    // of constants, lets, term sets, latents and cells

	Functions portable.Functions // versions to use in place of the usual ones; see portable.Earlier

	lets []*syntax.Let
	keep *syntax.Keep
}

// Declaration is the declared type of a column.
type Declaration struct {
	Name   *syntax.Name
	Type   Type
	Format string
	Period *syntax.String   // or nil
	Ref    *syntax.String   // or nil
	Levels []*syntax.String // in their order, or nil
	Sum    bool             // the factor has sum contrasts
}

// Network is a graph whose edges are the rows.
type Network struct {
	Name                string
	Ends                [2]Key // by network.End
	From, Until, Weight *Expr  // Weight may be nil
	Measures            []*Expr
	syntax              *syntax.Network
}

// Key is an expression whose values are IDs.
type Key struct {
	Label    string
	Expr     *Expr
	spelling string // with backquotes where a model needs them
}

// Outcome is a response, or a further parameter of one. Expressions for clauses that it lacks are nil.
type Outcome struct {
	Name   string
	Index  int
	Family *family.Family
	Link   string
	Given  *Outcome
	Delay  *Outcome // the outcome given this one whose truncation hides it

	// Further lists the parameters that a response gives a predictor or fixes. Each has only a name,
	// an index, the response's family, priors and syntax, a Parameter, and a link with its predictor.
	Further   []*Outcome
	Parameter *graph.Further

	Value, Trials *Expr
	Weights       *Expr
	Until         *Expr // the end of an interval that begins at the value
	Lower, Upper  *Expr
	Left, Right   *Expr // the conditions for censoring
	Limit         *Expr // e, for an amount that is censored when it is at least e

	Predictor
	CoefficientPrior, LoadingPrior float64                 // the standard deviations of ridges
	priors                         map[string]*graph.Prior // on loadings, by the clause's target

	Syntax *syntax.Outcome
}

// IsDelay reports whether the outcome's truncation hides the event that it is given.
func (o *Outcome) IsDelay() bool { return o.Given != nil && o.Given.Delay == o }

// IsCensored reports whether the outcome has a censor clause.
func (o *Outcome) IsCensored() bool { return o.Left != nil || o.Right != nil || o.Until != nil }

// Cutoff returns the constant and the column of a window of the form date - column, or two nils.
func (o *Outcome) Cutoff() (cutoff, origin *Expr) {
	if w := o.Upper; w != nil && w.Op == "-" && w.Args[0].Op == OpDate && w.Args[0].Name != "" && w.Args[1].Op == OpColumn {
		return w.Args[0], w.Args[1]
	}
	return nil, nil
}

// Declaration returns the declaration of a column, or nil. Like a header, it may differ in case.
func (m *Model) Declaration(column string) *Declaration {
	i := slices.IndexFunc(m.Declared, func(d Declaration) bool { return d.Name.Text == column })
	if i < 0 {
		i = slices.IndexFunc(m.Declared, func(d Declaration) bool { return strings.EqualFold(d.Name.Text, column) })
	}
	if i < 0 {
		return nil
	}
	return &m.Declared[i]
}

// Covariates returns what a row needs in order to be scored.
func (m *Model) Covariates() []*Expr {
	var list []*Expr
	for _, o := range m.Predictors() {
		for _, v := range o.known() {
			list = append(list, v.Expr)
		}
		for _, v := range o.Offsets {
			list = append(list, v.Expr)
		}
		list = append(list, o.Trials)
	}
	return distinct(append(list, m.Keys()...))
}

// Keys returns the expressions that group the latents, and the times of series.
func (m *Model) Keys() []*Expr {
	var list []*Expr
	for _, group := range m.Groups {
		for _, latent := range group {
			for _, v := range latent.keys() {
				list = append(list, v.Expr)
			}
		}
	}
	for _, o := range m.Predictors() {
		for _, s := range o.Shorthands {
			list = append(list, s.By.Expr)
		}
	}
	return distinct(list)
}

// Bounds returns the bounds of every truncation.
func (m *Model) Bounds() []*Expr {
	var list []*Expr
	for _, o := range m.Outcomes {
		list = append(list, o.Lower, o.Upper)
	}
	return distinct(list)
}

// Responses returns every outcome's value, its weights, and all that censors it.
func (m *Model) Responses() []*Expr {
	var list []*Expr
	for _, o := range m.Outcomes {
		list = append(list, o.Value, o.Left, o.Right, o.Limit, o.Until, o.Weights)
	}
	return distinct(list)
}

// IDColumns lists the columns that are declared as IDs, group a latent or cells, or end an edge.
func (m *Model) IDColumns() []string {
	var names []string
	for _, d := range m.Declared {
		if d.Type == ID {
			names = append(names, d.Name.Text)
		}
	}
	keys := m.Keys()
	for _, n := range m.Networks {
		keys = append(keys, n.Ends[0].Expr, n.Ends[1].Expr)
	}
	if m.Cells != nil {
		keys = append(keys, m.Cells.By.Expr)
	}
	for _, e := range Reach(keys...) {
		if e.Op == OpID {
			names = append(names, e.Name)
		}
	}
	return distinct(names)
}

// distinct returns the first of each value, without the zero value.
func distinct[T comparable](list []T) []T {
	var zero T
	seen := map[T]bool{zero: true}
	return slices.DeleteFunc(list, func(x T) bool {
		repeated := seen[x]
		seen[x] = true
		return repeated
	})
}
