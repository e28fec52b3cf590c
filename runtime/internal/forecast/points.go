package forecast

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// sureShare is the share of a row's importance above which a point is always evaluated.
const sureShare = 0.004

// golden is 2³² over the golden ratio, whose multiples spread evenly.
const golden = 2654435769

// Integrand gives the same number of functions at each point of a block.
type Integrand func(*Block) [][]kernel.Vec

// points is one worker's space. A point is a row at one node of the collapsed latent and one entry
// of a normal rule; the arrays of the first group below list those that wait to be evaluated.
type points struct {
	waiting       int
	rows, entries [BlockRows]int32       // rows count within the run
	moves, scales [BlockRows]float32     // of the collapsed latent from its first node, and of the weight
	nodes         [BlockRows]*kernel.Vec // the weights of its nodes

	run, block *Block                  // with a point for each row, and for each that waits
	levels     [BlockRows]*estep.Nodes // by row
	starts     [][]kernel.Vec          // by place in the outcomes, and row: the shift at the first node
	sums       [][]kernel.Vec          // by function and row
	importance []float32
	evaluated  int // points, so far
}

// integrate takes the integrand's means in the rows of a worker's run. The rule is nil if they have no levels.
func (in *integral) integrate(p *points, rule *estep.Rule, f Integrand) [][]kernel.Vec {
	b := p.run
	for _, sums := range p.sums {
		clear(sums[:len(b.places)])
	}
	p.starts = p.starts[:0]
	toFirst := in.toFirstNode(p, rule)
	for at, k := range in.outcomes {
		start := b.Shift(k)
		kernel.Accumulate(start, nil, toFirst, counting[:len(start)], b.gather(in.slopes[at]), 1)
		p.starts = append(p.starts, start)
	}
	odds := in.odds(p)
	for j, i := range b.places {
		r := &in.rows[i]
		weights, means, step := p.levels[j].Weights, p.levels[j].Means, p.levels[j].Step
		importance, sure := in.importance(p, int(i), means, odds[0][j], odds[1][j])
		// Rows begin at different places, so that their errors cancel in sums, but identical rows at the same.
		due := sure * float32(in.phase+math.Float32bits(in.rounded[in.outcomes[0]][i])*golden) / (1 << 32)
		for entry := r.from; entry < r.to; entry++ {
			for node, x := range importance[int(entry-r.from)*len(means):][:len(means)] {
				scale := float32(1)
				if x < sure {
					if due -= x; due >= 0 {
						continue
					}
					due, scale = due+sure, sure/x
				}
				n := p.waiting
				p.rows[n], p.entries[n], p.scales[n], p.moves[n], p.nodes[n] = int32(j), entry, scale, float32(node)*step, &weights[node]
				if p.waiting++; p.waiting == BlockRows {
					in.evaluate(p, f)
				}
			}
		}
	}
	if p.waiting > 0 {
		in.evaluate(p, f)
	}
	return p.sums
}

// toFirstNode returns, by row, the collapsed latent's first node less its value in the batch.
func (in *integral) toFirstNode(p *points, rule *estep.Rule) []kernel.Vec {
	gaps := p.run.Scratch()
	if rule == nil {
		clear(gaps)
		return gaps
	}
	var ids [BlockRows]int32
	for j, i := range p.run.places {
		gaps[j], ids[j] = *p.levels[j].First, in.rows[i].id
	}
	kernel.Accumulate(gaps, nil, p.run.Batch[rule.Latent], ids[:len(gaps)], nil, -1)
	return gaps
}

// odds returns, by row, the odds of the root event at the first node and the latents' mean, and the
// factor by which they rise from node to node.
func (in *integral) odds(p *points) (odds [2][BlockRows]float32) {
	if !in.logistic {
		return odds
	}
	kernel.Means(odds[0][:len(p.run.places)], p.starts[0])
	var packed [2 * BlockRows / kernel.Lanes]kernel.Vec
	const half = len(packed) / 2
	for j, i := range p.run.places {
		packed[j/kernel.Lanes][j%kernel.Lanes] = odds[0][j] + in.rounded[in.outcomes[0]][i]
		packed[half+j/kernel.Lanes][j%kernel.Lanes] = in.slopes[0][i] * p.levels[j].Step
	}
	for v, x := range Exp(packed[:]) {
		copy(odds[v/half][v%half*kernel.Lanes:], x[:])
	}
	return odds
}

// importance returns about what each of a row's points adds, by entry and then node, and the least
// that is sure to be evaluated.
//
// All that is asked of an event's tree is weighted by the event's probability, so most nodes of a rare
// event add little beside the Monte Carlo error. They are sampled systematically, in proportion to
// their importance, and weighted up to match. That brings no bias.
func (in *integral) importance(p *points, i int, means []float32, odds, rise float32) (importance []float32, sure float32) {
	r := &in.rows[i]
	n := int(r.to-r.from) * len(means)
	if p.importance = slices.Grow(p.importance[:0], n)[:n]; !r.drawn || !in.logistic {
		clear(p.importance)
		return p.importance, 0
	}
	var sum float32
	for entry := r.from; entry < r.to; entry++ {
		odds, weight, to := float64(odds), in.rules.weights[entry][0], p.importance[int(entry-r.from)*len(means):][:len(means)]
		if r.rank > 0 {
			odds *= math.Exp(float64(in.factors[0][0][i] * in.rules.coordinates[0][entry][0]))
		}
		for node, mean := range means {
			if to[node] = weight * mean; odds < 1 {
				to[node] *= float32(odds)
			}
			sum, odds = sum+to[node], odds*float64(rise)
		}
	}
	return p.importance, sureShare * sum
}

// evaluate adds the points that wait to the sums of their rows.
func (in *integral) evaluate(p *points, f Integrand) {
	run, b, n := p.run, p.block, p.waiting
	p.evaluated += n
	var rows [BlockRows]int32
	var scales [BlockRows]float32
	rank := uint8(0)
	for j, row := range p.rows[:n] {
		rows[j] = run.places[row]
		rank = max(rank, in.rows[rows[j]].rank)
	}
	b.reset(in.Predictors, run.Batch, run.tables, rows[:n])
	for at, k := range in.outcomes {
		for j, i := range b.places {
			scales[j] = in.slopes[at][i] * p.moves[j]
		}
		shift := b.Scratch()
		kernel.Fill(shift, scales[:n])
		kernel.Accumulate(shift, nil, p.starts[at], p.rows[:n], nil, 1)
		for d, factors := range in.factors[at][:rank] {
			kernel.Accumulate(shift, nil, in.rules.coordinates[d], p.entries[:n], b.gather(factors), 1)
		}
		b.shifts[k] = shift
	}
	weights := b.Scratch()
	for j, node := range p.nodes[:n] {
		weights[j] = *node
	}
	if kernel.Scale(weights, p.scales[:n], weights); rank > 0 {
		normal := b.Zeros()
		kernel.Accumulate(normal, nil, in.rules.weights, p.entries[:n], nil, 1)
		kernel.Mul(weights, weights, normal)
	}
	weighted := b.Scratch()
	for q, x := range f(b) {
		if q == len(p.sums) {
			p.sums = append(p.sums, make([]kernel.Vec, BlockRows))
		}
		kernel.Mul(weighted, x, weights)
		kernel.Accumulate(p.sums[q], p.rows[:n], weighted, counting[:n], nil, 1)
	}
	p.waiting = 0
}
