package posterior

import (
	"context"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
)

// Sweeps are cheap on small data, where levels tend to be well informed and slower to settle, so
// each count below is for a large graph and grows up to eightfold on a small one.
const (
	warmUpSweeps  = 18
	moveSweeps    = 4
	advanceSweeps = 1
	largeGraph    = 50_000 // factors
)

// singleLevel draws by the E-step's moves, of one level at a time.
type singleLevel struct {
	joint  *estep.Joint
	chains *estep.Chains
	care   int
	rule   *estep.Rule // nil unless a latent is collapsed
}

func newSingleLevel(ctx context.Context, g *graph.Graph, values []float64, collapsed int, seed uint64, threads int) (*singleLevel, error) {
	joint, err := estep.New(g, values, slices.Repeat([]float64{1}, len(g.Outcomes)), collapsed, threads)
	if err != nil {
		return nil, err
	}
	joint.Set(joint.Free(values))
	s := &singleLevel{joint, joint.NewChains(seed), max(1, min(8, largeGraph/max(1, joint.Cost()))), nil}
	if collapsed != graph.None {
		if s.rule = joint.NewRule(s.chains, joint.Sampled() == 0); joint.Sampled() == 0 {
			s.care = 0
		}
	}
	if err := s.chains.Run(ctx, s.care*warmUpSweeps*2/3, 0.5); err != nil {
		return nil, err
	}
	return s, s.adapt(ctx, warmUpSweeps/3)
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
	err := s.chains.Run(ctx, care*advanceSweeps, 0)
	if err == nil && s.rule != nil {
		s.rule.Update()
	}
	return err
}

func (s *singleLevel) Latents(out [][]kernel.Vec, group int, key uint64) {
	s.joint.Spread(out, s.chains.State, group, key)
}
