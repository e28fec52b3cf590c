package forecast

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// Integrand gives the same number of functions at each point of a block.
type Integrand func(*Block) [][]kernel.Vec

// points is one worker's space. A point is a row at one node of the collapsed latent and one entry
// of a normal rule; the slices of the first group below list those that wait to be evaluated.
type points struct {
	rows, entries []int32 // rows count from the start of the run
	moves         []float32
	weights       []kernel.Vec

	block      *Block
	starts     [][]kernel.Vec // by place in the outcomes, and row: the shift at the first node
	sums       [][]kernel.Vec // by function and row
	importance []float32
	evaluated  int // points, so far
}

// integrate takes the integrand's means in the rows of a block, which has one point for each. Unless
// all are wanted, it leaves 0 in those that are the same at every batch. The result is the worker's own.
func (in *integral) integrate(b *Block, rule *estep.Rule, all bool, f Integrand) [][]kernel.Vec {
	p := &in.points[b.Worker]
	if p.block == nil {
		p.block = in.newBlock(b.Worker)
	}
	for _, sums := range p.sums {
		clear(sums)
	}
	p.starts = p.starts[:0]
	toFirst := in.toFirstNode(b, rule)
	for at, k := range in.outcomes {
		start := b.Shift(k)
		kernel.Accumulate(start, nil, toFirst, counting[:len(start)], in.slopes[at][b.From:b.To], 1)
		p.starts = append(p.starts, start)
	}
	var centres [BlockRows]float32
	kernel.Means(centres[:b.To-b.From], p.starts[0])
	for j, r := range in.rows[b.From:b.To] {
		if !r.drawn && !all {
			continue
		}
		weights, means, step := ones[:1], kernel.One[:1], float32(0)
		if r.id != graph.None {
			level := rule.Level[r.id]
			weights, means, step = rule.Weights[level], rule.Means[level], rule.Step[level]
		}
		importance, least := in.importance(p, b.From+j, means, step, centres[j])
		for entry := r.from; entry < r.to; entry++ {
			for node := range weights {
				if importance != nil && importance[int(entry-r.from)*len(weights)+node] < least {
					continue
				}
				p.rows, p.entries = append(p.rows, int32(j)), append(p.entries, entry)
				p.moves, p.weights = append(p.moves, float32(node)*step), append(p.weights, weights[node])
				if len(p.rows) == BlockRows {
					in.evaluate(p, b, f)
				}
			}
		}
	}
	if len(p.rows) > 0 {
		in.evaluate(p, b, f)
	}
	return p.sums
}

// toFirstNode returns, by row, the collapsed latent's first node less its value in the batch.
func (in *integral) toFirstNode(b *Block, rule *estep.Rule) []kernel.Vec {
	var rows, levels, ids [BlockRows]int32
	n, gaps := 0, b.Zeros()
	for j, r := range in.rows[b.From:b.To] {
		if r.id != graph.None {
			rows[n], levels[n], ids[n] = int32(j), rule.Level[r.id], r.id
			n++
		}
	}
	if n > 0 {
		kernel.Accumulate(gaps, rows[:n], rule.First, levels[:n], nil, 1)
		kernel.Accumulate(gaps, rows[:n], b.Batch[rule.Latent], ids[:n], nil, -1)
	}
	return gaps
}

// importance returns about what each of a row's points adds, by entry and then node, and the least
// that is worth evaluating beside the Monte Carlo error. It is nil if all points count.
//
// All that is asked of an event's tree is weighted by the event's probability, so most of the nodes
// of a rare event add nothing. Centre is the latents' mean shift of its predictor, at the first node.
func (in *integral) importance(p *points, i int, means []float32, step, centre float32) ([]float32, float32) {
	const negligible = 5e-4
	r, root := &in.rows[i], in.outcomes[0]
	if !r.drawn || !in.logistic {
		return nil, 0
	}
	p.importance = p.importance[:0]
	rise, top := math.Exp(float64(in.slopes[0][i]*step)), float32(0)
	for entry := r.from; entry < r.to; entry++ {
		eta := in.rounded[root][i] + centre
		if r.rank > 0 {
			eta += in.factors[0][0][i] * in.rules.coordinates[0][entry][0]
		}
		odds, weight := math.Exp(float64(eta)), in.rules.weights[entry][0]
		for _, mean := range means {
			x := weight * mean
			if odds < 1 {
				x *= float32(odds)
			}
			if p.importance, odds = append(p.importance, x), odds*rise; x > top {
				top = x
			}
		}
	}
	return p.importance, negligible * top
}

// evaluate adds the points that wait to the sums of their rows, which are those of run.
func (in *integral) evaluate(p *points, run *Block, f Integrand) {
	b, n := p.block, len(p.rows)
	p.evaluated += n
	var rows [BlockRows]int32
	var scales [BlockRows]float32
	rank := uint8(0)
	for j, row := range p.rows {
		rows[j] = int32(run.From) + row
		rank = max(rank, in.rows[rows[j]].rank)
	}
	b.reset(in.Predictors, run.Batch, run.From, run.To)
	b.places = append(b.places, rows[:n]...)
	for at, k := range in.outcomes {
		for j, i := range b.places {
			scales[j] = in.slopes[at][i] * p.moves[j]
		}
		shift := b.Scratch()
		kernel.Fill(shift, scales[:n])
		kernel.Accumulate(shift, nil, p.starts[at], p.rows, nil, 1)
		for d, factors := range in.factors[at][:rank] {
			kernel.Accumulate(shift, nil, in.rules.coordinates[d], p.entries, b.gather(factors), 1)
		}
		b.shifts[k] = shift
	}
	if rank > 0 {
		normal := b.Zeros()
		kernel.Accumulate(normal, nil, in.rules.weights, p.entries, nil, 1)
		kernel.Mul(p.weights, p.weights, normal)
	}
	weighted := b.Scratch()
	for q, x := range f(b) {
		if q == len(p.sums) {
			p.sums = append(p.sums, make([]kernel.Vec, BlockRows))
		}
		kernel.Mul(weighted, x, p.weights)
		kernel.Accumulate(p.sums[q], p.rows, weighted, counting[:n], nil, 1)
	}
	p.rows, p.entries, p.moves, p.weights = p.rows[:0], p.entries[:0], p.moves[:0], p.weights[:0]
}
