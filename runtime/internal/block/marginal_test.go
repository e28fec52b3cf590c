package block

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/irls"
)

// rows has b nested in a, which is crossed with t, and outcomes of several kinds.
func rows(t *testing.T) *table.Table {
	t.Helper()
	return fittest.Table(t, 72, "a b c t x y count event time limit", func(row int, rng *rand.Rand) []float64 {
		time, limit, event := 0.2+rng.ExpFloat64(), 1+2*rng.Float64(), float64(rng.IntN(2))
		if time > limit {
			event = 0
		}
		return []float64{
			float64(row / 18), float64(row / 6), float64(rng.IntN(4)), []float64{1, 2, 3, 5, 8, 9}[row%6], 3 + rng.NormFloat64(),
			rng.NormFloat64(), float64(rng.IntN(6)), event, time, limit,
		}
	})
}

func TestGradientAgainstDifferences(t *testing.T) {
	for name, model := range map[string]string{
		"density":    "y ~ gaussian { mean = x + (1 + x | a) + (1 | t) }",
		"nested":     "count ~ negbinomial { log(mean) = x + offset(y) + (1 | a/b) }",
		"crossed":    "count ~ poisson {\nlog(mean) = x + (1 + x | b) + (1 | t)\nprior coefficients ~ normal(0, 1)\nprior loadings ~ normal(0, 1)\n}",
		"interval":   "time ~ weibull {\nlog(mean) = x + (1 | a)\ncensor right when event == 0\n}",
		"truncation": "time ~ lognormal {\nlog(mean) = (1 | a)\ntruncate below 0.1\n}",
		"mixture":    "latent U by a\nevent ~ bernoulli { logit(p) = x + U }\ntime ~ gamma given event {\nlog(mean) = U\ntruncate at limit\n}",
		"angles":     "latent A by a, B by c correlated\ny ~ gaussian { mean = A + B }\ncount ~ poisson { log(mean) = A + B:x }",
		"series":     "latent W along t walk\nlatent U by a along t ar1\ncount ~ poisson { log(mean) = U + W:x }",
		"one of two": "y ~ gaussian { mean = x }\nevent ~ bernoulli { probit(p) = (1 | b) }",
	} {
		t.Run(name, func(t *testing.T) {
			g := fittest.Bind(t, model, rows(t))
			values, err := irls.Start(t.Context(), g, 1)
			require.NoError(t, err)
			m := newModel(g, values, true, 1)
			theta, rng := m.free(values), rand.New(rand.NewPCG(1, 2))
			for at := range theta {
				theta[at] += 0.2 + 0.3*rng.Float64()
			}
			assert.InDeltaSlice(t, m.natural(theta), m.natural(m.free(m.natural(theta))), 1e-12, "free undoes natural")

			check := func(j *joint, r *rule, places []int) {
				gradient := j.marginal(theta, r).gradient
				for _, at := range places {
					want := derivative(func(theta []float64) float64 { return j.marginal(theta, r).value }, theta, at)
					assert.InDelta(t, want, gradient[at], 1e-4*(1+math.Abs(want)), "%s, by %v", m.layout.Parameters[at].Name, r)
				}
			}
			profiled := m.newJoint(t.Context(), newOrdering(g, m.Model, true, math.Inf(1)))
			check(profiled, nil, m.others)
			profiled.integrated = len(profiled.mode)
			check(profiled, nil, m.others)

			j, all := m.newJoint(t.Context(), newOrdering(g, m.Model, false, math.Inf(1))), slices.Concat(m.coefficients, m.others)
			for _, nested := range []int{0, j.nestedGroups()} {
				f := newForest(j, nested)
				for _, size := range []int{1, 4} {
					check(j, &rule{forest: f, sizes: slices.Repeat([]int{size}, len(f.terms))}, all)
				}
			}
		})
	}
}
