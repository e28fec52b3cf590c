package runtime_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
)

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// checkExactFits holds each model that the pattern matches to the exact fit that stands beside it.
func checkExactFits(t *testing.T, pattern string) {
	t.Helper()
	models, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, models)
	for _, model := range models {
		t.Run(filepath.Base(model), func(t *testing.T) {
			t.Parallel()
			var want struct {
				Data       string
				LogLik     float64
				Parameters map[string]struct {
					Estimate, SE float64
					Boundary     bool
				}
			}
			require.NoError(t, json.Unmarshal([]byte(readFile(t, strings.TrimSuffix(model, "tci")+"expected.json")), &want))
			got := fit(t, readFile(t, model), readFile(t, filepath.Join(filepath.Dir(model), want.Data)), runtime.Options{Threads: 1})
			require.True(t, got.Converged, got.Status.Stop)
			assert.InDelta(t, want.LogLik, got.LogLik.Value, 0.005+3*got.LogLik.MCSE)
			assert.Less(t, got.LogLik.MCSE, 0.02)
			boundary, _ := found(got, runtime.Boundary)
			for name, exact := range want.Parameters {
				if exact.Boundary {
					assert.Contains(t, boundary, name)
					continue
				}
				p := got.Parameter(name)
				require.NotNil(t, p.SE, name)
				assert.InDelta(t, exact.Estimate, p.Estimate, 0.02*exact.SE, name)
				assert.InEpsilon(t, exact.SE, *p.SE, 0.05, name)
			}
			for _, f := range got.Status.Findings {
				assert.Equal(t, runtime.Boundary, f.Kind, f.Message)
			}
		})
	}
}

func TestMixedModelsMatchExactFits(t *testing.T) {
	checkExactFits(t, filepath.Join(shared.Path(t, "mixed"), "*.tci"))
	checkExactFits(t, shared.Path(t, "features/ar1.tci"))
}

// The designs are synthetic, and their exact fits were worked out in R by dense algebra or on a grid.
func TestRandomDesignsMatchExactFits(t *testing.T) { checkExactFits(t, "testdata/designs/*.tci") }

// The expected values are those of lme4 1.1-31 and of R's lm.
func TestREML(t *testing.T) {
	data := readFile(t, "../models/sleepstudy.csv")
	for terms, want := range map[string]struct {
		logLik    float64
		estimates []float64
		intercept float64 // its standard error
	}{
		"Days + (1 + Days | Subject)": {-871.814136, []float64{251.405105, 10.467286, 24.740448, 5.922133, 25.591816, 0.065551}, 6.824556},
		"Days":                        {-946.831832, []float64{251.405105, 10.467286, 47.714720}, 6.610154},
	} {
		got := fit(t, "Reaction ~ gaussian { mean = "+terms+" }", data, runtime.Options{REML: true})
		assert.InDelta(t, want.logLik, got.LogLik.Value, 1e-5)
		require.Len(t, got.Parameters, len(want.estimates))
		for i, p := range got.Parameters {
			assert.InDelta(t, want.estimates[i], p.Estimate, 1e-3**p.SE, p.Name)
		}
		assert.InEpsilon(t, want.intercept, *got.Parameters[0].SE, 1e-3)
		assert.Contains(t, got.Summary(), "restricted log L")
	}
	for model, want := range map[string]string{
		"Reaction ~ gamma { log(mean) = (1 | Subject) }":                           "Reaction is not one",
		"Reaction ~ gaussian {\nmean = Days\nprior coefficients ~ normal(0, 1)\n}": "remove `prior coefficients`",
	} {
		_, err := runtime.Fit(t.Context(), bind(t, model, data, compiler.Options{}), runtime.Options{REML: true})
		assert.ErrorContains(t, err, want)
	}
}

