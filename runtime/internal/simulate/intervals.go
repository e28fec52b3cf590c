package simulate

// Interval-censored data show only the two inspections next to each value. The likelihood assumes that
// values are coarsened at random: an interval A is recorded with the same chance π(A) wherever in it the
// value lies. A share π(A) P(A) of the rows then has that interval, so Turnbull's (1976) estimate of P
// gives one of π (Gill, van der Laan and Robins, 1997). The chances of the intervals around a value add up
// to at most 1. With the chance that is left, the value is recorded as finely as the data ever are.

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
)

// inspections is an estimate of how values come to be recorded as intervals.
type inspections struct {
	ends    []float64 // ascending from -Inf to +Inf; cell i is (ends[i], ends[i+1]]
	spans   []span
	summed  []float64 // by span, the chances up to its own
	covered []float64 // by cell, the sum of the chances of the spans that hold it
	exact   bool      // the data hold exact values, or none at all
}

// span is the cells [from, to) of a row's interval, and the row's weight.
type span struct {
	from, to int
	weight   float64
}

func newInspections(o *graph.Outcome, rows int) *inspections {
	type interval struct{ low, high, weight float64 }
	var seen, exact []interval
	for row, y := range o.Value[:rows] {
		switch w := o.WeightAt(row); {
		case math.IsNaN(y) || !(w > 0):
		case o.Censored[row] > 0:
			seen = append(seen, interval{y, o.Until[row], w})
		case o.Censored[row] < 0:
			seen = append(seen, interval{math.Inf(-1), y, w})
		default:
			exact = append(exact, interval{math.Nextafter(y, math.Inf(-1)), y, w})
		}
	}
	law := &inspections{ends: []float64{math.Inf(-1), math.Inf(1)}, exact: exact != nil || seen == nil}
	all := slices.Concat(seen, exact)
	for _, a := range all {
		law.ends = append(law.ends, a.low, a.high)
	}
	slices.Sort(law.ends)
	law.ends = slices.Compact(law.ends)
	for _, a := range all {
		law.spans = append(law.spans, span{sort.SearchFloat64s(law.ends, a.low), sort.SearchFloat64s(law.ends, a.high), a.weight})
	}
	chances := law.turnbull()[:len(seen)]
	law.spans = law.spans[:len(seen)]
	law.covered, law.summed = law.cover(chances), floats.CumSum(make([]float64, len(seen)), chances)
	return law
}

// cover adds up, for each cell, the chances of the spans that hold it.
func (law *inspections) cover(chances []float64) []float64 {
	steps, open := make([]float64, len(law.ends)), make([]int, len(law.ends))
	for i, s := range law.spans {
		steps[s.from], open[s.from] = steps[s.from]+chances[i], open[s.from]+1
		steps[s.to], open[s.to] = steps[s.to]-chances[i], open[s.to]-1
	}
	for cell := range steps[1:] {
		steps[cell+1], open[cell+1] = steps[cell+1]+steps[cell], open[cell+1]+open[cell]
		if open[cell+1] == 0 { // and not what rounding has left
			steps[cell+1] = 0
		}
	}
	return steps[:len(steps)-1]
}

// turnbull returns each span's chance, from the EM algorithm for the cells' probabilities.
func (law *inspections) turnbull() []float64 {
	const maxIterations, tolerance = 1000, 1e-3
	chances, below, total := make([]float64, len(law.spans)), make([]float64, len(law.ends)), 0.0
	for _, s := range law.spans {
		total += s.weight
	}
	mass := slices.Repeat([]float64{1 / float64(len(law.ends)-1)}, len(law.ends)-1)
	for iteration := 1; ; iteration++ {
		floats.CumSum(below[1:], mass)
		for i, s := range law.spans {
			share := s.weight / total
			chances[i] = share / max(share, below[s.to]-below[s.from])
		}
		covered := law.cover(chances)
		if most := floats.Max(covered); most < 1+tolerance || iteration == maxIterations {
			floats.Scale(1/max(1, most), chances)
			return chances
		}
		floats.Mul(mass, covered)
		floats.Scale(1/floats.Sum(mass), mass)
	}
}

// record returns what is recorded of the value y, as the Value, Censored and Until of a graph.Outcome.
func (law *inspections) record(rng *rand.Rand, y float64) (value float64, censored int8, until float64) {
	cell := sort.SearchFloat64s(law.ends, y) - 1
	s := span{from: cell, to: cell + 1}
	if rng.Float64() < law.covered[cell] {
		for found := false; !found; found = s.from <= cell && cell < s.to {
			s = law.spans[sort.SearchFloat64s(law.summed, rng.Float64()*law.summed[len(law.summed)-1])]
		}
	} else if law.exact {
		return y, 0, math.Inf(1)
	}
	if s.from == 0 {
		return law.ends[s.to], -1, math.Inf(1)
	}
	return law.ends[s.from], +1, law.ends[s.to]
}
