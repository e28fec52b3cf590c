package compiler

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// Edges is a network's edge at every row of a table, in input order.
type Edges struct {
	Name  string
	Ends  [2]string  // the source and target columns, as the model writes them
	IDs   []string   // of the nodes, in byte order
	Nodes [2][]int32 // for each end and row, an index into IDs; negative where the row has none
	From  []float64  // NaN where the row has none
	Dated bool       // whether From counts days since 1970-01-01
}

// Edges returns the edges of each of the model's networks, in the order of [Model.Measures].
func (m *Model) Edges(t *table.Table, threads int) ([]Edges, error) {
	var roots []*model.Expr
	for _, n := range m.checked.Networks {
		roots = append(roots, n.Ends[0].Expr, n.Ends[1].Expr, n.From)
	}
	if roots == nil {
		return nil, nil
	}
	kept, err := m.subsetOf(t, threads)
	if err != nil {
		return nil, err
	}
	f, err := frame.New(m.checked, frame.Config{Table: kept.table, Everywhere: roots, Frozen: m.frozen, Threads: threads})
	if err != nil {
		return nil, err
	}
	if err := f.Evaluate(roots...); err != nil {
		return nil, err
	}
	var all []Edges
	for _, n := range m.checked.Networks {
		ids, nodes := frame.Union(f.Value(n.Ends[0].Expr), f.Value(n.Ends[1].Expr))
		from := slices.Clone(f.Value(n.From).Numbers)
		for row, x := range from {
			if math.IsNaN(x) {
				from[row] = math.NaN() // without the gap that it carries
			}
		}
		all = append(all, Edges{
			Name: n.Name, Ends: [2]string{n.Ends[0].Label, n.Ends[1].Label}, IDs: ids,
			Nodes: [2][]int32{scatter(kept, nodes[0], -1), scatter(kept, nodes[1], -1)},
			From:  scatter(kept, from, math.NaN()), Dated: f.Type(n.From) == model.Date,
		})
	}
	return all, nil
}
