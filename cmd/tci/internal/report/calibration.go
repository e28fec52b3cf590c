package report

import (
	"maps"
	"slices"
	"time"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
)

func (b *builder) calibration(e outcomes.Event) *figure {
	name, forecasts := b.g.Outcomes[e.Outcome].Name, b.draw.Forecasts(e)
	f := &figure{
		Caption: b.inSample() + "each dot is a group of rows, and about 19 in 20 should lie on their grey bars.",
		Keys:    []key{{dot, chart.Blue, "seen"}, {box, chart.Pale, "95% range under the model"}},
	}
	if e.Delay != graph.None && checks.IsFollowUp(b.g, e.Delay) {
		f.Keys[1].Label += ", from the cumulative hazard"
	}
	if len(forecasts) == 0 {
		return f
	}
	var total checks.Count
	for _, one := range forecasts {
		total.Add(one.Count)
	}
	rarer := min(total.Seen, float64(total.Rows)-total.Seen)
	f.panel(name+": by fitted risk", byRisk(checks.Calibrate(forecasts, max(4, min(15, int(rarer/25))))))
	if e.Delay != graph.None && b.g.Outcomes[e.Delay].Calendar != nil {
		delay := &b.g.Outcomes[e.Delay]
		f.panel(name+": by "+delay.Calendar.Origin, byOrigin(forecasts, delay))
	}
	return f
}

func byRisk(counts []checks.Count) *chart.Chart {
	c := chart.New(chart.Half, "expected share of rows", "share seen")
	rate := func(c checks.Count) float64 { return c.Expected / float64(c.Rows) }
	if rate(counts[len(counts)-1]) > 20*rate(counts[0]) && !slices.ContainsFunc(counts, func(c checks.Count) bool { return c.Seen == 0 || c.Expected < 1.5 }) {
		c.Logarithmic()
	}
	drawCounts(c, counts, func(i int) (x, unit float64) { return rate(counts[i]), float64(counts[i].Rows) })
	c.Diagonal()
	return c
}

// byOrigin groups rows by months, as many at a time as leave about 24 groups.
func byOrigin(forecasts []checks.Forecast, delay *graph.Outcome) *chart.Chart {
	cutoff := float64(delay.Calendar.Cutoff)
	var longest float64
	for _, f := range forecasts {
		longest = max(longest, delay.Upper[f.Row])
	}
	months := 12 * (1 + int(longest/365/24))
	if longest < 6*365 {
		months = 1 + 2*min(1, int(longest/730))
	}
	periods := map[int]checks.Count{}
	for _, f := range forecasts {
		year, month, _ := chart.Date(cutoff - delay.Upper[f.Row]).Date()
		period := (12*year + int(month) - 1) / months
		count := periods[period]
		count.Add(f.Count)
		periods[period] = count
	}
	var counts []checks.Count
	order := slices.Sorted(maps.Keys(periods))
	for _, period := range order {
		counts = append(counts, periods[period])
	}
	c := chart.New(chart.Half, delay.Calendar.Origin, "number seen by the cutoff")
	c.X.Tick.Marker = chart.Dates
	drawCounts(c, counts, func(i int) (x, unit float64) {
		return chart.Day(time.Date(0, time.Month(order[i]*months+1), 15*months, 0, 0, 0, 0, time.UTC)), 1
	})
	c.Y.Min = 0
	return c
}

// drawCounts draws each count at its place, divided by its unit.
func drawCounts(c *chart.Chart, counts []checks.Count, place func(i int) (x, unit float64)) {
	var seen []chart.XY
	for i, count := range counts {
		x, unit := place(i)
		low, high := count.Range()
		c.Line(chart.Pale, 5, chart.XY{X: x, Y: low / unit}, chart.XY{X: x, Y: high / unit})
		seen = append(seen, chart.XY{X: x, Y: count.Seen / unit})
	}
	c.Dots(chart.Blue, 2.3, seen...)
}
