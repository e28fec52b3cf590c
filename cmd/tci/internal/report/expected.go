package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/internal/render"
)

var countKeys = []key{{dot, chart.Blue, "actual"}, {box, chart.Pale, "95% range under the model"}}

// test returns the p-value of an outcome's totals in the groups of a covariate.
func (c *covariate) test(forecasts []checks.Forecast) float64 {
	return checks.ChiSquared(checks.Sum(forecasts, len(c.labels), c.group))
}

// addByCovariate sets actual against expected by every covariate, whether or not the model reads it.
func (b *builder) addByCovariate(s *section, k int, comparison checks.Comparison) {
	const mostPanels = 9
	type tested struct {
		*covariate
		p    float64
		read bool
	}
	var all []tested
	for i, c := range b.Data.covariates {
		// Another outcome is no covariate, unless the model makes it one.
		if read := slices.Contains(b.Data.reads[k], c.name); read || !slices.Contains(b.Data.responses, c.name) {
			all = append(all, tested{&b.Data.covariates[i], b.Data.covariates[i].test(comparison.Tested), read || b.isSegment(c.name)})
		}
	}
	slices.SortStableFunc(all, func(a, b tested) int { return cmp.Compare(a.p, b.p) })
	name := b.g.Outcomes[k].Name
	for _, kind := range []struct {
		read          bool
		check, advice string
	}{
		{true, "its covariates", "the misfit is greatest by %s, which may need a curve or an interaction"},
		{false, "the columns that it leaves out", "the misfit is greatest by %s: add it, unless it is a result of the outcome"},
	} {
		if some := slices.DeleteFunc(slices.Clone(all), func(t tested) bool { return t.read != kind.read }); len(some) > 0 {
			b.judge(name, kind.check, some[0].p*float64(len(some)), fmt.Sprintf(kind.advice, some[0].name))
		}
	}

	f := &figure{Small: true, Tall: true, Keys: countKeys}
	f.Caption = b.inSample() + "actual against expected " + name + " by covariate, the worst first. A star marks one that its predictor leaves out."
	if len(all) > mostPanels {
		f.Caption += fmt.Sprintf(" These are the worst %d of %d, so some dots will lie off their bars by chance.", mostPanels, len(all))
	}
	for _, t := range all[:min(len(all), mostPanels)] {
		title := t.name
		if !t.read {
			title += "*"
		}
		f.panel(title+", p "+render.PValue(t.p), byGroup(t.labels, checks.Sum(comparison.Shown, len(t.labels), t.group)))
	}
	s.figure(f)
}

func (b *builder) isSegment(name string) bool { return b.g.Cells != nil && b.g.Cells.By == name }

// relative returns what a count is divided by in a chart, what the model then expects, and the axis's label.
func relative(c checks.Count) (unit, expected float64, label string) {
	if c.Residual {
		return c.Rows, 0, "mean residual"
	}
	return c.Expected, 1, "actual / expected"
}

// byGroup gives a line to each group that has rows.
func byGroup(labels []string, counts []checks.Count) *chart.Chart {
	var names []string
	c := chart.New(chart.Size{Width: chart.Third.Width, Height: 45 + 10.5*vg.Length(max(mostBins, len(labels)))}, "", "")
	for i, count := range slices.Backward(counts) {
		if count.Rows == 0 {
			continue
		}
		unit, expected, label := relative(count)
		if names == nil {
			c.X.Label.Text = label
			c.Upright(chart.Muted, expected)
		}
		low, high := count.Range()
		y := float64(len(names))
		// A group in which next to nothing is expected must not flatten the others.
		high = math.Min(high/unit, max(4, count.Seen/unit))
		c.Line(chart.Pale, 5, chart.XY{X: low / unit, Y: y}, chart.XY{X: high, Y: y})
		c.Dots(chart.Blue, 2.3, chart.XY{X: count.Seen / unit, Y: y})
		names = append(names, chart.Shorten(labels[i], 24))
	}
	c.Categories(names)
	c.X.Tick.Marker = chart.Numbers(2)
	return c
}
