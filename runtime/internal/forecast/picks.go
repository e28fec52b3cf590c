package forecast

// What is asked of an event's tree is mostly weighted by the event's probability, so most points of a rare event
// add little beside the Monte Carlo error. A drawn row takes a sample of them. Each chain has its own, so
// that the scatter of the chains shows what the sample costs.

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// golden is 2³² over the golden ratio, whose multiples spread evenly.
const golden = 2654435769

// picksFor is the most points of a row that are evaluated at one batch.
func (in *integral) picksFor(r *rowRule) int {
	const fewest, cheap = 2, 200_000 // for a row, and for the design
	if !r.drawn || !in.logistic {
		return math.MaxInt
	}
	return 1 + int(r.rank) + max(fewest, cheap/len(in.rows))
}

// addSome adds a sample of the points of a row of the run. The event's log odds at its first node are given.
func (in *integral) addSome(p *points, j int, logit *kernel.Vec, f Integrand) {
	i := p.run.places[j]
	r, count := &in.rows[i], in.picksFor(&in.rows[i])
	g := in.grid(p, j, logit)
	// Rows begin at different places, so that their errors cancel in sums, but identical rows at the same.
	phase := in.phase + math.Float32bits(in.rounded[in.outcomes[0]][i])*golden
	p.picks, p.room = slices.Grow(p.picks[:0], count)[:count], slices.Grow(p.room[:0], 3*len(g.Outer)*len(g.Inner))
	kernel.Pick(p.picks, &g, float32(phase>>8)/(1<<24), p.room)
	for at := range p.picks {
		n, pick := p.waiting, &p.picks[at]
		p.nodes[n], p.weights[n] = pick.Inner, pick.Weight
		for d, coordinates := range in.rules.coordinates[:r.rank] {
			for l, entry := range &pick.Outer {
				p.coordinates[d][n][l] = coordinates[r.from+int32(entry)][l]
			}
		}
		in.add(p, j, f)
	}
}

// grid returns a row's points. It skips the first nodes while the event is some thousands of times rarer there than at
// the level's mean, in every lane.
func (in *integral) grid(p *points, j int, logit *kernel.Vec) kernel.Grid {
	const rarer = 8 // in log odds
	i, level := p.run.places[j], p.levels[j]
	r := &in.rows[i]
	g := kernel.Grid{Logit: *logit, Outer: in.rules.weights[r.from:r.to], Inner: level.Weights, Slope: in.slopes[0][i] * level.Step}
	if g.Coordinates = in.rules.coordinates[0][r.from:r.to]; r.rank > 0 {
		g.Factor = in.factors[0][0][i]
	}
	if first := min(level.Least, p.against[j]/g.Slope) - rarer/g.Slope; g.Slope > 0 && first > 1 {
		g.First = float32(int(first))
		g.Inner = g.Inner[int(first):]
	}
	return g
}
