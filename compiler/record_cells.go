package compiler

import (
	"errors"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/cells"
	"github.com/tci/tci/compiler/table"
)

// Recorded describes a new table by an old one.
type Recorded struct {
	Rows     []int32 // for each row of the new table, the one of the old that it copies
	Columns  []Cells // those that are replaced or added
	Warnings []string
}

// RecordCells is [Model.Record] for a model with cells, whose graph was bound to t for simulation.
// A listing gets a row for each cell, or for each event if it has no amount. A book keeps the rows
// that begin by the cutoff, and the seed places each event within its period.
func (m *Model) RecordCells(t *table.Table, g *graph.Graph, draws []Draw, seed uint64) (*Recorded, error) {
	if g.Cells == nil || m.checked.Cells == nil || len(draws) != len(g.Responses()) ||
		slices.ContainsFunc(draws, func(d Draw) bool { return len(d.Value) != g.Rows }) {
		return nil, errors.New("the draws, the graph and the model do not belong together, or have no cells")
	}
	var values [][]float64
	for _, d := range draws {
		values = append(values, d.Value)
	}
	kept, err := m.subsetOf(t, 0)
	if err != nil {
		return nil, err
	}
	narrow := *g
	if kept.rows != nil {
		narrow.Cells = renumberMembers(g.Cells, kept.place)
	}
	written, err := cells.Record(m.checked, kept.table, &narrow, values, seed)
	if err != nil {
		return nil, err
	}
	r := &Recorded{Rows: renumber(written.Rows, kept.input), Warnings: written.Warnings}
	for i, name := range written.Names {
		r.Columns = append(r.Columns, Cells{name, written.Text[i]})
	}
	return r, nil
}
