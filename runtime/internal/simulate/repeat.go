package simulate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// Unweighted returns the graph to draw replicates on. A row of weight w stands for w rows, each of which
// needs a draw of its own, so it is repeated that many times.
func Unweighted(g *graph.Graph) (*graph.Graph, error) {
	const mostRows = 10_000_000
	if err := checkCensoring(g); err != nil || !slices.ContainsFunc(g.Outcomes, func(o graph.Outcome) bool { return o.Weights != nil }) {
		return g, err
	}
	var rows []int32
	for row := range g.Fitted {
		times := math.NaN()
		for _, o := range g.Responses() {
			w := o.WeightAt(row)
			if w != times && !math.IsNaN(w+times) {
				return nil, errors.New("the bootstrap repeats each row as often as it counts, so all outcomes need the same weights")
			} else if !math.IsNaN(w) {
				times = w
			}
		}
		if times != math.Floor(times) || times+float64(len(rows)) > mostRows {
			return nil, fmt.Errorf("the bootstrap repeats each row as often as it counts, so the weights must be whole numbers that add up to at most %d", mostRows)
		}
		rows = append(rows, slices.Repeat([]int32{int32(row)}, int(times))...)
	}
	r := *g
	r.Rows, r.Fitted, r.Input = len(rows), len(rows), gather(g.Input, rows)
	r.Columns, r.Latents, r.Outcomes = slices.Clone(g.Columns), slices.Clone(g.Latents), slices.Clone(g.Outcomes)
	for j, c := range r.Columns {
		r.Columns[j] = graph.Column{Numbers: gather(c.Numbers, rows), Flags: gather(c.Flags, rows)}
	}
	for l := range r.Latents {
		r.Latents[l].Level = gather(r.Latents[l].Level, rows)
	}
	for k := range r.Outcomes {
		o := &r.Outcomes[k]
		for _, column := range []*[]float64{&o.Offset, &o.Value, &o.Trials, &o.Lower, &o.Upper, &o.Limit} {
			*column = gather(*column, rows)
		}
		o.Censored, o.Weights = gather(o.Censored, rows), nil
	}
	r.Factors = r.Factorize()
	return &r, nil
}

// gather returns a column at some rows, or nil if it is nil.
func gather[T any](column []T, rows []int32) (picked []T) {
	for i := 0; column != nil && i < len(rows); i++ {
		picked = append(picked, column[rows[i]])
	}
	return picked
}
