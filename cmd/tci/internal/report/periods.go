package report

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
)

const (
	mostColumns = 12 // periods in a table
	mostPeriods = 30 // periods in a chart
)

// timeline gives each fitted row a day. Where cells are numbered, a day is the number of a period.
type timeline struct {
	name        string
	days        []int
	first, last int
	finest      graph.Period
}

func newTimeline(name string, finest graph.Period, rows int, day func(row int) int) timeline {
	t := timeline{name: name, finest: finest, days: make([]int, rows)}
	for row := range t.days {
		t.days[row] = day(row)
	}
	if rows > 0 {
		t.first, t.last = slices.Min(t.days), slices.Max(t.days)
	}
	return t
}

// origins returns the days from which an event's delay runs. The delay must have a calendar.
func (b *builder) origins(e outcomes.Event) timeline {
	delay := &b.g.Outcomes[e.Delay]
	finest, cutoff := delay.Period, delay.Calendar.Cutoff
	if finest == graph.Numbered {
		finest = graph.Day
	}
	return newTimeline(delay.Calendar.Origin, finest, b.g.Fitted, func(row int) int {
		if math.IsNaN(delay.Upper[row]) { // it was fitted for another outcome
			return cutoff
		}
		return cutoff - int(delay.Upper[row])
	})
}

// cellTimeline returns the first day of some period of each cell.
func (b *builder) cellTimeline(name string, periods []int32) timeline {
	period := b.g.Cells.Period
	return newTimeline(name, period, b.g.Fitted, func(row int) int { return period.Start(int(periods[row])) })
}

// periods cuts the timeline into at most so many.
func (t timeline) periods(most int) periods { return t.periodsOver(t.last-t.first, most) }

// periodsOver cuts the timeline into the shortest periods of which at most so many cover its last span of days.
func (t timeline) periodsOver(span, most int) periods {
	units := []graph.Period{graph.Day, graph.Week, graph.Month, graph.Quarter, graph.Year}
	p := periods{unit: t.finest, width: 1}
	for p.unit.Of(t.last)-p.unit.Of(t.last-span) >= most*p.width {
		if i := slices.Index(units, p.unit); 0 <= i && i < len(units)-1 {
			p.unit = units[i+1]
		} else {
			p.width++
		}
	}
	p.count = (p.unit.Of(t.last)-p.unit.Of(t.first))/p.width + 1
	p.first = p.unit.Of(t.last) + 1 - p.count*p.width
	return p
}

// periods are numbered from 0, and each holds width units of the calendar.
type periods struct {
	unit                graph.Period
	first, width, count int
}

func (p periods) of(day int) int { return (p.unit.Of(day) - p.first) / p.width }

func (p periods) start(i int) int { return p.unit.Start(p.first + i*p.width) }

// name is what one period is called.
func (p periods) name() string {
	if p.width > 1 {
		return "period"
	}
	return p.unit.Name()
}

func (p periods) labels() (labels []string) {
	namer := graph.Cells{Period: p.unit}
	for i := range p.count {
		label := namer.Label(p.first + i*p.width)
		if p.width > 1 {
			label += " to " + namer.Label(p.first+(i+1)*p.width-1)
		}
		labels = append(labels, label)
	}
	return labels
}
