package compiler

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/bind"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/internal/portable"
	"github.com/tci/tci/compiler/table"
)

// Purpose says what a book is bound for.
type Purpose int

// The purposes of binding.
const (
	// ForFit insists on data that can be fitted.
	ForFit Purpose = iota
	// ForPrediction lists a row that cannot be scored in Book.Skipped, and needs no events.
	ForPrediction
	// ForSimulation needs no outcome columns, though it reads those that are there. Every row that
	// is not in the future is in the book, and the graph has no factors.
	ForSimulation
)

// BindOptions are the options of [Model.Bind].
type BindOptions struct {
	Purpose Purpose
	// New holds rows to score against the book. They need no outcome columns, and no columns that
	// only a window reads: their Upper is then NaN. In a network they see the table's rows and one
	// another as edges, and leave the book as it was.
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

// Bind evaluates the model on a table. Whatever the purpose, it skips a row that the model does not
// keep, a row with a missing covariate, a row outside the book with an unseen level, and a new row
// with an impossible value.
//
// The cells of a model take the place of the table's rows, in the graph and in Book.Skipped. Such a
// model takes neither New nor HoldOut. For a simulation, no event cuts a spell short.
func (m *Model) Bind(t *table.Table, options BindOptions) (*Book, error) {
	book, err := m.bind(t, options)
	if err != nil || m.rowHash == "" || book.Graph.Source.RowHash == m.rowHash {
		return book, err
	}
	// These may still be the fitted rows, if an older fit file hashed them with its processor's own functions.
	for _, functions := range portable.Earlier() {
		if !slices.ContainsFunc(m.checked.Exprs, func(e *model.Expr) bool { return functions.Has(e.Op) }) {
			continue
		}
		earlier, checked := *m, *m.checked
		earlier.checked, checked.Functions = &checked, functions
		if same, err := earlier.bind(t, options); err == nil && same.Graph.Source.RowHash == m.rowHash {
			return same, nil
		}
	}
	return book, nil
}

func (m *Model) bind(t *table.Table, options BindOptions) (*Book, error) {
	if options.HoldOut != nil && len(options.HoldOut) != t.Rows() {
		return nil, fmt.Errorf("%s: %d rows are marked for holding out or keeping, but there are %d", t.Name(), len(options.HoldOut), t.Rows())
	}
	kept, err := m.subsetOf(t, options.Threads)
	if err != nil {
		return nil, err
	}
	if kept.rows != nil {
		options.HoldOut = frame.Gather(options.HoldOut, kept.rows)
	}
	result, err := bind.Bind(m.checked, bind.Options{
		Table: kept.table, New: options.New, Frozen: m.frozen, HoldOut: options.HoldOut, Truth: options.Truth, Threads: options.Threads,
		Predict: options.Purpose == ForPrediction, Simulate: options.Purpose == ForSimulation,
	})
	if err != nil {
		return nil, err
	}
	kept.widen(result)
	book := &Book{Graph: result.Graph, Truth: result.Truth}
	m.sign(&book.Graph.Source)
	for _, row := range slices.Sorted(maps.Keys(result.Skipped)) {
		book.Skipped = append(book.Skipped, Skip{row, result.Skipped[row]})
	}
	return book, nil
}
