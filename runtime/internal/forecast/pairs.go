package forecast

// The product of two rows' means needs their joint law, so here only the collapsed latent is
// integrated, and all others are drawn. A row that is tied to the centre's level of that latent is
// evaluated with the centre, at that level's nodes. Any other row is independent of the centre given
// the draw, and is evaluated at nodes of its own.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/posterior"
)

// Pair holds posterior means, in each chain, for a row whose mean at given latents is m, less
// [Predictors.Centre]: those of m, of m² plus the outcome's variance, and of m times the centre's m.
type Pair struct{ Mean, Square, Product Lanes }

// Pairs holds a Pair for each row of a design, whose first row is the centre.
type Pairs struct {
	Rows    []Pair
	Draws   int
	Exact   bool // whether nothing was sampled
	Unmixed []string
}

// nodes are values of a latent at one ID, with their weights.
type nodes struct {
	first   kernel.Vec
	step    float32
	weights []kernel.Vec
}

// pairing is a sum of pairs in the making.
type pairing struct {
	*Predictors
	outcome  int
	rule     *estep.Rule // may be nil
	unknowns *unknowns
	tied     []bool           // by row
	now      []Pair           // at the batch in hand
	known    map[int32]*nodes // likewise, by level of the rule: for those of the rows
}

// Pairs pairs a response in the design's first row with the same in each of its rows.
func (s *Predictors) Pairs(ctx context.Context, outcome int, o Settings) (*Pairs, error) {
	sampler, err := newSampler(ctx, posterior.NewCollapsed, s.Graph, s.Values, o)
	if err != nil {
		return nil, err
	}
	p := &pairing{s, outcome, sampler.Rule(), newUnknowns(s.Design, s.Values, Assumptions{}), make([]bool, len(s.Rows)), make([]Pair, len(s.Rows)), map[int32]*nodes{}}
	chunks := []int{}
	for i := range p.tied {
		if p.rule != nil {
			if id := s.levels[p.rule.Latent][i]; p.rule.Level[id] != graph.None {
				p.known[p.rule.Level[id]], chunks = &nodes{}, append(chunks, p.rule.Chunk(id))
			}
		}
		p.tied[i] = p.rule == nil || p.reads(i, 0) || p.reads(0, i)
	}
	slices.Sort(chunks)
	chunks = slices.Compact(chunks)
	batches := Batches(o.Draws)
	if sampler.Exact() {
		batches = 1
	}
	r := &Pairs{Rows: make([]Pair, len(s.Rows)), Draws: batches * kernel.Lanes, Exact: sampler.Exact()}
	err = sampler.Run(ctx, "sampling", batches, func(batch Batch) {
		clear(p.now)
		if p.rule != nil {
			p.rule.Each(chunks, p.keep)
		}
		p.addTied(batch)
		p.addOthers(batch)
		for i := range r.Rows {
			to, from := &r.Rows[i], &p.now[i]
			floats.AddScaled(to.Mean[:], 1/float64(batches), from.Mean[:])
			floats.AddScaled(to.Square[:], 1/float64(batches), from.Square[:])
			floats.AddScaled(to.Product[:], 1/float64(batches), from.Product[:])
		}
	})
	r.Unmixed = sampler.Unmixed()
	return r, err
}

// keep copies what the rows need of a chunk of the rule.
func (p *pairing) keep(_, chunk int, levels []estep.Nodes) {
	for j, n := range levels {
		if to := p.known[int32(p.rule.Bounds[chunk]+j)]; to != nil {
			*to = nodes{*n.First, n.Step, append(to.weights[:0], n.Weights...)}
		}
	}
}

// reads reports whether one row reads any latent at another's ID of the collapsed latent.
func (p *pairing) reads(row, other int) bool {
	group := p.Graph.Groups[p.Graph.Latents[p.rule.Latent].Group]
	return slices.ContainsFunc(group.Latents, func(l int) bool { return p.levels[l][row] == p.levels[p.rule.Latent][other] })
}

// law returns that of the collapsed latent's group at a row's ID, and the latent's place in it.
func (p *pairing) law(i int) (id int32, w *law, place int) {
	id = p.levels[p.rule.Latent][i]
	return id, p.unknowns.laws[p.Graph.Latents[p.rule.Latent].Group][id], p.unknowns.place[p.rule.Latent]
}

