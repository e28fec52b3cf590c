package report

import (
	"slices"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/effects"
)

// isOneSeries reports whether a latent is a single series in time.
func (b *builder) isOneSeries(l int) bool {
	series := b.g.Groups[b.g.Latents[l].Group].Series
	return series != nil && !slices.Contains(series.Previous[1:], graph.None)
}

// seriesFigure draws each latent that is a single series.
func (b *builder) seriesFigure() *figure {
	f := &figure{
		Caption: "Each series is on its own scale, which its loading multiplies; a walk shares its height with the intercept, so read its shape.",
		Keys:    []key{{line, chart.Blue, "posterior mean"}, {box, chart.Pale, "two standard deviations each way"}},
	}
	for l, latent := range b.effects.Latents {
		if b.isOneSeries(l) {
			f.panel(latent.Name+" along "+latent.By, seriesPlot(latent))
		}
	}
	return f
}

func seriesPlot(latent effects.Latent) *chart.Chart {
	var names []string
	var series band
	for i, level := range thin(latent.Levels, 400) {
		names, series = append(names, level.ID), band{append(series.x, float64(i)), append(series.y, level.Mean), append(series.se, level.SD)}
	}
	c := chart.New(chart.Half, latent.By, "value")
	series.draw(c)
	c.X.Tick.Marker = chart.Names(names, 4)
	return c
}
