package report

import (
	"math"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/compiler/graph"
)

const (
	originAdvice   = "the rate changes with the origin, so add a trend or a latent along it"
	calendarAdvice = "something acts on calendar time, or the delay is wrongly modelled, so do not trust the reserve"
)

// addByPeriod sets actual against expected by origin and by calendar period, where an outcome has them.
func (b *builder) addByPeriod(s *section, k int, comparison checks.Comparison) {
	name := b.g.Outcomes[k].Name
	f := &figure{Keys: countKeys, Caption: b.inSample() + "actual against expected " + name + " over time, up to the cutoff. About 19 dots in 20 should lie on their bars."}
	add := func(title string, p periods, shown, tested []checks.Count, advice string) {
		if p.count > 1 {
			f.panel(name+": by "+p.name()+" of "+title, overTime(p, shown))
			b.judge(name, "each "+p.name()+" of "+title, checks.ChiSquared(tested), advice)
		}
	}
	along := func(t timeline, advice string) {
		p := t.periods(mostPeriods)
		group := func(row int) int { return p.of(t.days[row]) }
		add(t.name, p, checks.Sum(comparison.Shown, p.count, group), checks.Sum(comparison.Tested, p.count, group), advice)
	}
	if c := b.g.Cells; c != nil {
		along(b.cellTimeline("origin", c.Origin), originAdvice)
		along(b.cellTimeline("report", c.Calendar), calendarAdvice)
		along(newTimeline("delay", graph.Numbered, b.g.Fitted, func(row int) int { return int(c.Calendar[row] - c.Origin[row]) }),
			"the delays have another shape than the model's")
	}
	for i, e := range delayed(b.g) {
		if delay := &b.g.Outcomes[e.Delay]; b.g.Cells != nil || delay.Calendar == nil || k != e.Outcome && b.g.Outcomes[k].Given != e.Outcome {
			continue
		}
		along(b.origins(e), originAdvice)
		if k == e.Outcome && b.g.Outcomes[e.Delay].Censored == nil {
			p, counts := b.reportsByPeriod(i)
			add("report", p, counts, counts, calendarAdvice)
		}
	}
	s.figure(f)
}

// reportsByPeriod counts the reports of the i-th delayed event in each calendar period. What is
// expected comes from simulated reports, whose own error is in the variance.
func (b *builder) reportsByPeriod(i int) (periods, []checks.Count) {
	e := delayed(b.g)[i]
	l, _ := b.ledger(i, b.g.Outcomes[e.Outcome].Name)
	t := b.origins(e)
	t.last = int(l.cutoff)
	p := t.periods(mostPeriods)
	counts := make([]checks.Count, p.count)
	add := func(day float64, c checks.Count) {
		c.Rows, c.Most = 1, math.Inf(1)
		counts[p.of(int(max(day, float64(t.first))))].Add(c)
	}
	simulated, each := b.draw.Simulate(e)
	for _, r := range simulated {
		if r.Delay <= r.Window {
			add(l.cutoff-r.Window+r.Delay, checks.Count{Expected: each, Variance: each * (1 + each)})
		}
	}
	for _, entry := range l.seen() {
		add(entry.day, checks.Count{Seen: entry.size})
	}
	return p, counts
}

func overTime(p periods, counts []checks.Count) *chart.Chart {
	c := chart.New(chart.Half, "", "total")
	if p.unit != graph.Numbered {
		c.X.Tick.Marker = chart.Dates
	}
	drawCounts(c, counts, func(i int) (x, unit float64) {
		if unit = 1; counts[i].Residual {
			unit, _, c.Y.Label.Text = relative(counts[i])
		}
		return float64(p.start(i)+p.start(i+1)-1) / 2, unit
	})
	c.Y.Min = min(c.Y.Min, 0)
	return c
}
