package main

import (
	"fmt"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/render"
)

// drawFlags belong to commands that draw from the posterior of the latents.
type drawFlags struct {
	Draws int `placeholder:"N" help:"Draws from the posterior of the latents (default: 1000, or 500 for a large reserve; for predictions, as many as their precision needs)."`
	runFlags
}

func (f drawFlags) settings(c *console) (draws.Settings, error) {
	const fewest, most = 100, 10_000_000
	if f.Draws != 0 && (f.Draws < fewest || f.Draws > most) {
		return draws.Settings{}, usageErrorf("--draws must be between %d and %s, not %d", fewest, render.Count(most), f.Draws)
	}
	return draws.Settings{Draws: f.Draws, Seed: f.Seed, Threads: f.Threads, Progress: c.progress}, nil
}

// loadHistory is loadFitted for commands that sample the latents given the data. It warns unless
// the data, cut back to the fit's own cutoff, are the rows that were fitted.
func (c *console) loadHistory(a fitArgs, options compiler.BindOptions) (*fitted, error) {
	options.Purpose = compiler.ForPrediction
	f, err := c.loadFitted(a, options)
	if err != nil {
		return nil, err
	}
	then, hash := f.book.Graph, f.result.Model.RowHash
	if then.Source.RowHash != hash && len(a.Set) > 0 {
		model, err := compiler.Restore(f.result.Model, nil)
		if err != nil {
			return nil, err
		}
		// Data that cannot be bound as they were fitted are not the fitted history.
		if book, err := model.Bind(f.table, compiler.BindOptions{Purpose: compiler.ForPrediction, Threads: options.Threads}); err == nil {
			then = book.Graph
		}
	}
	if then.Source.RowHash != hash {
		how := fmt.Sprintf("it has %s where the fit had %s", render.Counted(then.Fitted, "usable "+output.Noun(then)), render.Count(f.result.Rows.Used))
		if then.Fitted == f.result.Rows.Used {
			how = "it has as many " + output.Noun(then) + "s, but their values differ"
		}
		c.warn(fmt.Sprintf("%s is not the history that was fitted, or an extension of it: %s. "+
			"The parameters come from the fit, and all that is known of the latents from this file", f.table.Name(), how))
	}
	return f, nil
}
