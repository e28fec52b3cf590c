// Package forecast evaluates a fitted model on rows, at draws from the posterior of its latents.
// It is the common ground of packages predict, reserve and effects.
//
// A [Sampler] makes the draws, 16 to a batch. A [Design] picks rows, [Predictors] are their linear
// predictors at one parameter vector, and a [Block] is a few hundred of those rows at one batch.
// [Predictors.Average] takes posterior means, by quadrature as far as it can.
package forecast

import (
	"context"
	"slices"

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
	latents  int   // of the graph that is sampled
	progress func(stage string, done float64)
}

// NewSampler burns chains in at a parameter vector. Progress may be nil.
func NewSampler(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int, progress func(string, float64)) (*Sampler, error) {
	return newSampler(ctx, posterior.New, g, values, Settings{Seed: seed, Threads: threads, Progress: progress})
}

type chainMaker func(ctx context.Context, g *graph.Graph, values []float64, seed uint64, threads int) (*posterior.Chains, error)

func newSampler(ctx context.Context, newChains chainMaker, g *graph.Graph, values []float64, o Settings) (*Sampler, error) {
	if o.Progress == nil {
		o.Progress = func(string, float64) {}
	}
	o.Progress("settling", 0)
	chains, err := newChains(ctx, g, values, o.Seed, o.Threads)
	return &Sampler{chains, make(Batch, len(g.Latents)), len(g.Latents), o.Progress}, err
}

// sampler draws only if the data bear on some row's latents, or if draws of the unknown ones are wanted.
// Otherwise its batch is left to the caller.
func (d *Design) sampler(ctx context.Context, newChains chainMaker, u *unknowns, values []float64, o Settings, always bool) (*Sampler, error) {
	for l, latent := range d.Graph.Latents {
		if always || slices.ContainsFunc(d.levels[l], func(id int32) bool { return u.laws[latent.Group][id].drawn }) {
			return newSampler(ctx, newChains, d.Graph, values, o)
		}
	}
	sampler, err := newSampler(ctx, newChains, &graph.Graph{}, nil, o)
	for _, latent := range d.Graph.Latents {
		sampler.Batch = append(sampler.Batch, make([]kernel.Vec, len(d.Graph.Groups[latent.Group].IDs)))
	}
	return sampler, err
}

// next makes the next batch.
func (s *Sampler) next(ctx context.Context) error {
	err := s.Advance(ctx)
	if err == nil {
		s.Current()
	}
	return err
}

// Current returns the batch at which the chains stand.
func (s *Sampler) Current() Batch {
	for l := range s.latents {
		s.Batch[l] = s.Latent(l)
	}
	return s.Batch
}

// Run calls visit with each of the next batches, which it must not keep.
func (s *Sampler) Run(ctx context.Context, stage string, batches int, visit func(Batch)) error {
	for n := range batches {
		if err := s.next(ctx); err != nil {
			return err
		}
		visit(s.Batch)
		s.progress(stage, float64(n+1)/float64(batches))
	}
	return ctx.Err()
}
