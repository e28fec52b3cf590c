package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// Unweighted returns the graph to draw replicates on. A row of weight w stands for w rows, each of which
// needs a draw of its own, so it is repeated that many times. A fraction that is left over is the weight of one more row.
func Unweighted(g *graph.Graph) (*graph.Graph, error) {
	const mostRows = 10_000_000
	if !slices.ContainsFunc(g.Outcomes, func(o graph.Outcome) bool { return o.Weights != nil }) {
		return g, nil
	}
	var rows []int32
	var shares []float64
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
		if times+float64(len(rows)) > mostRows {
			return nil, fmt.Errorf("the bootstrap repeats each row as often as it counts, so the weights must add up to at most %d", mostRows)
		}
		for ; times > 0; times-- {
			rows, shares = append(rows, int32(row)), append(shares, min(1, times))
		}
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
		for _, column := range []*[]float64{&o.Offset, &o.Value, &o.Trials, &o.Lower, &o.Upper, &o.Limit, &o.Until} {
			*column = gather(*column, rows)
		}
		if o.Censored = gather(o.Censored, rows); o.Further == nil {
			o.Weights = shares
		}
	}
	r.Factors = r.Factorize()
	return &r, nil
}

// thin keeps a row that stands for a fraction with that probability, so that a replicate has on average
// the information of the data.
func (s *Simulator) thin(rng *rand.Rand, drawn []Outcome) {
	for row, share := range s.g.Outcomes[0].Weights {
		if share < 1 && rng.Float64() >= share {
			for k := range drawn {
				drawn[k].forget(row)
			}
		}
	}
}

// gather returns a column at some rows, or nil if it is nil.
func gather[T any](column []T, rows []int32) (picked []T) {
	for i := 0; column != nil && i < len(rows); i++ {
		picked = append(picked, column[rows[i]])
	}
	return picked
}
