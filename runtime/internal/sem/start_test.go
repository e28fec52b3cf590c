package sem

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estimate"
)

// A rare event puts its buyer far into the prior's tail. Chains that have to find that place themselves
// let the other latent take the buyer's share, and keep it for dozens of sweeps.
func TestChainsStartSettledOnRareEvents(t *testing.T) {
	const rows, intercept, onB, onP = 130_000, -14.0, 4.5, 1.3
	data := fittest.Table(t, rows, "b p y", func(row int, _ *rand.Rand) []float64 {
		return []float64{float64(row), float64(row), float64(min(1, row%100) ^ 1)}
	})
	g := fittest.Bind(t, "latent B by b\nlatent P by p\ny ~ bernoulli { logit(p) = B + P }", data)
	settings := estimate.Quiet(1, 0)
	settings.Start = []float64{intercept, onB, onP}
	e, err := newEngine(t.Context(), g, settings, false)
	require.NoError(t, err)
	require.NoError(t, e.burnIn())

	// Given an event, P has its share of the mean of their sum, which is a normal variable tilted by the logistic curve.
	sd := math.Hypot(onB, onP)
	var mass, moment float64
	for z := -8.0; z < 8; z += 0.01 {
		weight := math.Exp(-z*z/2) / (1 + math.Exp(-intercept-sd*z))
		mass, moment = mass+weight, moment+weight*z
	}
	var sum, count float64
	values := [][]kernel.Vec{nil, make([]kernel.Vec, rows)}
	e.joint.Spread(values, e.chains.State, g.Latents[1].Group, 0)
	for row, y := range g.Outcomes[0].Value {
		for _, x := range values[1][g.Latents[1].Level[row]] {
			sum, count = sum+y*float64(x), count+y
		}
	}
	assert.InDelta(t, onP/sd*moment/mass, sum/count, 0.05)
}

func TestACorrelationBetweenColumnsStartsFromTheResiduals(t *testing.T) {
	const firms = 1500
	for _, correlation := range []float64{-0.5, 0, 0.5} {
		var asBuyer, asSeller []float64
		data := fittest.Table(t, 8*firms, "b s y", func(_ int, rng *rand.Rand) []float64 {
			for len(asBuyer) < firms {
				z := rng.NormFloat64()
				asBuyer, asSeller = append(asBuyer, z), append(asSeller, correlation*z+math.Sqrt(1-correlation*correlation)*rng.NormFloat64())
			}
			b, s := rng.IntN(firms), rng.IntN(firms)
			return []float64{float64(b), float64(s), asBuyer[b] + asSeller[s] + rng.NormFloat64()}
		})
		g := fittest.Bind(t, "latent B by b, S by s correlated\ny ~ gaussian { mean = B + S }", data)
		s, err := findStart(t.Context(), g, nil, 1, true)
		require.NoError(t, err)
		assert.InDelta(t, correlation, s.values[g.Layout().Correlations[0]], 0.1)
	}
}