func TestShiftingAndRescalingLeaveTheMaximum(t *testing.T) {
	const groups, times = 25, 8
	rapid.Check(t, func(r *rapid.T) {
		seed, gaussian := rapid.Uint64().Draw(r, "seed"), rapid.IntRange(0, 4).Draw(r, "family") > 0
		power := func(name string, least, most float64) float64 {
			return math.Pow(10, rapid.Float64Range(least, most).Draw(r, name))
		}
		xScale, yScale := power("x scale", -6, 6), power("y scale", -6, 6)
		xShift, yShift := xScale*power("x shift", 0, 4), yScale*power("y shift", 0, 4)
		model := "y ~ gaussian { mean = x + (1 + x | g) }"
		if !gaussian {
			model, yScale, yShift = "y ~ binomial {\ntrials 4\nlogit(p) = x + (1 + x | g)\n}", 1, 0
		}
		fitWith := func(xScale, xShift, yScale, yShift float64) *runtime.Result {
			rng, data := rand.New(rand.NewPCG(seed, 1)), "g,x,y\n"
			for g := range groups {
				level, slope := rng.NormFloat64(), 0.3*rng.NormFloat64()
				for x := range times {
					eta := level + slope*(float64(x)-3)
					y := eta + rng.NormFloat64()
					if !gaussian {
						y = max(0, min(4, math.Round(2+y)))
					}
					data += fmt.Sprintf("g%d,%v,%v\n", g, xShift+xScale*float64(x), yShift+yScale*y)
				}
			}
			return fit(t, model, data, runtime.Options{Threads: 1})
		}
		plain, moved := fitWith(1, 0, 1, 0), fitWith(xScale, xShift, yScale, yShift)
		require.True(r, plain.Converged && moved.Converged)
		assert.InDelta(r, plain.LogLik.Value, moved.LogLik.Value+groups*times*math.Log(yScale), 1e-3)
		for _, name := range []string{"y.x", "y.(x|g)"} {
			want, got := plain.Parameter(name), moved.Parameter(name)
			assert.InDelta(r, want.Estimate, got.Estimate*xScale/yScale, 0.01**want.SE, name)
			assert.InEpsilon(r, *want.SE, *got.SE*xScale/yScale, 0.01, name)
		}
	})
}

// groupedNoise draws standard normal effects of groups, and noise of that size within them.
func groupedNoise(groups, each int, noise float64) string {
	var text strings.Builder
	rng := rand.New(rand.NewPCG(1, 2))
	text.WriteString("g,h,y\n")
	crossed := make([]float64, each)
	for h := range crossed {
		crossed[h] = rng.NormFloat64()
	}
	for g := range groups {
		effect := rng.NormFloat64()
		for h, other := range crossed {
			fmt.Fprintf(&text, "g%d,h%d,%v\n", g, h, effect+other+noise*rng.NormFloat64())
		}
	}
	return text.String()
}

func TestOneRowToALevelIsFlatAtAnySize(t *testing.T) {
	for _, rows := range []int{40, 20_000} {
		result := fit(t, "y ~ gaussian { mean = (1 | g) }", groupedNoise(rows, 1, 1), runtime.Options{})
		names, _ := found(result, runtime.Flat)
		assert.Equal(t, []string{"y.(1|g)", "y.sigma"}, names, rows)
		assert.InEpsilon(t, math.Sqrt(2/float64(rows)), *result.Parameters[0].SE, 0.2, rows)
	}
}

func TestResidualsLostInRoundingAreNotConverged(t *testing.T) {
	for noise, want := range map[float64]string{0: "grows without limit", 1e-7: "rounding error"} {
		result := fit(t, "y ~ gaussian { mean = (1 | g) + (1 | h) }", groupedNoise(10, 5, noise), runtime.Options{})
		assert.False(t, result.Converged)
		assert.Contains(t, result.Status.Stop, want)
		assert.True(t, noise > 0 || result.LogLik == nil, "an unbounded likelihood has no value")
	}
}

func TestSingularCovarianceIsNamedAndKeepsStandardErrors(t *testing.T) {
	result := fit(t, readFile(t, shared.Path(t, "mixed/rank-two.tci")), readFile(t, shared.Path(t, "mixed/rank-two.csv")), runtime.Options{})
	require.Len(t, result.Warnings, 1)
	assert.Contains(t, result.Warnings[0], "is singular")
	for _, p := range result.Parameters {
		assert.NotNil(t, p.SE, p.Name)
	}
}

func TestLimitsAtInfinityWithLatents(t *testing.T) {
	data := "g,f,y,n\n"
	for row := range 240 {
		g, f := row%30, row/80
		data += fmt.Sprintf("g%d,f%d,%d,%d\n", g, f, min(1, (g%5+row/30%3)/3*(2-f)), 4+g%4+row/30%2)
	}
	for model, want := range map[string]string{
		"y ~ bernoulli { logit(p) = f + (1 | g) }": "y.f[f2]",
		"n ~ negbinomial { log(mean) = (1 | g) }":  "n.size",
	} {
		result := fit(t, model, data, runtime.Options{})
		names, _ := found(result, runtime.Boundary)
		assert.True(t, result.Converged)
		assert.Equal(t, []string{want}, names)
		assert.NotNil(t, result.Parameters[0].SE)
	}
}
