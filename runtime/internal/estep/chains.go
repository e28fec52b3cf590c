package estep

import (
	"context"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/samplers"
)

// Chains samples a field's variables from their posterior at the field's current parameters.
type Chains struct {
	*State
	Sampler     *samplers.Metropolis
	Sweeps      int // so far, in each chain
	f           *Field
	target      *target
	seed, moves uint64
}

// target presents a state of a field to the sampler.
type target struct {
	f      *Field
	state  *State
	blocks [][]int
	pairs  [chunkVariables]kernel.Line
	// By anchor: its variable before the move in hand, and whether there is such a move.
	before  []kernel.Vec
	pending []bool
}

// NewChains starts chains from the prior. The field must have been Set.
func (f *Field) NewChains(seed uint64) *Chains {
	t := &target{f: f, state: f.NewState()}
	for _, b := range f.blocks {
		t.blocks = append(t.blocks, b.bounds)
	}
	for j := range t.pairs {
		t.pairs[j] = kernel.Line{Offset: int32(2 * j), Count: 2}
	}
	return &Chains{State: t.state, Sampler: samplers.New(t.state.W, t, seed, f.threads), f: f, seed: seed, target: t}
}

// Run makes some sweeps. With a positive rate it adapts the proposals after each.
func (c *Chains) Run(ctx context.Context, sweeps int, rate float64) error {
	for _, b := range c.f.blocks {
		c.f.refresh(b)
	}
	c.f.Refresh(c.State)
	if t, n := c.target, len(c.f.anchors); len(t.pending) < n {
		t.before, t.pending = make([]kernel.Vec, n), make([]bool, n)
	}
	for range sweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.Sampler.Sweep()
		c.Sweeps++
		if rate > 0 {
			c.Sampler.Adapt(rate)
		}
	}
	return nil
}

// Acceptance returns, for each latent, the share of proposals accepted since adaptation ended.
func (c *Chains) Acceptance() []float64 {
	shares := make([]float64, len(c.f.latents))
	for index, share := range c.Sampler.Acceptance() {
		b := c.f.blocks[index]
		shares[b.latent] += share * float64(b.bounds[len(b.bounds)-1]-b.bounds[0]) / float64(len(c.f.latents[b.latent].ids))
	}
	return shares
}

func (t *target) Blocks() [][]int { return t.blocks }

func (t *target) Compare(worker, block, chunk int, step, logLik []kernel.Vec) {
	w := t.f.workers[worker]
	w.reset()
	var common [Lanes]float64
	batches := t.f.gather(w, t.state, t.f.blocks[block], chunk, t.pairs[:len(step)], step)
	if b := t.f.blocks[block]; t.f.anchored(b) {
		t.anchor(w, b, chunk, batches, step, logLik)
	}
	for i := range batches {
		t.f.addValues(w, logLik, &common, &batches[i])
	}
}

func (t *target) Moved(block int) {
	moved := &t.f.latents[t.f.blocks[block].latent]
	if t.f.anchored(t.f.blocks[block]) && len(t.pending) >= len(t.f.anchors) {
		t.settleAnchors()
	}
	for i, l := range moved.group.order[moved.place:] {
		t.f.refreshLatent(t.state, l, i == 0)
	}
}

func (t *target) Ridges() []samplers.Ridge {
	if t.f.ridges == nil {
		t.f.ridges = t.f.findRidges()
	}
	return t.f.ridges
}
