package runtime_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/simulate"
)

// A recipe draws an outcome without the help of tci, given a row's predictor, its x and its second effect.
type recipe struct {
	family, link, clauses string
	draw                  func(rng *rand.Rand, eta, x, b float64) (y, extra float64)
	truth                 map[string]float64
}

func expit(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

func poisson(rng *rand.Rand, mean float64) float64 {
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

func gamma(rng *rand.Rand, shape, scale float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: 1 / scale, Src: rng}.Rand()
}

var recipes = map[string]recipe{
	"zero inflation": {"poisson", "log(mean)", "logit(zero) = x + B", func(rng *rand.Rand, eta, x, b float64) (_, _ float64) {
		return poisson(rng, math.Exp(eta)) * (1 - distuv.Bernoulli{P: expit(-1 + 0.5*x - 0.6*b), Src: rng}.Rand()), 0
	}, map[string]float64{"y.zero.(Intercept)": -1, "y.zero.x": 0.5, "y.zero.B": -0.6}},
	"a latent in sigma": {"gaussian", "mean", "log(sigma) = x + B", func(rng *rand.Rand, eta, x, b float64) (_, _ float64) {
		return eta + math.Exp(-0.5+0.3*x+0.2*b)*rng.NormFloat64(), 0
	}, map[string]float64{"y.sigma.(Intercept)": -0.5, "y.sigma.x": 0.3, "y.sigma.B": 0.2}},
	"precision weights": {"gamma", "log(mean)", "log(dispersion) = offset(-log(extra))", func(rng *rand.Rand, eta, _, _ float64) (_, w float64) {
		w = float64(1 + rng.IntN(9))
		return gamma(rng, w/0.8, math.Exp(eta)*0.8/w), w
	}, map[string]float64{"y.dispersion.(Intercept)": math.Log(0.8)}},
	"tweedie": {"tweedie", "log(mean)", "", func(rng *rand.Rand, eta, _, _ float64) (y, _ float64) {
		for range int(poisson(rng, math.Exp(0.7*eta)/(2*0.7))) {
			y += gamma(rng, 0.7/0.3, 2*0.3*math.Exp(0.3*eta))
		}
		return y, 0
	}, map[string]float64{"y.dispersion": 2, "y.power": 1.3}},
	"beta": {"beta", "logit(mean)", "", func(rng *rand.Rand, eta, _, _ float64) (_, _ float64) {
		return distuv.Beta{Alpha: 20 * expit(eta), Beta: 20 * expit(-eta), Src: rng}.Rand(), 0
	}, map[string]float64{"y.precision": 20}},
	"negbinomial1": {"negbinomial1", "log(mean)", "", func(rng *rand.Rand, eta, _, _ float64) (_, _ float64) {
		return poisson(rng, gamma(rng, math.Exp(eta)/1.5, 1.5)), 0
	}, map[string]float64{"y.dispersion": 1.5}},
	"ordinal": {"ordinal", "probit(p)", "", func(rng *rand.Rand, eta, _, _ float64) (_, _ float64) {
		return min(4, max(1, math.Ceil(eta+rng.NormFloat64())+1)), 0
	}, map[string]float64{"y.1|2": -1, "y.2|3": 0, "y.3|4": 1}},
	"intervals": {"weibull", "log(median)", "censor until extra", func(rng *rand.Rand, eta, _, _ float64) (from, to float64) {
		if from = math.Floor(math.Exp(eta) * math.Sqrt(rng.ExpFloat64()/math.Ln2)); from >= 6 {
			return 6, math.NaN()
		}
		return from, from + 1
	}, map[string]float64{"y.shape": 2}},
}

// crossed returns a recipe's graph and its true parameters. The model may have more terms.
func (r recipe) crossed(t *testing.T, more string) (*graph.Graph, map[string]float64) {
	const as, bs = 30, 25
	var effects []float64
	data := fittest.Table(t, 900, "y extra x a b", func(_ int, rng *rand.Rand) []float64 {
		for len(effects) < as+bs {
			effects = append(effects, rng.NormFloat64())
		}
		a, b, x := rng.IntN(as), rng.IntN(bs), rng.NormFloat64()
		y, extra := r.draw(rng, 1+0.4*x+0.5*effects[a]+0.3*effects[as+b], x, effects[as+b])
		return []float64{y, extra, x, float64(a), float64(b)}
	})
	truth := map[string]float64{"y.x": 0.4, "y.A": 0.5, "y.B": 0.3}
	if r.family != "ordinal" {
		truth["y.(Intercept)"] = 1
	}
	maps.Copy(truth, r.truth)
	return fittest.Bind(t, fmt.Sprintf("latent A by a, B by b\ny ~ %s {\n%s = x + A + B%s\n%s\n}", r.family, r.link, more, r.clauses), data), truth
}

func requireRecovery(t *testing.T, g *graph.Graph, truth map[string]float64) {
	t.Helper()
	got, err := runtime.Fit(t.Context(), g, runtime.Options{Seed: 1})
	require.NoError(t, err)
	require.Empty(t, got.Status.Findings)
	require.Len(t, got.Parameters, len(truth))
	for _, p := range got.Parameters {
		assert.InDelta(t, truth[p.Name], p.Estimate, 4**p.SE, p.Name)
		assert.Less(t, *p.SE, 0.2*max(1, truth[p.Name]), p.Name)
	}
}

func TestRecoveryWithCrossedLatents(t *testing.T) {
	for name, r := range recipes {
		t.Run(name, func(t *testing.T) {
			g, truth := r.crossed(t, "")
			requireRecovery(t, g, truth)

			drawn, err := simulate.Run(t.Context(), g, truth, simulate.Options{Seed: 1})
			require.NoError(t, err)
			o, d := &g.Outcomes[0], drawn.Outcomes[0]
			o.Value, o.Censored, o.Until = d.Value, d.Censored, d.Until
			g.Factors = g.Factorize()
			requireRecovery(t, g, truth)
		})
	}
}

func sharedFit(t *testing.T, name string, edit ...string) *runtime.Result {
	t.Helper()
	read := func(suffix string) string {
		text, err := os.ReadFile(shared.Path(t, name+suffix))
		require.NoError(t, err)
		return string(text)
	}
	return fit(t, strings.NewReplacer(edit...).Replace(read(".tci")), read(".csv"), runtime.Options{Seed: 1})
}

func TestFeaturesMatchExactFits(t *testing.T) {
	for _, name := range []string{"beta", "location-scale", "ordinal", "tweedie", "zero-inflated"} {
		text, err := os.ReadFile(shared.Path(t, "features/"+name+".expected.json"))
		require.NoError(t, err)
		var want fittest.Expected
		require.NoError(t, json.Unmarshal(text, &want))
		got := sharedFit(t, "features/"+name)
		assert.InDelta(t, want.LogLik, got.LogLik.Value, 0.01, name)
		for parameter, exact := range want.Parameters {
			assert.InDelta(t, exact.Estimate, got.Parameter(parameter).Estimate, 0.01*exact.SE, parameter)
			assert.InEpsilon(t, exact.SE, *got.Parameter(parameter).SE, 0.01, parameter)
		}
	}
}

func TestAMedianLetsTheLoglogisticShapeFallBelowOne(t *testing.T) {
	held := sharedFit(t, "faults/loglogistic-shape")
	require.Len(t, held.Status.Findings, 1)
	assert.Contains(t, held.Status.Findings[0].Advice, "log(median)")

	got := sharedFit(t, "faults/loglogistic-shape", "log(mean)", "log(median)") // the figures are survreg's
	assert.InDelta(t, 0.823, got.Parameter("t.shape").Estimate, 0.0005)
	assert.InDelta(t, -989.760, got.LogLik.Value, 0.0005)
}

func TestAnExponentialTimeMayBeZero(t *testing.T) {
	for link, scale := range map[string]float64{"log(mean)": 1, "log(median)": math.Ln2} {
		got := fit(t, "y ~ exponential { "+link+" = 1 }", "y\n0\n1\n5\n0\n4", runtime.Options{})
		assert.InDelta(t, math.Log(2*scale), got.Parameters[0].Estimate, 1e-6)
		assert.InDelta(t, -5*math.Log(2)-5, got.LogLik.Value, 1e-9)
	}
}

func TestAFixedShapeGivesTheSimplerFamily(t *testing.T) {
	const data = "y,x\n1,1\n3,2\n2,3\n9,4\n4,5"
	want := fit(t, "y ~ exponential { log(mean) = x }", data, runtime.Options{})
	assertSameFit(t, want, fit(t, "y ~ gamma {\nlog(mean) = x\ndispersion = 1\n}", data, runtime.Options{}), 1e-6)
	assertSameFit(t, want, fit(t, "y ~ weibull {\nlog(mean) = x\nshape = 1\n}", data, runtime.Options{}), 1e-6)
}

func assertSameFit(t *testing.T, want, got *runtime.Result, tolerance float64) {
	t.Helper()
	require.Len(t, got.Parameters, len(want.Parameters))
	for i, p := range want.Parameters {
		assert.InDelta(t, p.Estimate, got.Parameters[i].Estimate, tolerance**p.SE, p.Name)
		assert.InEpsilon(t, *p.SE, *got.Parameters[i].SE, tolerance, p.Name)
	}
	if want.LogLik != nil {
		assert.InDelta(t, want.LogLik.Value, got.LogLik.Value, tolerance)
		assert.InDelta(t, *want.BIC, *got.BIC, 2*tolerance)
	}
}

func TestTheOriginOfACovariateMovesOnlyTheThresholds(t *testing.T) {
	once, _ := weighted()
	for _, latent := range []string{"", " + (1 | a)"} {
		near := fit(t, "let z = x\nlet r = min(y, 4)\nr ~ ordinal { logit(p) = z"+latent+" }", once, runtime.Options{Seed: 1})
		far := fit(t, "let z = x + 2000\nlet r = min(y, 4)\nr ~ ordinal { logit(p) = z"+latent+" }", once, runtime.Options{Seed: 1})
		slope := far.Parameter("r.z")
		assert.Empty(t, far.Status.Findings)
		assert.InDelta(t, near.LogLik.Value, far.LogLik.Value, 1e-4)
		assert.InEpsilon(t, *near.Parameter("r.z").SE, *slope.SE, 1e-3)
		assert.InDelta(t, near.Parameter("r.0|1").Estimate, far.Parameter("r.0|1").Estimate-2000*slope.Estimate, 1e-3)
		assert.InEpsilon(t, 2000**slope.SE, *far.Parameter("r.0|1").SE, 1e-2)
	}
}

func TestAPowerThatRunsToTwoIsOnItsBoundary(t *testing.T) {
	// The spread grows faster than the mean, which no power up to 2 allows.
	data := fittest.Table(t, 200, "y x a", func(i int, rng *rand.Rand) []float64 {
		shape := []float64{20, 2}[i%2]
		return []float64{gamma(rng, shape, math.Exp(float64(2*(i%2))+float64(i%5)/5)/shape), float64(i % 2), float64(i % 5)}
	})
	for _, latent := range []string{"", " + (1 | a)"} {
		got, err := runtime.Fit(t.Context(), fittest.Bind(t, "y ~ tweedie { log(mean) = x"+latent+" }", data), runtime.Options{Seed: 1})
		require.NoError(t, err)
		require.Len(t, got.Status.Findings, 1)
		assert.Equal(t, []string{"y.power"}, got.Status.Findings[0].Parameters)
		assert.True(t, got.Converged)
	}
}
