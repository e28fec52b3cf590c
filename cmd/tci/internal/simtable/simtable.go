// Package simtable writes simulated outcomes into a table, so that the same model can fit it.
package simtable

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/runtime/simulate"
)

// Simulated is a table with new outcomes.
type Simulated struct {
	Values   []float64 // the parameters, in the order of the graph's layout
	Warnings []string

	name    string
	columns []compiler.Cells
}

// Simulate draws new outcomes for t. The graph is that of the model and t, bound for simulation.
func Simulate(ctx context.Context, model *compiler.Model, t *table.Table, g *graph.Graph, stated map[string]float64, seed uint64) (*Simulated, error) {
	drawn, err := simulate.Run(ctx, g, stated, simulate.Options{Seed: seed})
	if err != nil {
		return nil, err
	}
	r := &compiler.Recorded{}
	if g.Cells != nil {
		r, err = model.RecordCells(t, g, draws(g, drawn.Outcomes), seed)
	} else {
		r.Columns, err = model.Record(t, g, draws(g, drawn.Outcomes))
	}
	if err != nil {
		return nil, err
	}
	s := &Simulated{Values: drawn.Values, Warnings: r.Warnings, name: t.Name() + " (simulated)"}
	isLabel, recorded := labels(model, t, g), r.Columns
	for i, name := range t.Names() {
		if at := slices.IndexFunc(recorded, func(c compiler.Cells) bool { return c.Name == name }); at >= 0 {
			s.columns, recorded = append(s.columns, recorded[at]), slices.Delete(recorded, at, at+1)
		} else if column, err := t.Column(name); err == nil {
			s.columns = append(s.columns, compiler.Cells{Name: name, Text: pick(cells(column, isLabel[name]), r.Rows)})
		} else {
			s.Warnings = append(s.Warnings, fmt.Sprintf("column %d is left out, as it has no name of its own", i+1))
		}
	}
	s.columns = append(s.columns, recorded...)
	return s, nil
}

// pick returns the text of some rows; nil stands for all.
func pick(text []string, rows []int32) []string {
	if rows == nil {
		return text
	}
	picked := make([]string, len(rows))
	for i, row := range rows {
		picked[i] = text[row]
	}
	return picked
}

// Table returns the table.
func (s *Simulated) Table() (*table.Table, error) {
	series := make([]table.Series, len(s.columns))
	for i, c := range s.columns {
		series[i] = table.Strings(c.Name, c.Text)
	}
	return table.New(s.name, series...)
}

// WriteCSV writes the table, with its rows in their first order.
func (s *Simulated) WriteCSV(w io.Writer) error {
	out := csvout.New(w)
	for _, c := range s.columns {
		out.Text(c.Name)
	}
	out.EndRow()
	for row := range s.columns[0].Text {
		for _, c := range s.columns {
			out.Text(c.Text[row])
		}
		out.EndRow()
	}
	return out.Flush()
}
