package effects

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/internal/csvout"
)

// WriteCSV writes a line for each level of each latent. Five decimals are more than the draws give.
func (r *Result) WriteCSV(w *csvout.Writer) {
	w.Row("latent", "by", "id", "mean", "sd", "rows", "events")
	for _, latent := range r.Latents {
		for _, level := range latent.Levels {
			events := float64(level.Events)
			if r.Event == "" {
				events = math.NaN()
			}
			w.Text(latent.Name, latent.By, level.ID)
			w.Number(rounded(level.Mean), rounded(level.SD), float64(level.Rows), events)
			w.EndRow()
		}
	}
}

// WriteCSV writes a line for the centre, then one for each neighbour.
func (n *Neighbourhood) WriteCSV(w *csvout.Writer) {
	columns := slices.Sorted(maps.Keys(n.Centre.IDs))
	w.Row(slices.Concat([]string{"row"}, columns, []string{"shares", "mean", "correlation"})...)
	for _, row := range append([]Neighbour{n.Centre}, n.Neighbours...) {
		w.Number(float64(row.Row))
		for _, column := range columns {
			w.Text(row.IDs[column])
		}
		w.Text(strings.Join(row.Shares, " "))
		w.Number(row.Mean, rounded(row.Correlation))
		w.EndRow()
	}
}

func rounded(x float64) float64 { return math.Round(x*1e5) / 1e5 }
