package bind

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/cells"
	"github.com/tci/tci/compiler/internal/model"
)

// Outline returns a graph without rows or factors, with one parameter for each term.
// The slice for a clause is empty, and not nil, where the outcome has that clause.
func Outline(m *model.Model) *graph.Graph {
	g := &graph.Graph{}
	if m.Cells != nil {
		g.Cells = cells.Describe(m.Cells)
	}
	for _, group := range m.Groups {
		var set idSet
		if s := group[0].Series; s != nil {
			set.series = &graph.Series{Stationary: s.Stationary}
		}
		addGroup(g, set)
		for _, latent := range group {
			addLatent(g, latent.Name, latent.Label(), nil)
		}
	}
	for _, o := range m.Predictors() {
		out := describe(o)
		out.Value, out.Offset, out.Trials = []float64{}, emptyIf[float64](o.Offsets != nil), emptyIf[float64](o.Trials != nil)
		out.Lower, out.Upper = emptyIf[float64](o.Lower != nil), emptyIf[float64](o.Upper != nil)
		out.Censored = emptyIf[int8](o.IsCensored())
		out.Weights, out.Until = emptyIf[float64](o.Weights != nil), emptyIf[float64](o.Until != nil)
		g.Outcomes = append(g.Outcomes, out)
		for _, blk := range blocksOf(o) {
			if blk.intercept {
				blk.names = append(blk.names, blk.name(graph.Intercept))
			}
			for _, t := range blk.formula().Terms {
				blk.names = append(blk.names, blk.name(t.Label()))
			}
			for range blk.names {
				blk.columns, g.Columns = append(blk.columns, len(g.Columns)), append(g.Columns, graph.Column{Numbers: []float64{}})
			}
			blk.attach(g, m, idSet{levels: [][]int32{nil}, basis: emptyIf[[]float64](blk.smooth != nil)})
		}
	}
	addConstants(g, m)
	return g
}

func emptyIf[T any](present bool) []T {
	if present {
		return []T{}
	}
	return nil
}
