package forecast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/posterior"
)

// The random streams of a simulation, numbered clear of those of the samplers.
const (
	forParameters uint64 = 0x666f726563617300 + iota
	forUnknowns
)

// Simulation draws parameters from the normal approximation to their error, and latents from their
// posterior at each draw. The lanes of a batch share their parameters.
type Simulation struct {
	Batches int
	// Common gives all unknown IDs the same random numbers. Each row still has its own law, but sums of rows do not.
	Common  bool
	Unmixed []string // after Run

	design      *Design
	values      []float64
	root        *mat.Dense
	assumptions Assumptions
	settings    Settings
}

// NewSimulation plans 1,000 draws unless more are cheap, or the settings say how many. Root is a square root of the covariance.
func (d *Design) NewSimulation(values []float64, root *mat.Dense, a Assumptions, o Settings) *Simulation {
	const most = 1250
	s := &Simulation{Batches: Batches(o.Draws), design: d, values: values, root: root, assumptions: a, settings: o}
	if work := len(d.Rows) + batchOverhead; o.Draws == 0 {
		if len(d.Graph.Latents) > 0 {
			work += d.Graph.Fitted
		}
		s.Batches = min(max(s.Batches, cheapWork/work), most)
	}
	return s
}

// Run calls prepare at each draw of the parameters, and what that returns with each batch that is made there.
func (s *Simulation) Run(ctx context.Context, prepare func(*Predictors) func(number int, batch Batch)) error {
	const batchesPerDraw, fewestDraws = 4, 64 // the latents take long to settle at new parameters
	d, o := s.design, s.settings
	sampler, err := d.sampler(ctx, posterior.New, newUnknowns(d, s.values, s.assumptions), s.values, o, !s.Common)
	if err != nil {
		return err
	}
	rounds := s.Batches
	if sampler.latents > 0 {
		rounds = min(rounds, max(fewestDraws, rounds/batchesPerDraw))
	}
	_, dims := s.root.Dims()
	for round, z := range Hypercube(max(2, rounds), dims, random.New(o.Seed, forParameters))[:rounds] {
		values := d.InRange(s.values, s.root, z)
		if err := sampler.Move(ctx, values); err != nil {
			return err
		}
		visit, u := prepare(d.At(values)), (*unknowns)(nil)
		if s.Common {
			u = newUnknowns(d, values, s.assumptions)
		}
		for number := round * s.Batches / rounds; number < (round+1)*s.Batches/rounds; number++ {
			if err := sampler.next(ctx); err != nil {
				return err
			}
			if u != nil {
				u.centre(sampler.Batch, o.Threads)
				u.scatter(sampler.Batch, random.Key(o.Seed, forUnknowns, uint64(number)))
			}
			s.assumptions.Apply(sampler.Batch)
			visit(number, sampler.Batch)
			sampler.progress("simulating", float64(number+1)/float64(s.Batches))
		}
	}
	s.Unmixed = sampler.Unmixed()
	return nil
}

// scatter adds to the unknown latents of a centred batch their own noise, from random numbers that
// depend on a latent's grouping column and not on the ID.
func (u *unknowns) scatter(batch Batch, key uint64) {
	for index, group := range u.g.Groups {
		for place, l := range group.Latents {
			column := slices.IndexFunc(u.g.Latents, func(other graph.Latent) bool { return other.By == u.g.Latents[l].By })
			normals := make([]kernel.Vec, len(group.Latents))
			kernel.Normals(normals, random.Key(key, uint64(index), uint64(column)), 0)
			for id, w := range u.laws[index] {
				for from, sd := range w.factor[place] {
					if sd != 0 {
						kernel.Accumulate(batch[l][id:], nil, normals[from:], counting[:1], nil, float32(sd))
					}
				}
			}
		}
	}
}