// nodes returns the posterior of the collapsed latent at a row's ID, given the rest of a batch.
func (p *pairing) nodes(batch Batch, i int) nodes {
	id, w, place := p.law(i)
	if w.known>>place&1 == 1 {
		return *p.known[p.rule.Level[id]]
	}
	z, weights := axis{nodes: 61, density: 4}.rule()
	sd := floats.Norm(w.factor[place], 2)
	n := nodes{first: kernel.Splat(float32(sd * z[0])), step: float32(sd * (z[1] - z[0]))}
	for from, l := range p.Graph.Groups[p.Graph.Latents[p.rule.Latent].Group].Latents {
		for lane, x := range &batch[l][id] {
			n.first[lane] += float32(w.regression[place][from]) * x
		}
	}
	for _, weight := range weights {
		n.weights = append(n.weights, kernel.Splat(float32(weight)))
	}
	return n
}

// move sets the collapsed latent at a row's ID. The unknown latents there follow by their regression on it.
func (p *pairing) move(batch Batch, i int, to kernel.Vec, plus float32) {
	id, w, place := p.law(i)
	from := batch[p.rule.Latent][id]
	for other, l := range p.Graph.Groups[p.Graph.Latents[p.rule.Latent].Group].Latents {
		slope := w.regression[other][place]
		if w.known>>place&1 == 0 {
			slope = floats.Dot(w.factor[other], w.factor[place]) / math.Max(floats.Dot(w.factor[place], w.factor[place]), 1e-12)
		}
		for lane := range to {
			batch[l][id][lane] += float32(slope) * (to[lane] + plus - from[lane])
		}
	}
}

// addTied integrates the tied rows over the centre's level, and leaves the batch as it was.
func (p *pairing) addTied(batch Batch) {
	if p.rule == nil {
		p.add(batch, func(int) *kernel.Vec { return &kernel.One })
		return
	}
	n, drawn := p.nodes(batch, 0), batch[p.rule.Latent][p.levels[p.rule.Latent][0]]
	for node := range n.weights {
		p.move(batch, 0, n.first, float32(node)*n.step)
		p.add(batch, func(i int) *kernel.Vec {
			if p.tied[i] {
				return &n.weights[node]
			}
			return nil
		})
	}
	p.move(batch, 0, drawn, 0)
}

// addOthers takes each of the other rows through its own nodes, all at once.
func (p *pairing) addOthers(batch Batch) {
	all, longest := make([]nodes, len(p.tied)), 0
	for i, tied := range p.tied {
		if !tied {
			all[i] = p.nodes(batch, i)
			longest = max(longest, len(all[i].weights))
		}
	}
	for node := range longest {
		for i, n := range all {
			if node < len(n.weights) {
				for lane, x := range &n.first {
					batch[p.rule.Latent][p.levels[p.rule.Latent][i]][lane] = x + float32(node)*n.step
				}
			}
		}
		p.add(batch, func(i int) *kernel.Vec {
			if node < len(all[i].weights) {
				return &all[i].weights[node]
			}
			return nil
		})
	}
	for i, tied := range p.tied {
		if !tied {
			floats.MulTo(p.now[i].Product[:], p.now[i].Mean[:], p.now[0].Mean[:])
		}
	}
}

// add enters each row that has a weight.
func (p *pairing) add(batch Batch, weight func(i int) *kernel.Vec) {
	means, variances := make([]kernel.Vec, len(p.Rows)), make([]kernel.Vec, len(p.Rows))
	p.Each(batch, func(b *Block) {
		copy(means[b.From:], b.Mean(p.outcome))
		copy(variances[b.From:], b.Variance(p.outcome))
	})
	for i := range p.now {
		for to, lane, weights := &p.now[i], 0, weight(i); weights != nil && lane < kernel.Lanes; lane++ {
			w, m := float64(weights[lane]), float64(means[i][lane])
			to.Mean[lane] += w * m
			to.Square[lane] += w * (m*m + float64(variances[i][lane]))
			to.Product[lane] += w * m * float64(means[0][lane])
		}
	}
}
