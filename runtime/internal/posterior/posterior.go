// Package posterior draws a graph's latents from their posterior at given parameters.
package posterior

import (
	"context"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/samplers"
)

// Sweeps are cheap on small data, where levels tend to be well informed and slower to settle, so
// each count below is for a large graph and grows up to eightfold on a small one.
const (
	warmUpSweeps  = 30
	moveSweeps    = 8
	advanceSweeps = 2
	largeGraph    = 100_000 // factors
)

// Chains holds 16 independent chains, one in each lane.
type Chains struct {
	g    *graph.Graph
	seed uint64

	field  *estep.Field // nil without latents
	chains *estep.Chains
	care   int
	draws  uint64
	values [][]kernel.Vec // by latent and ID
	spread []bool         // by group: whether values are those of the current draw
}

// New burns the chains in at a parameter vector, given in layout order on the users' scale.
func New(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int) (*Chains, error) {
	c := &Chains{g: g, seed: seed, spread: make([]bool, len(g.Groups))}
	if len(g.Latents) == 0 {
		return c, nil
	}
	var err error
	if c.field, err = estep.New(g, values, slices.Repeat([]float64{1}, len(g.Outcomes)), graph.None, threads); err != nil {
		return nil, err
	}
	for _, latent := range g.Latents {
		c.values = append(c.values, make([]kernel.Vec, len(g.Groups[latent.Group].IDs)))
	}
	c.field.Set(c.field.Free(values))
	c.care = max(1, min(8, largeGraph/max(1, c.field.Cost())))
	c.chains = c.field.NewChains(seed)
	if err := c.chains.Run(ctx, c.care*warmUpSweeps*2/3, 0.5); err != nil {
		return nil, err
	}
	return c, c.settle(ctx, warmUpSweeps/3)
}

// settle adapts the proposals for all but the last two of some sweeps.
func (c *Chains) settle(ctx context.Context, sweeps int) error {
	if err := c.chains.Run(ctx, c.care*(sweeps-advanceSweeps), 0.2); err != nil {
		return err
	}
	return c.Advance(ctx)
}

// Advance makes the next draw in every chain.
func (c *Chains) Advance(ctx context.Context) error {
	if c.field == nil {
		return ctx.Err()
	}
	c.draws++
	clear(c.spread)
	return c.chains.Run(ctx, min(c.care, 2)*advanceSweeps, 0)
}

// Move changes the parameters, by up to a few standard errors, and lets the chains settle again.
func (c *Chains) Move(ctx context.Context, values []float64) error {
	if c.field == nil {
		return ctx.Err()
	}
	c.field.Set(c.field.Free(values))
	return c.settle(ctx, moveSweeps)
}

// Latent returns the current draw of a latent at every ID of its group. At an ID where no fitted
// row reads it, it comes from its prior, given the latents that it is correlated with.
// The slice is valid until the next Advance or Move. Calls must not overlap in time.
func (c *Chains) Latent(l int) []kernel.Vec {
	const stream = 1 << 32 // apart from the sampler's
	if index := c.g.Latents[l].Group; !c.spread[index] {
		c.field.Spread(c.values, c.chains.State, index, samplers.Key(c.seed, stream, c.draws, uint64(index)))
		c.spread[index] = true
	}
	return c.values[l]
}
