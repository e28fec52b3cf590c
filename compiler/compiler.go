// Package compiler checks a model and binds it to a table, which yields a factor graph.
//
// [Compile] needs no data: it applies variants and constants, resolves names and expands the
// predictors. [Model.Bind] then gives the columns their types, evaluates the model on them and
// builds the [graph.Graph] that the runtime fits.
package compiler

import (
	"errors"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
)

// Options choose among the models that one file describes.
type Options struct {
	Variants []string          // applied in order
	Set      map[string]string // new values for constants, as a user types them
}

// Model is a checked model. It is safe for concurrent use.
type Model struct{}

// Constant is a constant of a model with its value, after Options.Set.
type Constant struct {
	Name  string
	Kind  string // "number", "date" or "text"
	Value string // in the form that Options.Set takes
}

// Purpose says what a book is bound for.
type Purpose int

// The purposes of binding.
const (
	// ForFit insists on data that can be fitted.
	ForFit Purpose = iota
	// ForPrediction lists a row that cannot be scored in Book.Skipped, and needs no events.
	ForPrediction
	// ForSimulation needs no outcome columns. Every row that is not in the future is in the book,
	// and the graph has no factors.
	ForSimulation
)

// BindOptions are the options of [Model.Bind].
type BindOptions struct {
	Purpose Purpose
	// New holds rows to score against the book. They need no outcome columns, and no columns that
	// only a window reads: their Upper is then NaN. In a network they are edges like any other.
	New *table.Table
	// HoldOut marks rows of the table that stay out of the fit but can be scored. It may be nil.
	HoldOut []bool
	// Truth asks for Book.Truth.
	Truth   bool
	Threads int // 0 for every core
}

// Book is a model bound to a table. It does not keep the table alive.
type Book struct {
	Graph *graph.Graph
	// Skipped lists the input rows that are not in the graph, in input order.
	Skipped []Skip
	// Truth gives, for each outcome and each row of the graph, the value in the data, whatever
	// the truncation and HoldOut hide. It is NaN where there is none.
	Truth [][]float64
}

// Skip is an input row that cannot be scored.
type Skip struct {
	Input  int // counted as in Graph.Input
	Reason string
}

// Measure is a network measure at every row of a table, in input order. It is NaN in a row that
// is not an edge.
type Measure struct {
	Name   string // "trade.out(seller)"
	Values []float64
}

// Draw holds simulated values of one outcome for each row of a graph.
type Draw struct {
	// Value is the outcome, before truncation by a given outcome's window. It is NaN where the
	// outcome does not exist. In a censored row it is the censoring time.
	Value []float64
	// Censored is as in graph.Outcome. It may be nil if no row is censored.
	Censored []int8
}

// Cells is a column of text, with one cell for each row of a table.
type Cells struct {
	Name string // the table's own header, if it has this column
	Text []string
}

var errUnwritten = errors.New("the compiler is not written yet")

// Compile checks the text of a model. The name is used in messages.
func Compile(name string, text []byte, options Options) (*Model, error) { return nil, errUnwritten }

// Restore compiles the model of an earlier graph again, with further values for its constants.
// Its books use the types, levels, scales and design columns of that graph.
func Restore(source graph.Source, set map[string]string) (*Model, error) { return nil, errUnwritten }

// Variants lists the variants that the model's file declares, in its order.
func (m *Model) Variants() []string { return nil }

// Constants lists the model's constants in the order of their declaration.
func (m *Model) Constants() []Constant { return nil }

// IDColumns lists the columns that are declared as IDs, group a latent or end an edge.
func (m *Model) IDColumns() []string { return nil }

// String returns the model as text, with variants, constants, term sets and shorthand expanded.
func (m *Model) String() string { return "" }

// Outline returns a graph without rows, which shows the model's structure when there is no data.
// Its coefficients are terms: a factor is not yet expanded into its levels.
func (m *Model) Outline() *graph.Graph { return nil }

// Bind evaluates the model on a table.
func (m *Model) Bind(t *table.Table, options BindOptions) (*Book, error) { return nil, errUnwritten }

// Measures returns every measure of every network of the model, at both ends of each row.
func (m *Model) Measures(t *table.Table, threads int) ([]Measure, error) { return nil, errUnwritten }

// Record turns simulated outcomes, one Draw for each outcome of g, into the columns of t that
// the model reads them from. The graph must come from binding t without new rows. With those
// columns replaced or added, the table can be fitted by the same model.
func (m *Model) Record(t *table.Table, g *graph.Graph, draws []Draw) ([]Cells, error) {
	return nil, errUnwritten
}
