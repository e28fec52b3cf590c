package samplers

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/internal/parallel"
)

// CrankNicolson moves whole sets of variables at once, by preconditioned Crank-Nicolson proposals
// (Cotter, Roberts, Stuart and White, 2013). The sets are independent, and each one's density is the
// standard normal's times a weight. A proposal is √(1 - s²) z + s ξ for standard normal ξ, and is
// accepted by the ratio of weights alone. The step s is 1, an independent draw, if they are even.
type CrankNicolson struct {
	sets      []jointSet
	logWeight func(worker, set int, z [][]float64) []float64
	threads   int
}

type jointSet struct {
	z, proposal [][]float64 // by variable and chain
	logWeights  [Chains]float64
	rng         *rand.Rand
	step        float64
	moves       int // in a sweep
}

// NewCrankNicolson starts chains at 0, for sets of those sizes. The function returns, for each chain,
// the log of a set's weight at z, which is indexed by variable and chain. Calls of it that overlap in
// time have different worker numbers. Draws do not depend on the number of threads.
func NewCrankNicolson(sizes []int, logWeight func(worker, set int, z [][]float64) []float64, seed uint64, threads int) *CrankNicolson {
	c := &CrankNicolson{sets: make([]jointSet, len(sizes)), logWeight: logWeight, threads: threads}
	for i, size := range sizes {
		s := &c.sets[i]
		s.rng, s.step = rand.New(rand.NewPCG(Key(seed, uint64(i)), 0)), 1
		for range size {
			s.z, s.proposal = append(s.z, make([]float64, Chains)), append(s.proposal, make([]float64, Chains))
		}
	}
	return c
}

// State returns a set's variables in each chain.
func (c *CrankNicolson) State(set int) [][]float64 { return c.sets[set].z }

// Tune warms the chains up, and must be called whenever the weights have changed. It fits each set's
// step, and its moves in a sweep. It returns false if a sweep cannot be made to go far.
func (c *CrankNicolson) Tune() bool {
	const firstRounds, movesPerRound, bestRate, mostMoves = 6, 4, 0.3, 24
	c.each(func(worker, set int) {
		s, progress, rounds := &c.sets[set], 0.0, 1 // chains that are warm need only catch up
		if s.moves == 0 {
			rounds = firstRounds
		}
		copy(s.logWeights[:], c.logWeight(worker, set, s.z))
		for range rounds {
			rate := 0.0
			for move := range movesPerRound {
				rate += c.move(worker, set, move) / movesPerRound
			}
			progress = rate * (1 - math.Sqrt(1-s.step*s.step)) / 2 // one less a move's autocorrelation
			s.step = min(1, s.step*math.Exp(2*(rate-bestRate)))
		}
		s.moves = int(min(mostMoves, math.Ceil(0.9/progress)))
	})
	for _, s := range c.sets {
		if s.moves == mostMoves {
			return false
		}
	}
	return true
}

// Sweep moves every set until it is nearly independent of where it was.
func (c *CrankNicolson) Sweep() {
	c.each(func(worker, set int) {
		for move := range c.sets[set].moves {
			c.move(worker, set, move)
		}
	})
}

func (c *CrankNicolson) each(do func(worker, set int)) {
	parallel.Ranges(c.threads, len(c.sets), 8, func(worker, from, to int) {
		for set := from; set < to; set++ {
			do(worker, set)
		}
	})
}

// move returns the share of chains that moved. Every other move takes a shorter step, which lets a
// chain walk into and out of a tail that is heavier than the normal's.
func (c *CrankNicolson) move(worker, set, number int) (rate float64) {
	s := &c.sets[set]
	step := s.step / float64(1+number%2)
	kept := math.Sqrt(1 - step*step)
	for v, z := range s.z {
		for chain, x := range z {
			s.proposal[v][chain] = kept*x + step*s.rng.NormFloat64()
		}
	}
	for chain, logWeight := range c.logWeight(worker, set, s.proposal) {
		if logWeight-s.logWeights[chain] > -s.rng.ExpFloat64() {
			s.logWeights[chain], rate = logWeight, rate+1.0/Chains
			for v, z := range s.z {
				z[chain] = s.proposal[v][chain]
			}
		}
	}
	return rate
}
