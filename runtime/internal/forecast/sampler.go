// Package forecast evaluates a fitted model on rows, at draws from the posterior of its latents.
// It is the common ground of packages predict, reserve and effects.
//
// A [Sampler] makes the draws, 16 to a batch. A [Design] picks rows, [Predictors] are their linear
// predictors at one parameter vector, and a [Block] is a few hundred of those rows at one batch.
package forecast

import (
	"context"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/posterior"
)

// Batches returns the number of batches that some draws take: by default, 1,000 of them.
func Batches(draws int) int {
	if draws <= 0 {
		draws = 1000
	}
	return parallel.Chunks(draws, kernel.Lanes)
}

// Batch holds 16 joint draws: for each latent, its value at every ID of its group.
// Each lane is a Markov chain of its own.
type Batch [][]kernel.Vec

// Sampler draws from the posterior of a graph's latents.
type Sampler struct {
	*posterior.Chains
	Batch    Batch // the latest
	progress func(stage string, done float64)
}

// NewSampler burns chains in at a parameter vector. Progress may be nil.
func NewSampler(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int, progress func(string, float64)) (*Sampler, error) {
	if progress == nil {
		progress = func(string, float64) {}
	}
	progress("settling", 0)
	chains, err := posterior.New(ctx, g, values, seed, threads)
	return &Sampler{chains, make(Batch, len(g.Latents)), progress}, err
}

// Run calls visit with each of the next batches, which it must not keep.
func (s *Sampler) Run(ctx context.Context, stage string, batches int, visit func(Batch)) error {
	for n := range batches {
		if err := s.Advance(ctx); err != nil {
			return err
		}
		for l := range s.Batch {
			s.Batch[l] = s.Latent(l)
		}
		visit(s.Batch)
		s.progress(stage, float64(n+1)/float64(batches))
	}
	return ctx.Err()
}
