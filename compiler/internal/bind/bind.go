// Package bind makes a factor graph of a checked model and a table.
//
// It first decides, in the table's order, what becomes of each row and what the fit may see of it.
// It then puts the rows in canonical order and builds the graph from them. Whatever it learns
// (levels, scales, aliased columns) it learns from rows that are not in the future.
package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/cells"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// Options say how to bind.
type Options struct {
	Table, New *table.Table
	Frozen     *graph.Frozen // nil to learn it from the table
	HoldOut    []bool
	Predict    bool // a row of the table with an impossible covariate is skipped, not an error
	Simulate   bool // outcomes are optional, and there are no factors
	Truth      bool
	Threads    int
}

// Result is a graph and what became of the rows. The graph's Source lacks the model's text.
type Result struct {
	Graph   *graph.Graph
	Skipped map[int]string // the reason, by input row
	Truth   [][]float64
}

type binder struct {
	Options
	model  *model.Model
	frame  *frame.Frame
	layout *cells.Layout // nil unless the rows are cells
	g      *graph.Graph

	// These are by input row.
	place    []place
	skipped  map[int]string
	observed []observation // by outcome

	unsound map[string]int // skipped rows of the table that lack no value, by reason

	covariates map[*model.Variable]*covariate
	columns    map[string]int // the design columns made so far
	pending    []product      // by column
	blocks     []*block
}

// Bind evaluates a model on a table.
func Bind(m *model.Model, options Options) (*Result, error) {
	b, err := newBinder(m, options)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{
		b.findFuture, b.evaluate, b.screen, b.observe, b.requireRows, b.rankCategories, b.requireNonEvents, b.learnDelayTerms, b.learnLevels,
		b.screenWalks, b.tally, b.sortRows, b.arrangeCells, b.arrangeOutcomes, b.requireVariation, b.arrangeLatents, b.design, b.dropAliased, b.attach,
		b.requirePositiveTotals,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.warnOfDoubts()
	result := &Result{Graph: b.g, Skipped: b.skipped}
	if b.Truth {
		result.Truth = b.truth()
	}
	return result, nil
}

func newBinder(m *model.Model, options Options) (*binder, error) {
	t := options.Table
	switch {
	case len(m.Outcomes) == 0:
		d := m.File.Errorf(nil, "the model has no outcome")
		d.Hint = "add one, such as y ~ gaussian { mean = x }"
		return nil, d
	case t.Rows() == 0:
		return nil, fmt.Errorf("%s: the table has a header but no rows", t.Name())
	}
	config := frame.Config{
		Table: t, New: options.New, Frozen: options.Frozen, Threads: options.Threads,
		Everywhere: m.Covariates(), InTable: m.Bounds(), Optional: m.Responses(),
	}
	if !options.Simulate {
		config.InTable, config.Optional = append(config.InTable, config.Optional...), nil
	}
	f, layout, err := newFrame(m, config, options)
	if err != nil {
		return nil, err
	}
	read := t.Rows()
	if layout != nil {
		read = f.Rows
	}
	if f.Rows > math.MaxInt32 {
		return nil, fmt.Errorf("%s: %d rows are more than the limit of %d", t.Name(), f.Rows, math.MaxInt32)
	}
	f.HeldOut = options.HoldOut
	return &binder{
		Options: options, model: m, frame: f, layout: layout,
		g:     &graph.Graph{Tally: graph.Tally{Read: read, Missing: map[string]int{}}},
		place: make([]place, f.Rows), skipped: map[int]string{}, unsound: map[string]int{},
		covariates: map[*model.Variable]*covariate{}, columns: map[string]int{},
	}, nil
}

func (b *binder) evaluate() error {
	if err := b.frame.Evaluate(slices.Concat(b.model.Covariates(), b.model.Bounds(), b.model.Responses())...); err != nil {
		return err
	}
	frozen := &b.g.Source.Frozen
	*frozen = b.frame.Learned()
	frozen.Levels, frozen.Aliased = map[string][]string{}, []string{}
	if b.g.Warnings = b.frame.Warnings(); b.layout != nil {
		b.g.Warnings, frozen.Ranks = append(b.g.Warnings, b.layout.Warnings...), b.layout.Ranks
	}
	return nil
}

// learning reports whether levels and aliased columns come from this table.
func (b *binder) learning() bool { return b.Frozen == nil }

// firstFit reports whether the data must be enough to estimate the model.
func (b *binder) firstFit() bool { return b.learning() && !b.Predict && !b.Simulate }

// warnf adds a warning. A fit keeps its warnings, so they hold no line number or file name.
func (b *binder) warnf(format string, args ...any) {
	b.g.Warnings = append(b.g.Warnings, fmt.Sprintf(format, args...))
}

// errorf returns an error about the table as a whole.
func (b *binder) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", b.Table.Name(), fmt.Sprintf(format, args...))
}

// numbers returns an expression's values by input row, or nil if there is no expression.
func (b *binder) numbers(e *model.Expr) []float64 {
	if e == nil {
		return nil
	}
	return b.frame.Value(e).Numbers
}

// arrange returns values in the graph's order, with every gap as a plain NaN.
func (b *binder) arrange(values []float64) []float64 {
	out := frame.Gather(values, b.g.Input)
	for i, x := range out {
		if math.IsNaN(x) {
			out[i] = math.NaN()
		}
	}
	return out
}
