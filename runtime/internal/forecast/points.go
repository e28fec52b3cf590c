package forecast

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// Integrand gives the same number of functions at each point of a block.
type Integrand func(*Block) [][]kernel.Vec

// points is one worker's space. A point is a row at one node of the collapsed latent and one entry
// of a normal rule; the arrays of the first group below list those that wait to be evaluated.
type points struct {
	waiting        int
	rows           [BlockRows]int32        // counted within the run
	nodes, weights [BlockRows]kernel.Vec   // nodes are counted from the first
	coordinates    [][BlockRows]kernel.Vec // by direction of the normal rule

	run, block *Block                  // with a point for each row, and for each that waits
	levels     [BlockRows]*estep.Nodes // by row
	starts     [][]kernel.Vec          // by place in the outcomes, and row: the shift at the first node
	sums       [][]kernel.Vec          // by function and row
	against    [BlockRows]float32      // by row: the least log odds, in any lane, against the event at the first node
	picks      []kernel.Picked
	room       []kernel.Vec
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
	var logits []kernel.Vec
	if in.logistic {
		logits = b.Scratch()
		kernel.Fill(logits, b.gather(in.rounded[in.outcomes[0]]))
		Add(logits, p.starts[0])
		kernel.Mins(p.against[:len(logits)], b.Difference(b.Zeros(), logits))
	}
	for j, i := range b.places {
		if r := &in.rows[i]; in.picksFor(r) < int(r.to-r.from)*len(p.levels[j].Weights) {
			in.addSome(p, j, &logits[j], f)
		} else {
			in.addAll(p, j, f)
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

// addAll adds every point of a row of the run.
func (in *integral) addAll(p *points, j int, f Integrand) {
	r, weights := &in.rows[p.run.places[j]], p.levels[j].Weights
	for entry := r.from; entry < r.to; entry++ {
		for node := range weights {
			n := p.waiting
			p.nodes[n], p.weights[n] = kernel.Splat(float32(node)), weights[node]
			for l := 0; l < kernel.Lanes && r.rank > 0; l++ {
				p.weights[n][l] *= in.rules.weights[entry][l]
			}
			for d := range r.rank {
				p.coordinates[d][n] = in.rules.coordinates[d][entry]
			}
			in.add(p, j, f)
		}
	}
}

// add makes the point that was last written wait for a row, and evaluates those that wait once there is no room for more.
func (in *integral) add(p *points, j int, f Integrand) {
	p.rows[p.waiting] = int32(j)
	if p.waiting++; p.waiting == BlockRows {
		in.evaluate(p, f)
	}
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
			scales[j] = in.slopes[at][i] * p.levels[p.rows[j]].Step
		}
		shift := b.Scratch()
		kernel.Scale(shift, scales[:n], p.nodes[:n])
		kernel.Accumulate(shift, nil, p.starts[at], p.rows[:n], nil, 1)
		for d, factors := range in.factors[at][:rank] {
			kernel.Accumulate(shift, nil, p.coordinates[d][:], counting[:n], b.gather(factors), 1)
		}
		b.shifts[k] = shift
	}
	weighted := b.Scratch()
	for q, x := range f(b) {
		if q == len(p.sums) {
			p.sums = append(p.sums, make([]kernel.Vec, BlockRows))
		}
		kernel.Mul(weighted, x, p.weights[:n])
		kernel.Accumulate(p.sums[q], p.rows[:n], weighted, counting[:n], nil, 1)
	}
	p.waiting = 0
}
