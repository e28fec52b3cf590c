package runtime_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/runtime"
)

// weighted returns a table with weights, and the same with each row repeated.
func weighted() (once, repeated string) {
	rng := rand.New(rand.NewPCG(3, 4))
	once, repeated = "y,t,e,x,a,b,w\n", "y,t,e,x,a,b,w\n"
	for range 240 {
		a, b, x, w := rng.IntN(12), rng.IntN(3), rng.NormFloat64(), rng.IntN(4)
		mean := math.Exp(1 + 0.3*x + 0.7*math.Sin(float64(a)) + 0.4*math.Cos(float64(a+12*b)) + 0.3*float64(b))
		row := fmt.Sprintf("%v,%.3f,%d,%.2f,%d,%d,", poisson(rng, mean), 0.01+rng.ExpFloat64(), rng.IntN(2), x, a, b)
		once, repeated = once+row+fmt.Sprintln(w), repeated+strings.Repeat(row+"1\n", w)
	}
	return once, repeated
}

func TestWholeWeightsAreRepeatedRows(t *testing.T) {
	once, repeated := weighted()
	for model, tolerance := range map[string]float64{
		"y ~ quasipoisson {\nlog(mean) = x\n%s}":                                                         1e-5,
		"y ~ ordinal {\nlogit(p) = x\n%s}":                                                               1e-4,
		"y ~ gaussian {\nmean = x + (1 | a) + (1 | b)\n%s}":                                              1e-3,
		"y ~ poisson {\nlog(mean) = x + (1 | a/b)\n%s}":                                                  0.02,
		"y ~ poisson {\nlog(mean) = x + (1 | a) + (1 | b)\n%s}":                                          0.05,
		"e ~ bernoulli {\nlogit(p) = x\n%s}\nt ~ weibull given e {\nlog(mean) = 1\ntruncate at 1 + a\n}": 1e-4,
	} {
		t.Run(model, func(t *testing.T) {
			options := runtime.Options{Seed: 1}
			assertSameFit(t, fit(t, fmt.Sprintf(model, ""), repeated, options), fit(t, fmt.Sprintf(model, "weights w\n"), once, options), tolerance)
		})
	}
}

func TestTheBootstrapDrawsARowAsOftenAsItCounts(t *testing.T) {
	once, _ := weighted()
	const model = "y ~ gaussian {\nmean = x\nlog(sigma) = x\nweights %s\n}"
	options := runtime.Options{Seed: 1, SE: runtime.SEBootstrap}
	wald, got := fit(t, fmt.Sprintf(model, "w"), once, runtime.Options{}), fit(t, fmt.Sprintf(model, "w"), once, options)
	for i, p := range wald.Parameters {
		assert.InEpsilon(t, *p.SE, *got.Parameters[i].SE, 0.25, p.Name) // one draw for each row would give 1.5 times as much
	}
	const fractions = "y ~ poisson {\nlog(mean) = x\nweights w / 6\n}" // rounding them up would give 0.58 times as much
	wald, got = fit(t, fractions, once, runtime.Options{}), fit(t, fractions, once, options)
	for i, p := range wald.Parameters {
		assert.InEpsilon(t, *p.SE, *got.Parameters[i].SE, 0.2, p.Name)
	}
	_, err := runtime.Fit(t.Context(), bind(t, fmt.Sprintf(model, "1e6 * w"), once, compiler.Options{}), options)
	assert.ErrorContains(t, err, "must add up to at most")
}
