package report

import (
	"slices"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
)

// addCalibration groups an event's rows by their fitted risk.
func (b *builder) addCalibration(s *section, k int, forecasts []checks.Forecast) {
	name, total := b.g.Outcomes[k].Name, checks.Sum(forecasts, 1, func(int) int { return 0 })[0]
	rarer := min(total.Seen, total.Rows-total.Seen)
	counts := checks.Calibrate(forecasts, max(4, min(15, int(rarer/25))))
	b.judge(name, "its fitted probabilities", checks.ChiSquared(counts), "try another link, or curves and interactions")
	f := &figure{Keys: countKeys, Caption: b.inSample() + "each dot is a group of rows with similar fitted probabilities, and about 19 in 20 should lie on their bars."}
	f.panel(name+": by fitted risk", byRisk(counts))
	s.figure(f)
}

func byRisk(counts []checks.Count) *chart.Chart {
	c := chart.New(chart.Half, "expected share of rows", "share seen")
	rate := func(c checks.Count) float64 { return c.Expected / c.Rows }
	if rate(counts[len(counts)-1]) > 20*rate(counts[0]) && !slices.ContainsFunc(counts, func(c checks.Count) bool { return c.Seen == 0 || c.Expected < 1.5 }) {
		c.Logarithmic()
	}
	drawCounts(c, counts, func(i int) (x, unit float64) { return rate(counts[i]), counts[i].Rows })
	c.Diagonal()
	return c
}

// drawCounts draws each count at its place, divided by its unit.
func drawCounts(c *chart.Chart, counts []checks.Count, place func(i int) (x, unit float64)) {
	var seen []chart.XY
	for i, count := range counts {
		if count.Rows == 0 {
			continue
		}
		x, unit := place(i)
		low, high := count.Range()
		c.Line(chart.Pale, 5, chart.XY{X: x, Y: low / unit}, chart.XY{X: x, Y: high / unit})
		seen = append(seen, chart.XY{X: x, Y: count.Seen / unit})
	}
	c.Dots(chart.Blue, 2.3, seen...)
}
