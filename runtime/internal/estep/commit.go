package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/samplers"
)

// Commit makes the last Score's position the one to which the chains belong.
func (sc *Scorer) Commit(c *Chains, moved bool) {
	if moved {
		sc.follow(c)
	}
	sc.kept.copy(&sc.trial, sc.jd.threads)
	if sc.secondOrder != nil {
		for _, t := range sc.secondOrder.rotations {
			copy(t.kept, t.trial)
		}
	}
}

// follow carries chains to the last Score's position. Their translation is only right to first order,
// which would leave a narrow posterior many of its standard deviations behind, and every variable
// that shares a term with it biased meanwhile. So a narrow collapsed variable goes to its grid.
// After a long move, which a quadratic fit marks, so does every one of which the data say much, and the
// proposals go with them: the sampler would take dozens of sweeps to find a buyer with a rare event.
func (sc *Scorer) follow(c *Chains) {
	narrow := float32(0.2)
	if sc.fitted {
		narrow = 0.75
	}
	t, sampled := &sc.trial, sc.jd.Sampled()
	var levels []int
	for level, step := range t.step {
		if t.variance[level]*step*step < narrow*narrow {
			levels = append(levels, level)
			var gap float32
			for l, x := range &c.W[sampled+level] {
				gap += sc.expected[level][l] - x
			}
			sc.shift[sampled+level] = gap / Lanes
		}
	}
	c.Sampler.Remap(sc.shift, nil)
	for j := 0; j < len(sc.shift) && !sc.fitted; j++ {
		sc.centres[j] += sc.shift[j]
	}
	sc.jd.setAnchors(t)
	c.moves++
	noise := make([]kernel.Vec, len(levels))
	kernel.Normals(noise, samplers.Key(c.seed, followStream, c.moves), 0)
	for i, level := range levels {
		sd := t.step[level] * float32(math.Sqrt(float64(t.variance[level])))
		for l, z := range &noise[i] {
			c.W[sampled+level][l] = sc.expected[level][l] + sd*z
		}
	}
}

// followStream sets follow's random numbers apart from the sampler's.
const followStream = 1 << 33
