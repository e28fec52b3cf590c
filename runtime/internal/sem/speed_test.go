package sem_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

// sparseBook has 12,000 rows, among 1,500 sellers and 6,000 buyers.
func sparseBook(b *testing.B) *table.Table {
	b.Helper()
	const logMean = "log(mean)"
	sellers, buyers := effects(1500, 1), effects(6000, 2)
	return fittest.Table(b, 12_000, "a b x w count zeros spread many amount share event rank cost from level age lag", func(row int, rng *rand.Rand) []float64 {
		i, j, x := rng.IntN(len(sellers)), rng.IntN(len(buyers)), rng.NormFloat64()
		eta := -0.3 + 0.3*x + 0.5*sellers[i] + 0.7*buyers[j]
		draw := drawAt(rng, eta)
		cost, age, lag := draw("gamma", logMean, 0.5), 0.2+4*rng.Float64(), drawAt(rng, -0.3*buyers[j])("gamma", logMean, 0.3)
		if rng.NormFloat64() > eta-0.7 || lag > age {
			lag = math.NaN()
		}
		return []float64{
			float64(i), float64(j), x, float64(1+row%3) / 2, draw("poisson", logMean, 0), draw("poisson", logMean, 0) * flag(rng.Float64() > 0.3),
			draw("negbinomial", logMean, 3), drawAt(rng, eta+11)("negbinomial", logMean, 3), draw("tweedie", logMean, 1.5, 1.5),
			draw("beta", "logit(mean)", 5), draw("bernoulli", "probit(p)", 0), draw("ordinal", "logit(p)", 0, -1, 0, 1.2),
			cost, math.Floor(2*cost)/2 + 0.001, draw("gaussian", logMean, 1), age, lag,
		}
	})
}

// BenchmarkTerms fits each kind of term after the plain one with which docs/limits.md compares it. Fits differ
// by chance in their numbers of sweeps, so the time for a sweep, with its share of all else, is the steadier figure.
func BenchmarkTerms(b *testing.B) {
	const delay = "}; lag ~ gamma given seen { log(mean) = B; truncate at age"
	data := sparseBook(b)
	for _, c := range [][4]string{
		{"poisson", "count ~ poisson", "log(mean)"},
		{"weights", "count ~ poisson", "log(mean)", "weights w"},
		{"inflated", "zeros ~ poisson", "log(mean)", "logit(zero) = x"},
		{"tweedie", "amount ~ tweedie", "log(mean)"},
		{"negbinomial", "spread ~ negbinomial", "log(mean)"},
		{"negbinomial1", "spread ~ negbinomial1", "log(mean)"},
		{"large", "many ~ negbinomial", "log(mean)"},
		{"logit", "event ~ bernoulli", "logit(p)"},
		{"probit", "event ~ bernoulli", "probit(p)"},
		{"ordinal", "rank ~ ordinal", "logit(p)"},
		{"gamma", "cost ~ gamma", "log(mean)"},
		{"dispersion", "cost ~ gamma", "log(mean)", "log(dispersion) = x"},
		{"truncated", "cost ~ gamma", "log(mean)", "truncate below 0.0001"},
		{"interval", "from ~ gamma", "log(mean)", "censor until from + 0.5"},
		{"beta", "share ~ beta", "logit(mean)"},
		{"log link", "level ~ gaussian", "log(mean)"},
		{"logit delay", "seen ~ bernoulli", "logit(p)", delay},
		{"probit delay", "seen ~ bernoulli", "probit(p)", delay},
	} {
		b.Run(c[0], func(b *testing.B) {
			model := "latent A by a; latent B by b; let seen = present(lag); " + c[1] + " {" + c[2] + " = x + A + B; " + c[3] + "}"
			g, settings, sweeps := fittest.Bind(b, strings.ReplaceAll(model, ";", "\n"), data), estimate.Quiet(1, 1), 0
			settings.Precision = 0.6
			for b.Loop() {
				e, err := sem.Fit(b.Context(), g, settings)
				require.NoError(b, err)
				sweeps += e.Sweeps
			}
			b.ReportMetric(float64(b.Elapsed())/float64(sweeps), "ns/sweep")
		})
	}
}
