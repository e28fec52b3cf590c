// Package posterior draws a graph's latents from their posterior at given parameters: jointly, from
// the Gaussian block, where that suits the graph, and otherwise level by level.
package posterior

import (
	"context"
	"errors"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/samplers"
)

// sampler is a way of drawing the latents. Its methods are as for [block.Posterior].
type sampler interface {
	Move(ctx context.Context, values []float64) error
	Advance(ctx context.Context) error
	Latents(out [][]kernel.Vec, group int, key uint64)
}

// Chains holds 16 independent chains, one in each lane.
type Chains struct {
	g       *graph.Graph
	seed    uint64
	sampler sampler // nil without latents

	draws    uint64
	values   [][]kernel.Vec // by latent and ID
	spread   []bool         // by group: whether values are those of the current draw
	monitors []monitor      // by latent
}

// New burns the chains in at a parameter vector, given in layout order on the users' scale.
func New(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int) (*Chains, error) {
	return newChains(ctx, g, values, seed, threads, forDraws)
}

func newChains(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int, use purpose) (*Chains, error) {
	c := &Chains{g: g, seed: seed, spread: make([]bool, len(g.Groups)), monitors: make([]monitor, len(g.Latents))}
	if len(g.Latents) == 0 {
		return c, nil
	}
	for _, latent := range g.Latents {
		c.values = append(c.values, make([]kernel.Vec, len(g.Groups[latent.Group].IDs)))
	}
	var err error
	if c.sampler, err = newSampler(ctx, g, values, seed, threads, use); err != nil {
		return nil, err
	}
	return c, c.Advance(ctx)
}

func newSampler(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int, use purpose) (sampler, error) {
	plan, err := block.NewPlan(g, false)
	if err != nil {
		return nil, err
	}
	if plan != nil && plan.Joint {
		switch joint, err := plan.NewPosterior(ctx, values, seed, threads); {
		case err == nil && use == forMeans && plan.Exact:
			return centred{joint}, nil
		case !errors.Is(err, block.ErrFarFromNormal):
			return joint, err
		}
	}
	return newSingleLevel(ctx, g, values, use, seed, threads)
}

// Advance makes the next draw in every chain.
func (c *Chains) Advance(ctx context.Context) error {
	if c.sampler == nil {
		return ctx.Err()
	}
	c.draws++
	clear(c.spread)
	return c.sampler.Advance(ctx)
}

// Move changes the parameters, by up to a few standard errors, and lets the chains settle again.
func (c *Chains) Move(ctx context.Context, values []float64) error {
	if c.sampler != nil {
		if err := c.sampler.Move(ctx, values); err != nil {
			return err
		}
	}
	return c.Advance(ctx)
}

// Latent returns the current draw of a latent at every ID of its group. At an ID where no fitted
// row reads it, it comes from its prior, given the latents that it is correlated with.
// The slice is valid until the next Advance or Move. Calls must not overlap in time.
func (c *Chains) Latent(l int) []kernel.Vec {
	const stream = 1 << 32 // apart from the sampler's
	if index := c.g.Latents[l].Group; !c.spread[index] {
		c.sampler.Latents(c.values, index, samplers.Key(c.seed, stream, c.draws, uint64(index)))
		c.spread[index] = true
		for _, member := range c.g.Groups[index].Latents {
			c.monitors[member].add(c.values[member])
		}
	}
	return c.values[l]
}

// Unmixed names the latents on which the chains disagree, in the draws that were read.
func (c *Chains) Unmixed() (names []string) {
	for l, m := range c.monitors {
		if !m.mixed() {
			names = append(names, c.g.Latents[l].Name)
		}
	}
	return names
}
