package checks

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
)

// Count sets the events seen in some rows against those expected.
type Count struct {
	Rows                     int
	Seen, Expected, Variance float64
}

// Add counts further rows.
func (c *Count) Add(other Count) {
	*c = Count{c.Rows + other.Rows, c.Seen + other.Seen, c.Expected + other.Expected, c.Variance + other.Variance}
}

// Range returns the counts that the model expects about 95 times in 100. It works on the square
// root of the count, which is nearer normal when events are few.
func (c Count) Range() (low, high float64) {
	if c.Expected <= 0 {
		return 0, 0
	}
	root, reach := math.Sqrt(c.Expected), 0.98*math.Sqrt(c.Variance/c.Expected)
	low, high = max(0, root-reach), root+reach
	return low * low, min(high*high, max(float64(c.Rows), c.Expected))
}

// Forecast is what the model says of an event in one row.
type Forecast struct {
	Count
	Row  int
	Risk float64 // orders the rows, and does not depend on the row's outcome
}

// Forecasts gives each row's probability that an event is seen inside its window. With follow-up
// the window depends on the outcome, and the expected count is the cumulative hazard.
func (d *Draw) Forecasts(e outcomes.Event) []Forecast {
	rows := Rows(d.g, e.Outcome)
	followUp := e.Delay != graph.None && IsFollowUp(d.g, e.Delay)
	forecasts := make([]Forecast, len(rows))
	parallel.Ranges(d.threads, len(rows), 4096, func(_, from, to int) {
		for i := from; i < to; i++ {
			row := rows[i]
			ever := d.chance(e.Outcome, row)
			p := ever
			if e.Delay != graph.None {
				p *= d.seen(e.Delay, row)
			}
			seen := d.g.Outcomes[e.Outcome].Value[row]
			if forecasts[i] = (Forecast{Count{1, seen, p, p * (1 - p)}, row, p}); followUp {
				hazard := -math.Log1p(-p)
				forecasts[i] = Forecast{Count{1, seen, hazard, hazard}, row, ever}
			}
		}
	})
	return forecasts
}

// Calibrate sorts forecasts by risk and sums them in up to so many groups, which are smaller
// where events are common. Rows of equal risk stay together, as their order may follow the outcome.
func Calibrate(forecasts []Forecast, groups int) (counts []Count) {
	slices.SortFunc(forecasts, func(a, b Forecast) int {
		if a.Risk != b.Risk {
			return cmp.Compare(a.Risk, b.Risk)
		}
		return a.Row - b.Row
	})
	var total, sum float64
	for _, f := range forecasts {
		total += math.Sqrt(f.Risk)
	}
	for i, f := range forecasts {
		if i == 0 || f.Risk != forecasts[i-1].Risk && len(counts) < groups && sum >= total*float64(len(counts))/float64(groups) {
			counts = append(counts, Count{})
		}
		counts[len(counts)-1].Add(f.Count)
		sum += math.Sqrt(f.Risk)
	}
	return counts
}
