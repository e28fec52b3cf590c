// Package samplers draws latent variables by blockwise Metropolis-Hastings, in 16 independent
// chains that advance together in vector registers.
//
// The variables have independent normal priors. Each has a logistic proposal fitted to its
// posterior during warm-up. Three sweeps in four draw from that proposal outright: its tails are
// heavier than the posterior's, so the draws are nearly independent and no chain is stranded.
// The fourth is a random walk. Where a variable's conditional law is much narrower than its
// marginal one, so that outright draws mostly fail, the proportions are reversed.
package samplers

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Chains is the number of independent chains.
const Chains = kernel.Lanes

// Target is the likelihood of the variables that a Metropolis samples.
type Target interface {
	// Blocks lists sets of variables that share no likelihood factor. Each is a run of variables
	// cut into chunks, and is given by the chunks' boundaries.
	Blocks() [][]int
	// Compare adds, for variable j of a chunk, its factors' log-likelihood to logLik[2j], and
	// the same after moving it by step[j] to logLik[2j+1]; a term common to both may be left out.
	// Calls that overlap in time have different worker numbers.
	Compare(worker, block, chunk int, step, logLik [][Chains]float32)
	// Moved says that a block's variables have changed.
	Moved(block int)
	// Ridges lists directions in which the likelihood is constant.
	Ridges() []Ridge
}

// Metropolis holds the chains of one Target.
type Metropolis struct {
	x       []kernel.Vec
	target  Target
	seed    uint64
	threads int

	proposals []kernel.Proposal
	adapting  []bool // by variable; see Adapt
	sweeps    uint64
	tunings   [][]tuning // by block and chunk
	scratch   [][]kernel.Vec
	walks     [][]kernel.Proposal // scratch
}

// tuning is what a chunk's variables share.
type tuning struct {
	stride float32 // of the random walk, in units of each proposal's scale
	walker bool    // whether most sweeps are random walks
	// Since the last Adapt, for outright draws and for random walks.
	proposed, accepted [2]int
}

// The kinds of proposal.
const (
	outright = iota
	walk
)

// New fills x, which the target reads, with standard normal draws and returns its sampler.
// A thread count of 0 uses every core; draws do not depend on it.
func New(x [][Chains]float32, target Target, seed uint64, threads int) *Metropolis {
	m := &Metropolis{x: x, target: target, seed: seed, threads: threads}
	m.proposals, m.adapting = make([]kernel.Proposal, len(x)), make([]bool, len(x))
	for j := range m.proposals {
		m.proposals[j] = kernel.Proposal{Scale: scalePerSD, PriorPrecision: 1}
	}
	widest := adaptChunk
	for _, bounds := range target.Blocks() {
		m.tunings = append(m.tunings, slices.Repeat([]tuning{{stride: 1}}, len(bounds)-1))
		for c := range len(bounds) - 1 {
			widest = max(widest, bounds[c+1]-bounds[c])
		}
	}
	for range parallel.Threads(threads) {
		m.scratch = append(m.scratch, make([]kernel.Vec, 3*widest))
		m.walks = append(m.walks, make([]kernel.Proposal, widest))
	}
	kernel.Normals(x, Key(seed, forStart), 0)
	m.movedAll()
	return m
}

// Sweep updates every variable once in every chain.
func (m *Metropolis) Sweep() {
	m.sweeps++
	proposal, acceptance := Key(m.seed, forProposal, m.sweeps), Key(m.seed, forAcceptance, m.sweeps)
	for block, bounds := range m.target.Blocks() {
		parallel.For(m.threads, len(bounds)-1, func(worker, chunk int) {
			from, to := bounds[chunk], bounds[chunk+1]
			n := to - from
			step, logLik := m.scratch[worker][:n], m.scratch[worker][n:3*n]
			t, proposals, kind := &m.tunings[block][chunk], m.proposals[from:to], outright
			if (m.sweeps%4 == 0) != t.walker {
				proposals, kind = append(m.walks[worker][:0], proposals...), walk
				for j := range proposals {
					proposals[j].Scale *= t.stride
				}
			}
			kernel.Propose(step, logLik, m.x[from:to], proposals, kind == walk, proposal, from)
			m.target.Compare(worker, block, chunk, step, logLik)
			t.proposed[kind] += n * Chains
			t.accepted[kind] += kernel.Accept(m.x[from:to], step, logLik, acceptance, from)
		})
		m.target.Moved(block)
	}
	if ridges := m.target.Ridges(); len(ridges) > 0 {
		for i := range ridges {
			m.slide(&ridges[i], Key(m.seed, forRidge, m.sweeps, uint64(i)))
		}
		m.movedAll()
	}
}

// Acceptance returns, for each block, the share of proposals accepted since the last Adapt.
func (m *Metropolis) Acceptance() []float64 {
	shares := make([]float64, len(m.tunings))
	for block, tunings := range m.tunings {
		proposed, accepted := 0, 0
		for _, t := range tunings {
			proposed, accepted = proposed+t.proposed[outright]+t.proposed[walk], accepted+t.accepted[outright]+t.accepted[walk]
		}
		shares[block] = float64(accepted) / float64(max(1, proposed))
	}
	return shares
}

// SetPrior replaces the standard normal prior of variable j.
func (m *Metropolis) SetPrior(j int, mean, variance float64) {
	m.proposals[j].PriorMean, m.proposals[j].PriorPrecision = float32(mean), float32(1/variance)
}

func (m *Metropolis) movedAll() {
	for block := range m.target.Blocks() {
		m.target.Moved(block)
	}
}
