package block

import "github.com/tci/tci/internal/kernel"

// Centre puts the mode in place of the current draw. Where the plan is exact, that is the posterior mean.
func (s *Posterior) Centre() {
	for v := range s.draw {
		s.draw[v] = kernel.Splat(float32(s.joint.mode[v]))
	}
}
