package estep

// Most of a pass over a book of rare events goes on the rows without one. Their terms are evaluated
// once at each node, for the value and the slopes together, and only at nodes where the event could happen.

import (
	"math"

	"github.com/tci/tci/internal/kernel"
)

// evaluation holds the slopes of some of a tile's terms until the nodes' weights are known.
type evaluation struct {
	part   *part
	from   int // the first edge
	sites  kernel.Sites
	slopes []kernel.Slopes
}

// keepsSlopes says whether a tile's slopes are kept. Those of a hub would not stay in the cache.
func keepsSlopes(t *tile) bool { return t.part.batch.form == unseenForm && len(t.owner) <= chunkEdges }

// mostFactors is how many terms of a level are multiplied before a logarithm is taken. No product that
// matters can then underflow.
const mostFactors = 16

// findQuiet marks the levels that need no logarithms at all: those of a few unseen terms, on a grid that starts near 0.
func (sc *Scorer) findQuiet(p *pass, from, to int, tiles []tile) {
	const farthest = 9
	var factors [chunkVariables]int
	for i := range tiles {
		count := 1
		if !keepsSlopes(&tiles[i]) {
			count = mostFactors + 1
		}
		for _, owner := range tiles[i].owner {
			factors[owner] += count
		}
	}
	for j := from; j < to; j++ {
		p.quiet[j] = factors[j] <= mostFactors && math.Abs(float64(sc.trial.start[p.first+j][0])) < farthest
	}
	p.extendProducts(len(p.values))
}

func (w *worker) extendProducts(n int) {
	for len(w.products) < n {
		w.products = append(w.products, kernel.One)
	}
}

// multiplyUnseen multiplies the nodes of a tile's levels by its likelihoods, and keeps their slopes.
func (sc *Scorer) multiplyUnseen(p *pass, t *tile) {
	sites := *p.sites(sc.floored(p, t))
	p.evaluations = append(p.evaluations, evaluation{t.part, t.from, sites, p.multiply(p.values, t.part.batch, sites)})
}

// multiply takes some sites' likelihoods into the worker's products, and returns their slopes. Whenever a
// level's product has all the factors it may, its logarithm goes to values.
func (w *worker) multiply(values []kernel.Vec, b *batch, s kernel.Sites) []kernel.Slopes {
	points := 0
	for _, at := range s.Line {
		points += int(s.Lines[at].Count - s.Lines[at].First)
	}
	slopes := w.slopes.take(points)
	for rest := slopes; len(s.Line) > 0; {
		n, factors, used, line := 0, 0, 0, s.Lines[s.Line[0]]
		for ; n < len(s.Line); n++ {
			next := s.Lines[s.Line[n]]
			if factors++; next.Offset != line.Offset {
				factors = 1
			} else if factors > mostFactors {
				break
			}
			line, used = next, used+int(next.Count-next.First)
		}
		head := s
		head.Line = s.Line[:n]
		kernel.MultiplyUnseen(w.products, rest, &head, &b.table.Table)
		if n < len(s.Line) {
			kernel.AddLogs(values[line.Offset:][:line.Count], w.products[line.Offset:])
		}
		s.Line, s.Z, s.Z2, s.Slope, s.Slope2, rest = s.Line[n:], s.Z[n:], s.Z2[n:], s.Slope[n:], s.Slope2[n:], rest[used:]
	}
	return slopes
}

// averageUnseen finds a tile's mean gradients. Where a grid was refitted, the old nodes have no
// weight, and a later evaluation overwrites the first.
func (p *pass) averageUnseen(out *termGradients, t *tile) {
	for i := range p.evaluations {
		if e := &p.evaluations[i]; e.part == t.part {
			out.average(e.from-t.from, p.values, e.slopes, &e.sites)
		}
	}
}

// floored gives each unseen term of a tile a grid of its own, without the nodes to be left out.
// The result is valid until the worker's next call.
func (sc *Scorer) floored(p *pass, b *tile) *tile {
	s, n := b.part.batch, len(b.owner)
	if s.form != unseenForm {
		return b
	}
	step, lows, lines := p.vecs.take(n), p.floats.take(n), p.spans.take(n)
	kernel.Blend(step, &kernel.MinusOne, b.z[0], &kernel.Vec{}, b.z[0])
	kernel.Mins(lows, step)
	floor, steps := sc.floors[s.index], sc.trial.step[p.first:]
	for i, at := range b.owner {
		line, below, rise := b.lines[at], floor+lows[i], b.slope[0][i]*steps[at]
		if below > 0 && rise > 0 {
			line.First = max(line.First, int32(min(below/rise+1, float32(line.Last))))
		}
		lines[i], lows[i] = line, steps[at]
	}
	kernel.Fill(step, lows)
	p.floored = *b
	p.floored.owner, p.floored.lines, p.floored.step = sc.iota[:n], lines, step
	return &p.floored
}

// hubGradients finds the mean gradients of a tile whose slopes were not kept, a slab at a time.
func (w *worker) hubGradients(out *termGradients, weights []kernel.Vec, t *tile) {
	values := w.vecs.zeros(len(weights))
	for from := 0; from < len(t.owner); from += slab {
		sub := t.slice(from, min(from+slab, len(t.owner)))
		out.average(from, weights, w.addUnseen(values, &sub), w.sites(&sub))
	}
}

// addUnseen adds a tile's log-likelihoods to values. The slopes are valid only until the worker's next call.
func (w *worker) addUnseen(values []kernel.Vec, t *tile) []kernel.Slopes {
	w.extendProducts(len(values))
	slopes := w.multiply(values, t.part.batch, *w.sites(t))
	w.slopes.used -= len(slopes)
	kernel.AddLogs(values, w.products)
	return slopes
}

// average sets the mean gradients from an edge on.
func (out *termGradients) average(at int, weights []kernel.Vec, slopes []kernel.Slopes, sites *kernel.Sites) {
	g := kernel.Gradients{G: out.mean[0][at:], GK: out.moment[0][at:], G2: out.mean[1][at:], GK2: out.moment[1][at:]}
	kernel.AverageSlopes(&g, weights, slopes, sites)
	add(&out.shapes[0], g.Shape)
}
