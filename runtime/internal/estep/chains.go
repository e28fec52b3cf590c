package estep

import (
	"context"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/samplers"
)

// Chains samples a joint density's variables from their posterior at its current parameters.
type Chains struct {
	*State
	Sampler     *samplers.Metropolis
	Sweeps      int // so far, in each chain
	jd          *Joint
	target      *target
	seed, moves uint64
}

// target presents a state of a joint density to the sampler.
type target struct {
	jd     *Joint
	state  *State
	blocks [][]int
	pairs  [chunkVariables]kernel.Line
	// By anchor: its variable before the move in hand, and whether there is such a move.
	before  []kernel.Vec
	pending []bool
}

// NewChains starts chains from the prior. The joint density must have been Set.
func (jd *Joint) NewChains(seed uint64) *Chains {
	t := &target{jd: jd, state: jd.NewState()}
	for _, b := range jd.blocks {
		t.blocks = append(t.blocks, b.bounds)
	}
	for j := range t.pairs {
		t.pairs[j] = kernel.Line{Offset: int32(2 * j), Count: 2}
	}
	return &Chains{State: t.state, Sampler: samplers.New(t.state.W, t, seed, jd.threads), jd: jd, seed: seed, target: t}
}

// Run makes some sweeps. With a positive rate it adapts the proposals after each.
func (c *Chains) Run(ctx context.Context, sweeps int, rate float64) error {
	for _, b := range c.jd.blocks {
		c.jd.refresh(b)
	}
	c.jd.Refresh(c.State)
	if t, n := c.target, len(c.jd.anchors); len(t.pending) < n {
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
	shares := make([]float64, len(c.jd.latents))
	for index, share := range c.Sampler.Acceptance() {
		b := c.jd.blocks[index]
		shares[b.latent] += share * float64(b.bounds[len(b.bounds)-1]-b.bounds[0]) / float64(len(c.jd.latents[b.latent].ids))
	}
	return shares
}

func (t *target) Blocks() [][]int { return t.blocks }

func (t *target) Compare(worker, block, chunk int, step, logLik []kernel.Vec) {
	w := t.jd.workers[worker]
	w.reset()
	var common [Lanes]float64
	tiles := t.jd.gather(w, t.state, t.jd.blocks[block], chunk, t.pairs[:len(step)], step)
	if b := t.jd.blocks[block]; t.jd.anchored(b) {
		t.anchor(w, b, chunk, tiles, step, logLik)
	}
	for i := range tiles {
		if b := tiles[i].part.batch; b.form == unseenForm {
			kernel.AddUnseenChanges(logLik, w.sites(&tiles[i]), &b.table.Table)
		} else {
			t.jd.addValues(w, logLik, &common, &tiles[i])
		}
	}
}

func (t *target) Moved(block int) {
	moved := &t.jd.latents[t.jd.blocks[block].latent]
	if t.jd.anchored(t.jd.blocks[block]) && len(t.pending) >= len(t.jd.anchors) {
		t.settleAnchors()
	}
	for i, l := range moved.group.order[moved.place:] {
		t.jd.refreshLatent(t.state, l, i == 0)
	}
}

func (t *target) Ridges() []samplers.Ridge {
	if t.jd.ridges == nil {
		t.jd.ridges = t.jd.findRidges()
	}
	return t.jd.ridges
}
