package posterior

import (
	"context"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// Sweeps are cheap on small data, where levels tend to be well informed and slower to settle, so
// each count below is for a large graph and grows on a small one.
const (
	warmUpSweeps  = 9 // after quadrature has put the widest latent in its place
	moveSweeps    = 4
	advanceSweeps = 1
	largeGraph    = 50_000 // factors
)

// singleLevel draws by the E-step's moves, of one level at a time.
type singleLevel struct {
	joint  *estep.Joint
	chains *estep.Chains
	care   int
	rule   *estep.Rule // nil if only draws are wanted
}

func newSingleLevel(ctx context.Context, g *graph.Graph, values []float64, use purpose, seed uint64, threads int) (*singleLevel, error) {
	joint, err := estep.New(g, values, slices.Repeat([]float64{1}, len(g.Outcomes)), widest(g, values), threads)
	if err != nil {
		return nil, err
	}
	joint.Set(joint.Free(values))
	if use != forDraws {
		joint.Freeze()
	}
	s := &singleLevel{joint: joint, chains: joint.NewChains(seed), care: max(1, min(8, largeGraph/max(1, joint.Cost())))}
	exact := use != forDraws && joint.Sampled() == 0
	rule := joint.NewRule(s.chains, exact)
	if use != forDraws {
		s.rule = rule
	}
	if exact {
		s.care = 0
		return s, nil
	}
	rule.Place()
	warmUp := warmUpSweeps * min(s.care, 2)
	if err := s.chains.Run(ctx, s.care*warmUp*2/3, 0.5); err != nil {
		return nil, err
	}
	return s, s.adapt(ctx, warmUp/3)
}

// adapt fits the proposals in all but the last of some sweeps, which is left to Advance.
func (s *singleLevel) adapt(ctx context.Context, sweeps int) error {
	return s.chains.Run(ctx, s.care*(sweeps-advanceSweeps), 0.2)
}

func (s *singleLevel) Move(ctx context.Context, values []float64) error {
	s.joint.Set(s.joint.Free(values))
	return s.adapt(ctx, moveSweeps)
}

func (s *singleLevel) Advance(ctx context.Context) error {
	care := min(s.care, 2)
	if s.rule != nil && care > 0 { // a draw costs far more to integrate than to make, so it should be a fresh one
		care = 2
	}
	return s.chains.Run(ctx, care*advanceSweeps, 0)
}

func (s *singleLevel) Latents(out [][]kernel.Vec, group int, key uint64) {
	s.joint.Spread(out, s.chains.State, group, key)
}
