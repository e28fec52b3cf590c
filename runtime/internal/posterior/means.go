package posterior

import (
	"context"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/runtime/internal/estep"
)

// purpose says what is wanted of the chains.
type purpose int

const (
	forDraws purpose = iota
	forIntegrals
	forMeans
)

// NewCollapsed is [New] with a [Chains.Rule], where the graph suits one. Such chains cannot Move.
func NewCollapsed(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int) (*Chains, error) {
	return newChains(ctx, g, values, seed, threads, forIntegrals)
}

// NewForMeans is [NewCollapsed] for a caller that wants posterior means of the outcomes alone.
// Those of a linear model need no draws.
func NewForMeans(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int) (*Chains, error) {
	return newChains(ctx, g, values, seed, threads, forMeans)
}

// Rule returns the posterior of one latent given the current draw of the others, or nil if the
// chains integrate none out.
func (c *Chains) Rule() *estep.Rule {
	if s, ok := c.sampler.(*singleLevel); ok {
		return s.rule
	}
	return nil
}

// Exact reports whether one batch gives the means without Monte Carlo error. Either the rule
// integrates the only latent out, or the model is linear and the batch holds the latents' own means.
func (c *Chains) Exact() bool {
	_, linear := c.sampler.(centred)
	return linear || c.Rule() != nil && len(c.g.Latents) == 1
}

// centred stays at the mean of a normal posterior.
type centred struct{ *block.Posterior }

func (c centred) Advance(ctx context.Context) error {
	c.Centre()
	return ctx.Err()
}

// widest returns the latent that adds most to the variance of the linear predictors. That of an
// outcome on its own scale is measured against the outcome's variance.
func widest(g *graph.Graph, values []float64) (latent int) {
	model, variances := likelihood.New(g), make([]float64, len(g.Latents))
	for k, o := range g.Outcomes {
		unit := 1.0
		if o.Link == "mean" && model.Varying(k) == nil {
			unit = model.Dist(k, values).Variance(1, 0)
		}
		for j, loading := range o.Loadings {
			squares := float64(g.Fitted)
			if loading.Column != graph.None {
				squares = 0
				for row := range g.Fitted {
					x := g.Columns[loading.Column].At(row)
					squares += x * x
				}
			}
			value := values[model.Predictors[k].FirstLoading+j]
			variances[loading.Latent] += squares * value * value / unit
		}
	}
	for l, variance := range variances {
		if variance > variances[latent] {
			latent = l
		}
	}
	return latent
}
