package block

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/samplers"
)

// Posterior draws the latents at given parameters. The normal approximation at their mode proposes
// all the variables of a connected component at once, and Metropolis-Hastings corrects it.
type Posterior struct {
	joint   *joint
	theta   []float64
	roots   []*cluster
	sampler *samplers.CrankNicolson
	brisk   bool         // whether a sweep goes far
	draw    []kernel.Vec // by variable
}

// NewPosterior warms chains up at a parameter vector on the users' scale. Unless the plan is the
// only one, it may return ErrFarFromNormal.
func (p *Plan) NewPosterior(ctx context.Context, values []float64, seed uint64, threads int) (*Posterior, error) {
	j := newModel(p.g, values, false, threads).newJoint(ctx, p.ordering)
	s := &Posterior{joint: j, roots: newForest(j, 0).roots, draw: make([]kernel.Vec, j.latents)}
	var sizes []int
	for _, root := range s.roots {
		sizes = append(sizes, j.dimensions(root))
	}
	s.sampler = samplers.NewCrankNicolson(sizes, s.logWeight, seed, threads)
	if err := s.Move(ctx, values); err != nil {
		return nil, err
	} else if !s.brisk && !p.Only {
		return nil, ErrFarFromNormal
	}
	return s, nil
}

// Move changes the parameters, and lets the chains settle again.
func (s *Posterior) Move(ctx context.Context, values []float64) error {
	s.joint.ctx, s.theta = ctx, s.joint.free(values)
	if !s.joint.moveTo(s.theta) {
		return cmp.Or(ctx.Err(), errors.New("the latents have no mode at the fitted parameters: check the outcomes for extreme values"))
	}
	s.brisk = s.sampler.Tune()
	return ctx.Err()
}

func (s *Posterior) pass(worker int) *pass {
	s.joint.workers[worker].arena.reset()
	return &pass{joint: s.joint, worker: s.joint.workers[worker]}
}

// logWeight is that of a component's posterior over its normal approximation.
func (s *Posterior) logWeight(worker, component int, z [][]float64) []float64 {
	p := s.pass(worker)
	own := &points{z: z, logWeight: p.arena.zeros(samplers.Chains)}
	if s.joint.quadratic {
		return own.logWeight
	}
	own.overNormal()
	return p.logDensities(s.roots[component], own, 1)
}

// Advance makes the next draw in every chain.
func (s *Posterior) Advance(ctx context.Context) error {
	s.sampler.Sweep()
	for component, root := range s.roots {
		s.pass(0).place(root, s.sampler.State(component), samplers.Chains)
		s.joint.eachVariable(root, func(v int32) {
			for chain, u := range s.joint.u[v] {
				s.draw[v][chain] = float32(s.joint.mode[v] + u)
			}
		})
	}
	return ctx.Err()
}

// Latents writes the current draw of a group's latents, at all of its IDs, to out, which is indexed
// by latent. An ID on which the data do not bear is drawn from its prior by the random stream key,
// given the ID before it if it is in a series.
func (s *Posterior) Latents(out [][]kernel.Vec, group int, key uint64) {
	j, rng := s.joint, rand.New(rand.NewPCG(key, 0))
	c := j.covariances[group]
	directions, unread := c.directions(s.theta), make([]kernel.Vec, len(c.Latents))
	for id, first := range j.first[group] {
		variables := unread
		if c.Basis != nil {
			unread[0] = kernel.Vec{}
			for v, share := range c.Basis[id] {
				for chain, z := range &s.draw[int(first)+v] {
					unread[0][chain] += float32(share) * z
				}
			}
		} else if first != graph.None {
			variables = s.draw[first:]
		} else {
			s.drawPrior(unread, out[c.Latents[0]], group, int32(id), rng)
		}
		for i, l := range c.Latents {
			out[l][id] = kernel.Vec{}
			for v, share := range directions[i] {
				for chain, x := range &variables[v] {
					out[l][id][chain] += float32(share) * x
				}
			}
		}
	}
}

// drawPrior draws an ID's variables. If it is in a series, earlier holds the values before it.
func (s *Posterior) drawPrior(variables, earlier []kernel.Vec, group int, id int32, rng *rand.Rand) {
	var before kernel.Vec
	slope, sd := 0.0, 1.0
	if series := s.joint.g.Groups[group].Series; series != nil && series.Previous[id] != graph.None {
		before = earlier[series.Previous[id]]
		slope, sd = s.joint.innovation(group, id, s.theta)
	}
	for v := range variables {
		for chain, x := range &before {
			variables[v][chain] = float32(slope*float64(x) + sd*rng.NormFloat64())
		}
	}
}
