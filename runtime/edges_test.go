package runtime_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime"
)

func fitTable(t *testing.T, model string, data *table.Table, options runtime.Options) *runtime.Result {
	t.Helper()
	options.Seed = 1
	got, err := runtime.Fit(t.Context(), fittest.Bind(t, model, data), options)
	require.NoError(t, err)
	require.True(t, got.Converged, model)
	return got
}

func TestTheUnitOfTimeChangesOnlyThePowerOfPhi(t *testing.T) {
	for phi, units := range map[float64][]float64{0.7: {7, 30, 365}, -0.7: {7, 365}} {
		var u float64
		data := fittest.Table(t, 400, "y t", func(i int, rng *rand.Rand) []float64 {
			if i%8 == 0 {
				u = phi*u + rng.NormFloat64()
			}
			return []float64{u + rng.NormFloat64(), float64(i / 8)}
		})
		const model = "let day = %v * t\nlatent U along day ar1\ny ~ gaussian { mean = U }"
		want := fitTable(t, fmt.Sprintf(model, 1), data, runtime.Options{})
		for _, unit := range units {
			got := fitTable(t, fmt.Sprintf(model, unit), data, runtime.Options{})
			assert.InDelta(t, want.LogLik.Value, got.LogLik.Value, 1e-4)
			assert.InDelta(t, want.Parameter("ar1(U)").Estimate, math.Pow(got.Parameter("ar1(U)").Estimate, unit), 1e-3)
		}
	}
}

func TestTheBlockNamesLimitsThatAreFarAway(t *testing.T) {
	data := fittest.Table(t, 300, "y rank x a b", func(i int, rng *rand.Rand) []float64 {
		a, b, x := i%20, i%7, rng.NormFloat64()
		mean := math.Exp(2 + 0.3*x + 0.6*math.Sin(float64(a)) + 0.3*math.Cos(float64(b)))
		return []float64{math.Ceil(mean/2 + poisson(rng, mean/2)), max(-1, min(1, math.Round(x))), x, float64(a), float64(b)}
	})
	const terms = " = x + (1 | a) + (1 | b)\n"
	simple := fitTable(t, "y ~ poisson {\nlog(mean)"+terms+"}", data, runtime.Options{})
	for family, shape := range map[string]string{"negbinomial": "y.size", "negbinomial1": "y.dispersion"} {
		got := fitTable(t, "y ~ "+family+" {\nlog(mean)"+terms+"logit(zero) = 1\n}", data, runtime.Options{})
		names, _ := found(got, runtime.Boundary)
		assert.ElementsMatch(t, []string{shape, "y.zero.(Intercept)"}, names)
		assert.InDelta(t, simple.LogLik.Value, got.LogLik.Value, 0.02)
	}
	names, _ := found(fitTable(t, "rank ~ ordinal {\nlogit(p)"+terms+"}", data, runtime.Options{}), runtime.Boundary)
	assert.Subset(t, names, []string{"rank.x", "rank.-1|0", "rank.0|1"})
}

func TestTheBootstrapRecordsIntervalsAsTheDataDo(t *testing.T) {
	none := math.NaN()
	for name, record := range map[string]func(y float64, rng *rand.Rand) (from, to float64){
		"a grid": func(y float64, _ *rand.Rand) (_, _ float64) { return math.Floor(y), math.Floor(y) + 1 },
		"one inspection": func(y float64, rng *rand.Rand) (_, _ float64) {
			at := 2 * rng.Float64()
			if y <= at {
				return none, at
			}
			return at, none
		},
		"irregular visits": func(y float64, rng *rand.Rand) (from, to float64) {
			for to < y {
				from, to = to, to+0.2+2*rng.Float64()
			}
			return from, to
		},
		"exact up to a limit": func(y float64, rng *rand.Rand) (_, _ float64) {
			if limit := rng.ExpFloat64(); y > limit {
				return limit, none
			}
			return y, y
		},
	} {
		t.Run(name, func(t *testing.T) {
			data := fittest.Table(t, 400, "y u x", func(_ int, rng *rand.Rand) []float64 {
				x := rng.NormFloat64()
				from, to := record(math.Exp(0.3*x+0.6*rng.NormFloat64()), rng)
				return []float64{from, to, x}
			})
			const model = "y ~ lognormal {\nlog(median) = x\ncensor until u\n}"
			got := fitTable(t, model, data, runtime.Options{SE: runtime.SEBootstrap})
			for i, p := range fitTable(t, model, data, runtime.Options{}).Parameters {
				assert.InEpsilon(t, *p.SE, *got.Parameters[i].SE, 0.25, p.Name)
			}
		})
	}
}
