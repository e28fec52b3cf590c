package predict

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// addCells adds what each cell is expected to bring after the cutoff, for each measure of a reserve.
func (r *Result) addCells(ctx context.Context, g *graph.Graph, values []float64, o Options) error {
	sampler, err := forecast.NewSampler(ctx, g, values, o.Seed, o.Threads, o.Progress)
	if err != nil {
		return err
	}
	future, batches := forecast.NewFuture(g, math.MaxInt, o.Threads), forecast.Batches(o.Draws)
	if len(g.Latents) == 0 {
		batches = 1
	}
	at, sums := future.At(values), make([][]float64, len(future.Measures))
	for m := range sums {
		sums[m] = make([]float64, g.Rows)
	}
	err = sampler.Run(ctx, "predicting", batches, func(batch forecast.Batch) {
		future.Outlook(at, batch)
		for m := range sums {
			for i, row := range future.Rows {
				means := future.Expected(m, i)
				sums[m][row] += floats.Sum(means[:]) / float64(batches*kernel.Lanes)
			}
		}
	})
	// A premium is that of a row's whole cover, and a cell is only one period of it.
	r.Columns = slices.DeleteFunc(r.Columns, func(c Column) bool { return c.Quantity == PurePremium })
	for m, measure := range future.Measures {
		column := Column{measure.Name + "." + string(Unreported), measure.Outcome, Unreported, nil}
		for _, row := range r.Rows {
			column.Values = append(column.Values, sums[m][row])
		}
		r.Columns = append(r.Columns, column)
	}
	return err
}
