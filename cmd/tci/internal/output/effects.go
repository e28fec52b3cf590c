package output

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/runtime/effects"
)

// WriteEffects writes a line for each level of each latent.
func WriteEffects(w *csvout.Writer, r *effects.Result) {
	w.Row("latent", "by", "id", "mean", "sd", "rows", "events")
	for _, latent := range r.Latents {
		for _, level := range latent.Levels {
			events := float64(level.Events)
			if r.Event == "" {
				events = math.NaN()
			}
			w.Text(latent.Name, latent.By, level.ID)
			w.Text(known(level.Mean, level.MeanError, mostDigits), known(level.SD, level.MeanError, mostDigits))
			w.Number(float64(level.Rows), events)
			w.EndRow()
		}
	}
}

// WriteNeighbours writes a line for the centre, then one for each neighbour.
func WriteNeighbours(w *csvout.Writer, n *effects.Neighbourhood) {
	columns := slices.Sorted(maps.Keys(n.Centre.IDs))
	w.Text(slices.Concat([]string{"row"}, columns, []string{"shares", "mean", "correlation"})...)
	if n.Sampled {
		w.Text("mean_mcse", "correlation_mcse")
	}
	w.EndRow()
	for _, row := range append([]effects.Neighbour{n.Centre}, n.Neighbours...) {
		w.Number(float64(row.Row))
		for _, column := range columns {
			w.Text(row.IDs[column])
		}
		w.Text(strings.Join(row.Shares, " "))
		w.Text(known(row.Mean, row.MeanError, mostDigits), known(row.Correlation, row.CorrelationError, mostDigits))
		if n.Sampled {
			w.Text(known(row.MeanError, 0, errorDigits), known(row.CorrelationError, 0, errorDigits))
		}
		w.EndRow()
	}
}
