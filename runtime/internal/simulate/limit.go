package simulate

// A censored row shows its censoring time. A row with an observed value shows only that its
// censoring time lay beyond that value. So the first keeps its time, and the second draws one from
// the Kaplan-Meier estimate of the censoring distribution, given that it lies that far out. This is
// the conditional bootstrap of censored data. Left censoring is its mirror image, and the
// follow-up times of a cure model are treated alike.

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/tci/tci/internal/family"
)

// kaplanMeier is an estimated distribution of upper limits.
type kaplanMeier struct {
	times  []float64 // the distinct limits that were seen, ascending
	hazard []float64 // hazard[i] is -log P(limit >= times[i]); one more entry ends it
	beyond float64   // takes the mass that is left after the last of times
}

// newKaplanMeier estimates a law from the limits that were seen, the values that the other rows'
// limits are known to reach, and the values (one for each row, or none) at which rows came under
// observation. It sorts its arguments.
func newKaplanMeier(seen, reached, entries []float64) *kaplanMeier {
	const certain = 50 // in place of an infinite hazard, which would leave no law for later entrants
	slices.Sort(seen)
	slices.Sort(reached)
	slices.Sort(entries)
	law := &kaplanMeier{hazard: []float64{0}, beyond: math.Inf(1)}
	for len(seen) > 0 {
		t := seen[0]
		ended := len(seen) - above(seen, t)
		atRisk := max(ended, len(seen)+above(reached, t)-(len(entries)-sort.SearchFloat64s(entries, t)))
		step := min(certain, -math.Log1p(-float64(ended)/float64(atRisk)))
		law.times, law.hazard = append(law.times, t), append(law.hazard, law.hazard[len(law.times)]+step)
		seen = seen[ended:]
	}
	return law
}

// above counts the sorted values that exceed t.
func above(sorted []float64, t float64) int {
	return len(sorted) - sort.Search(len(sorted), func(i int) bool { return sorted[i] > t })
}

// draw returns a limit of at least from.
func (law *kaplanMeier) draw(rng *rand.Rand, from float64) float64 {
	first := sort.SearchFloat64s(law.times, from)
	i := len(law.times) - above(law.hazard[1:], law.hazard[first]+rng.ExpFloat64())
	if i == len(law.times) {
		return law.beyond
	}
	return law.times[i]
}

// estimateLimits learns the outcome's laws of limits from the first rows of the data.
func (o *outcome) estimateLimits(rows int) {
	if o.Until != nil {
		o.intervals = newInspections(o.Outcome, rows)
	} else if o.Censored != nil {
		o.right, o.left = o.censoringLaw(rows, +1), o.censoringLaw(rows, -1)
	}
	if !o.rule.IsDelay() || o.Calendar != nil {
		return
	}
	var seen, reached []float64
	for row, y := range o.Value[:rows] {
		switch {
		case math.IsNaN(y):
			seen = append(seen, o.Upper[row])
		case y == o.Upper[row]:
			reached = append(reached, y)
		default:
			return // the windows are known in their own right
		}
	}
	if len(reached) > 0 {
		o.window = newKaplanMeier(slices.DeleteFunc(seen, math.IsNaN), reached, nil)
		o.window.beyond = reached[len(reached)-1]
	}
}

// censoringLaw returns the law of side times the limit on that side, where right is +1.
func (o *outcome) censoringLaw(rows int, side int8) *kaplanMeier {
	var seen, reached, entries []float64
	for row, y := range o.Value[:rows] {
		switch {
		case math.IsNaN(y):
			continue
		case o.Censored[row] == side:
			seen = append(seen, float64(side)*y)
		default:
			reached = append(reached, o.reach(row, side))
		}
		if side > 0 && o.Lower != nil {
			entries = append(entries, o.Lower[row])
		}
	}
	return newKaplanMeier(seen, reached, entries)
}

// reach returns the least that side times a row's hidden limit can be.
func (o *outcome) reach(row int, side int8) float64 {
	y := o.Value[row]
	switch support := family.Lookup(o.Family).Support; {
	case math.IsNaN(y) && side > 0 && o.Lower != nil:
		return math.Nextafter(o.Lower[row], math.Inf(1))
	case math.IsNaN(y):
		return math.Inf(-1)
	case side < 0 && support.Discrete():
		return 1 - y // a count at its left limit would have been censored
	}
	return float64(side) * y
}

func (o *outcome) limit(rng *rand.Rand, law *kaplanMeier, row int, side int8) float64 {
	if o.Censored[row] == side && !math.IsNaN(o.Value[row]) {
		return o.Value[row]
	}
	return float64(side) * law.draw(rng, o.reach(row, side))
}

// censor returns what is recorded of the value y in a row, and the side on which it is censored.
func (o *outcome) censor(rng *rand.Rand, row int, y float64) (float64, int8) {
	if o.Limit != nil {
		if y >= o.Limit[row] {
			return o.Limit[row], +1
		}
	} else if limit := o.limit(rng, o.right, row, +1); y > limit {
		return limit, +1
	}
	if limit := o.limit(rng, o.left, row, -1); y <= limit {
		return limit, -1
	}
	return y, 0
}

// drawWindows keeps the windows in which nothing was seen, and draws the others.
func (o *outcome) drawWindows(rng *rand.Rand) []float64 {
	windows := slices.Clone(o.Upper)
	for row, y := range o.Value {
		if !math.IsNaN(y) {
			windows[row] = max(y, o.window.draw(rng, y))
		}
	}
	return windows
}
