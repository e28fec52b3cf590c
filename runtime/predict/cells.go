package predict

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// addCells adds what each cell is expected to bring after the cutoff, for each measure of a reserve.
func (j *job) addCells(ctx context.Context, r *Result) error {
	g := j.Graph
	// A premium is that of a row's whole cover, and a cell is only one period of it.
	r.Columns = slices.DeleteFunc(r.Columns, func(c Column) bool { return strings.HasPrefix(string(c.Quantity), string(PurePremium)) })
	if g.Cells.Hazard != nil {
		return j.addSpells(ctx, r)
	}
	mean := r.Columns[slices.IndexFunc(r.Columns, func(c Column) bool { return c.Outcome == g.Cells.Outcome && c.bounded() })]
	column := Column{g.Outcomes[mean.Outcome].Name + "." + string(Unreported), mean.Outcome, Unreported, slices.Clone(mean.Values), slices.Clone(mean.Errors), mean.Sampled}
	for i, row := range r.Rows {
		if int(g.Cells.Calendar[row]) > g.Cells.Cutoff {
			continue
		}
		if column.Values[i] = 0; column.Errors != nil {
			column.Errors[i] = 0
		}
	}
	r.Columns = append(r.Columns, column)
	return nil
}

// addSpells does so in a book, where a cell counts only if its spell lasts. That joins the cells, so all latents are drawn.
func (j *job) addSpells(ctx context.Context, r *Result) error {
	g := j.Graph
	sampler, err := forecast.NewSampler(ctx, g, j.values, j.Seed, j.Threads, j.Progress)
	if err != nil {
		return err
	}
	future, batches := forecast.NewFuture(g, math.MaxInt, j.Threads), forecast.Batches(j.Draws)
	if len(g.Latents) == 0 {
		batches = 1
	}
	at, sums := future.At(j.values), make([][]forecast.Lanes, len(future.Measures))
	for m := range sums {
		sums[m] = make([]forecast.Lanes, g.Rows)
	}
	err = sampler.Run(ctx, "predicting", batches, func(batch forecast.Batch) {
		j.assumptions.Apply(batch)
		future.Outlook(at, batch)
		for m := range sums {
			for i, row := range future.Rows {
				for lane, mean := range future.Expected(m, i) {
					sums[m][row][lane] += mean / float64(batches)
				}
			}
		}
	})
	for m, measure := range future.Measures {
		column := Column{Name: measure.Name + "." + string(Unreported), Outcome: measure.Outcome, Quantity: Unreported, Sampled: len(g.Latents) > 0}
		for _, row := range r.Rows {
			mean, sd := stat.MeanStdDev(sums[m][row][:], nil)
			if column.Values = append(column.Values, mean); column.Sampled {
				column.Errors = append(column.Errors, stat.StdErr(sd, kernel.Lanes))
			}
		}
		r.Columns = append(r.Columns, column)
	}
	return err
}
