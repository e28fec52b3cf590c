package posterior

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/internal/kernel"
)

func TestMonitorTellsSlowChainsFromQuickOnes(t *testing.T) {
	for _, c := range []struct {
		draws           int
		autocorrelation float64
		mixed           bool
	}{{4, 0, true}, {63, 0, true}, {63, 0.6, true}, {63, 0.98, false}, {8, 0.98, false}, {4000, 0.98, true}} {
		var m monitor
		rng, values := rand.New(rand.NewPCG(1, 2)), make([]kernel.Vec, 150)
		for draw := range c.draws {
			kept := c.autocorrelation * float64(min(1, draw))
			for id := range values {
				for chain, x := range values[id] {
					values[id][chain] = float32(kept*float64(x) + math.Sqrt(1-kept*kept)*rng.NormFloat64())
				}
			}
			m.add(values)
		}
		assert.Equal(t, c.mixed, m.mixed(), "%+v", c)
	}
}
