package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/effects"
)

// fewLevels is the most that are each drawn and named.
const fewLevels = 60

func (b *builder) addLatents() {
	if b.effects == nil {
		return
	}
	s, result := b.page.section("latents", "Random effects"), b.effects
	s.figure(b.seriesFigure())
	var others []int
	for l := range result.Latents {
		if !b.isOneSeries(l) && b.g.Groups[b.g.Latents[l].Group].Basis == nil { // a smooth is among the estimates
			others = append(others, l)
		}
	}
	if others == nil {
		return
	}
	s.add(block{Text: fmt.Sprintf("A latent is a random effect divided by its standard deviation, which is its loading. Before the data it is standard normal at every level, unless it is a walk. A level with few rows keeps a posterior mean near 0, "+
		"so the means spread less than the latent does. They come from %s, whose noise widens them a little.", render.Counted(result.Draws, "draw"))})
	f := &figure{Small: len(others) > 2, Caption: "Each histogram shows the posterior means of a latent's levels."}
	if result.Event != "" {
		f.Caption = "Posterior means of the levels with and without an event, each histogram scaled to an area of 1; they part in any fit, since the events are what moves them."
		f.Keys = []key{{box, chart.Fade(chart.Blue, 0.55), result.Event + " never seen at the level"}, {box, chart.Fade(chart.Orange, 0.55), "seen at least once"}}
	}
	caterpillars := &figure{Tall: true, Caption: "Each level's posterior mean, in standard deviations of its latent, with two posterior standard deviations each way; those that most raise the outcome come first."}
	t := &grid{Caption: "The levels that most raise the outcome", Header: []string{"level", "latent", "mean", "sd", output.Noun(b.g) + "s", "events"}}
	for _, l := range others {
		latent, levels := result.Latents[l], b.ranked(l)
		if len(levels) == 0 {
			s.add(block{Text: latent.Name + " has no effect in this fit, so the data say nothing of its levels."})
			continue
		}
		title := fmt.Sprintf("%s by %s, %s", latent.Name, latent.By, render.Counted(len(levels), "level"))
		if len(levels) <= fewLevels {
			caterpillars.panel(title, caterpillar(levels))
			continue
		}
		f.panel(title, meansPlot(levels, f.Small))
		for _, level := range levels[:min(len(levels), 4)] {
			t.row(latent.By+" "+chart.Shorten(level.ID, 40), latent.Name, render.Fixed(level.Mean, 2), render.Fixed(level.SD, 2),
				render.Count(level.Rows), render.Count(level.Events))
		}
	}
	if len(b.g.Outcomes) > 1 {
		t.Caption = "The levels that most raise the first outcome that their latent enters"
	}
	t.dropEmptyColumns()
	s.figure(caterpillars)
	s.figure(f)
	if t.Rows != nil {
		s.add(block{Table: t})
	}
}

// direction is -1 if a latent lowers the first outcome that it enters, and otherwise 1.
func (b *builder) direction(l int) float64 {
	layout := b.g.Layout()
	for k := range b.g.Outcomes {
		if j := slices.IndexFunc(b.g.Outcomes[k].Loadings, func(x graph.Loading) bool { return x.Latent == l }); j >= 0 {
			return math.Copysign(1, b.values[layout.Loadings[k]+j])
		}
	}
	return 1
}

// idle reports whether the fit has put every loading of a latent at its boundary of 0.
func (b *builder) idle(l int) bool {
	for _, o := range b.g.Outcomes {
		for _, loading := range o.Loadings {
			name := o.Name + "." + loading.Name
			atBoundary := slices.ContainsFunc(b.Fit.Status.Findings, func(f runtime.Finding) bool {
				return f.Kind == runtime.Boundary && slices.Contains(f.Parameters, name)
			})
			if loading.Latent == l && (!atBoundary || math.Abs(b.Fit.Parameter(name).Estimate) > 0.1) {
				return false
			}
		}
	}
	return true
}

// ranked returns a latent's levels that have fitted rows, those that most raise the outcome first.
// It returns none if the latent is idle, as they would be ranked by noise.
func (b *builder) ranked(l int) []effects.Level {
	if b.idle(l) {
		return nil
	}
	levels := slices.DeleteFunc(slices.Clone(b.effects.Latents[l].Levels), func(x effects.Level) bool { return x.Rows == 0 || math.IsNaN(x.Mean) })
	direction := b.direction(l)
	slices.SortFunc(levels, func(x, y effects.Level) int {
		if x.Mean != y.Mean {
			return cmp.Compare(direction*y.Mean, direction*x.Mean)
		}
		return cmp.Compare(x.ID, y.ID)
	})
	return levels
}

func caterpillar(levels []effects.Level) *chart.Chart {
	c := chart.New(chart.Size{Width: chart.Half.Width, Height: 45 + 10.5*vg.Length(max(8, len(levels)))}, "posterior mean", "")
	c.Upright(chart.Muted, 0)
	var names []string
	for _, level := range slices.Backward(levels) {
		y := float64(len(names))
		c.Line(chart.Blue, 1.1, chart.XY{X: level.Mean - 2*level.SD, Y: y}, chart.XY{X: level.Mean + 2*level.SD, Y: y})
		c.Dots(chart.Blue, 2, chart.XY{X: level.Mean, Y: y})
		names = append(names, level.ID)
	}
	c.Categories(names)
	return c
}

// meansPlot takes levels in either order of their means.
func meansPlot(levels []effects.Level, small bool) *chart.Chart {
	size := chart.Half
	if small {
		size = chart.Size{Width: chart.Third.Width, Height: 165}
	}
	first, last := levels[0].Mean, levels[len(levels)-1].Mean
	h := bins{from: min(first, last), count: max(6, min(32, int(1.5*math.Sqrt(float64(len(levels))))))}
	h.width = max(math.Abs(last-first), 0.01) / float64(h.count) * 1.0001
	var without, with checks.Sample
	for _, level := range levels {
		if level.Events > 0 {
			with.Values = append(with.Values, level.Mean)
		} else {
			without.Values = append(without.Values, level.Mean)
		}
	}
	c := chart.New(size, "posterior mean", "density")
	h.bars(c, chart.Fade(chart.Blue, 0.55), without)
	h.bars(c, chart.Fade(chart.Orange, 0.55), with)
	return c
}
