package report

import (
	"fmt"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/internal/render"
)

// triangle lays out what was reported by the cutoff, by origin and development, with the volume-weighted
// factors of the chain ladder. It shows the latest origins, and takes its factors from all of them.
// It is nil if the reserve has no calendar.
func (b *builder) triangle(i int, m *output.Measure, l ledger) *grid {
	var origins timeline
	var span int // which the columns must cover
	seen := l.seen()
	if c := b.g.Cells; c != nil {
		origins = b.cellTimeline("origin", c.Origin)
		for _, e := range seen {
			span = max(span, int(e.day-e.origin))
		}
	} else if e := delayed(b.g)[i]; b.g.Outcomes[e.Delay].Calendar != nil {
		origins = b.origins(e)
		span = int(l.cutoff) - origins.first
	} else {
		return nil
	}
	origins.last = int(l.cutoff)
	periods := origins.periodsOver(span, mostColumns)
	shown := min(periods.count, mostColumns)
	cells := make([][]float64, periods.count)
	for origin := range cells {
		cells[origin] = make([]float64, min(shown, periods.count-origin))
	}
	for _, e := range seen {
		origin := periods.of(int(e.origin))
		for age := max(0, periods.of(int(e.day))-origin); origin >= 0 && age < len(cells[origin]); age++ {
			cells[origin][age] += e.size
		}
	}

	t := &grid{
		Caption: fmt.Sprintf("%s: cumulative triangle, by %s of origin and of development", m.Outcome, periods.name()),
		Header:  []string{origins.name}, Total: true,
	}
	whole := periods.count // the diagonals that the cutoff does not cut short
	if periods.start(whole) > origins.last+1 {
		whole--
		t.Caption += "; the last diagonal ends at the cutoff, and is left out of the factors"
	}
	labels := periods.labels()
	for origin := periods.count - shown; origin < periods.count; origin++ {
		line := make([]string, 1+shown)
		line[0] = labels[origin]
		for age, total := range cells[origin] {
			line[1+age] = m.Exact(total)
		}
		t.row(line...)
	}
	factors := []string{"development factor"}
	for age := range shown {
		var before, after float64
		for origin := 0; age > 0 && origin+age < whole; origin++ {
			before, after = before+cells[origin][age-1], after+cells[origin][age]
		}
		t.Header, factors = append(t.Header, fmt.Sprint(age)), append(factors, "")
		if before != 0 {
			factors[1+age] = render.Fixed(after/before, 3)
		}
	}
	t.row(factors...)
	return t
}
