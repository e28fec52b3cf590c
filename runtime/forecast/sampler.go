// Package forecast evaluates a fitted model on rows, at draws from the posterior of its latents.
// It is the common ground of packages predict, reserve and effects.
//
// A [Sampler] makes the draws, 16 to a batch. A [Frame] picks rows, a [Scene] is a frame at one
// parameter vector, and a [Block] is a few hundred rows of a scene at one batch.
package forecast

import (
	"context"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/posterior"
)

// DefaultDraws is the number of draws made unless Settings asks for another.
const DefaultDraws = 1000

// Settings say how to draw. The zero value is ready to use.
type Settings struct {
	Draws    int // rounded up to whole batches
	Seed     uint64
	Threads  int // 0 for every core; it never changes a result
	Progress func(stage string, done float64)
	// Settled, if not nil, is a sampler of the same graph at the same parameters. NewSampler then
	// returns it, which spares a second burn-in.
	Settled *Sampler
}

// Batches returns the number of batches that the draws take.
func (s Settings) Batches() int {
	if s.Draws <= 0 {
		return parallel.Chunks(DefaultDraws, kernel.Lanes)
	}
	return parallel.Chunks(s.Draws, kernel.Lanes)
}

// Batch holds 16 joint draws: for each latent, its value at every ID of its group.
// Each lane is a Markov chain of its own.
type Batch [][]kernel.Vec

// Sampler draws from the posterior of a graph's latents.
type Sampler struct {
	chains   *posterior.Chains
	batch    Batch
	progress func(stage string, done float64)
}

// NewSampler settles chains at a parameter vector.
func NewSampler(ctx context.Context, g *graph.Graph, values []float64, s Settings) (*Sampler, error) {
	if s.Settled != nil {
		return s.Settled, nil
	}
	sampler := &Sampler{batch: make(Batch, len(g.Latents)), progress: s.Progress}
	if s.Progress == nil {
		sampler.progress = func(string, float64) {}
	}
	sampler.progress("settling", 0)
	var err error
	sampler.chains, err = posterior.New(ctx, g, values, s.Seed, s.Threads)
	return sampler, err
}

// Move settles the chains at other parameters.
func (s *Sampler) Move(ctx context.Context, values []float64) error {
	return s.chains.Move(ctx, values)
}

// Run calls visit with each of the next batches, which it must not keep.
func (s *Sampler) Run(ctx context.Context, stage string, batches int, visit func(Batch)) error {
	for n := range batches {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.chains.Advance(ctx); err != nil {
			return err
		}
		for l := range s.batch {
			s.batch[l] = s.chains.Latent(l)
		}
		visit(s.batch)
		s.progress(stage, float64(n+1)/float64(batches))
	}
	return nil
}
