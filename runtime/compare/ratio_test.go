package compare

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/nesting"
)

// compareSaved fits models, saves and reads each, and compares them with their data and without.
func compareSaved(t *testing.T, data *table.Table, options runtime.Options, models ...string) (with, without *Comparison) {
	t.Helper()
	var bound, bare []Fit
	for _, model := range models {
		g := fittest.Bind(t, model, data)
		r, err := runtime.Fit(t.Context(), g, options)
		require.NoError(t, err)
		var file bytes.Buffer
		require.NoError(t, r.Write(&file))
		r, err = runtime.Read(&file)
		require.NoError(t, err)
		bound, bare = append(bound, Fit{model, r, func() (*graph.Graph, error) { return g, nil }}), append(bare, Fit{model, r, nil})
	}
	with, err := Fits(bound)
	require.NoError(t, err)
	without, err = Fits(bare)
	require.NoError(t, err)
	return with, without
}

func open(t *testing.T, path string) *table.Table {
	t.Helper()
	data, err := table.Open(path, table.Options{})
	require.NoError(t, err)
	return data
}

// The statistics and plain p-values are those of lme4's anova, with nAGQ = 25 for cbpp.
func TestLikelihoodRatiosEqualThoseOfLme4(t *testing.T) {
	const sleep, herds = "Reaction ~ gaussian { mean = ", "incidence ~ binomial {\ntrials size\nlogit(p) = "
	for _, c := range []struct {
		data, head, smaller, larger string
		df                          int
		chisq, plain, p             float64
	}{
		{"sleepstudy", sleep, "(Days | Subject)", "Days + (Days | Subject)", 1, 23.5365375, 1.22563997e-06, 1.22563997e-06},
		{"sleepstudy", sleep, "Days + (Days || Subject)", "Days + (Days | Subject)", 1, 0.0639106556, 0.800418464, 0.800418464},
		{"sleepstudy", sleep, "Days + (1 | Subject)", "Days + (Days || Subject)", 1, 42.0753879, 8.78215851e-11, 8.78215851e-11 / 2},
		{"sleepstudy", sleep, "Days + (1 | Subject)", "Days + (Days | Subject)", 2, 42.1392985, 7.07241264e-10, (7.07241264e-10 + 8.4998e-11) / 2},
		{"cbpp", herds, "(1 | herd)", "factor(period) + (1 | herd)", 3, 25.5510058, 1.18415773e-05, 1.18415773e-05},
		{"penicillin", "diameter ~ gaussian { mean = ", "(1 | sample)", "(1 | plate) + (1 | sample)", 1, 105.001727, 1.22029423e-24, 1.22029423e-24 / 2},
	} {
		t.Run(c.smaller+" in "+c.larger, func(t *testing.T) {
			path := "../../models/" + c.data + ".csv"
			if c.data == "penicillin" {
				path = shared.Path(t, "cases/penicillin.csv")
			}
			with, without := compareSaved(t, open(t, path), runtime.Options{}, c.head+c.larger+" }", c.head+c.smaller+" }")
			require.Len(t, with.Tests, 1)
			assert.Equal(t, with.Tests, without.Tests)
			got := with.Tests[0]
			assert.Equal(t, c.df, got.DF)
			assert.InDelta(t, c.chisq, got.Chisq, 1e-3)
			assert.InEpsilon(t, c.plain, got.PChisq, 1e-3)
			assert.InEpsilon(t, c.p, got.P, 1e-3)
			assert.False(t, got.Conservative)
		})
	}
}

func noise(t *testing.T) *table.Table {
	t.Helper()
	return fittest.Table(t, 120, "y z n x w k g h", func(i int, rng *rand.Rand) []float64 {
		return []float64{rng.ExpFloat64(), rng.ExpFloat64(), float64(rng.IntN(9)), rng.Float64(), rng.Float64(), float64(i % 4), float64(i / 10), float64(i % 7)}
	})
}

func TestWhatIsNested(t *testing.T) {
	const no, onlyWithData, inside, boundary, bound, undefined = "no", "with data", "inside", "boundary", "bound", "undefined"
	y := func(formula string) string { return "y ~ gaussian { mean = " + formula + " }\n" }
	z := func(formula string) string { return "z ~ gaussian { mean = " + formula + " }\n" }
	data := noise(t)
	for _, c := range [][3]string{
		{y("x"), y("w + x"), inside},
		{y("x"), y("w + k"), no},
		{"let v = x\n" + y("v"), "let v = w\n" + y("v + k"), no},
		{y("x"), y("spline(x, 3)"), onlyWithData},
		{y("k"), y("factor(k)"), onlyWithData},
		{y("log(x)"), y("spline(x, 5)"), no},
		{y("offset(x)"), y("x"), onlyWithData},
		{y("offset(x)"), y("w"), no},
		{y("offset(x)"), y("offset(x) + w"), inside},
		{"y ~ exponential { log(mean) = x }", "y ~ gamma { log(mean) = x }", inside},
		{"y ~ exponential { log(mean) = x }", "y ~ lognormal { log(mean) = x }", no},
		{"y ~ gaussian { log(mean) = x }", y("x + w"), no},
		{"n ~ poisson { log(mean) = x }", "n ~ negbinomial { log(mean) = x }", boundary},
		{"n ~ poisson { log(mean) = x }", "n ~ negbinomial1 { log(mean) = x }", boundary},
		{"n ~ poisson { log(mean) = x }", "n ~ negbinomial { log(mean) = x + w\nsize = 2 }", no},
		{"n ~ poisson { log(mean) = x }", "n ~ poisson { log(mean) = x\nlogit(zero) = 1 }", boundary},
		{"n ~ poisson { log(mean) = x }", "n ~ poisson { log(mean) = x\nlogit(zero) = x }", undefined},
		{"n ~ negbinomial { log(mean) = x }", "n ~ negbinomial1 { log(mean) = x + w }", no},
		{"k ~ ordinal { logit(p) = h }", "k ~ ordinal { logit(p) = factor(h) }", onlyWithData},
		{"y ~ tweedie { log(mean) = x\npower = 1.5 }", "y ~ tweedie { log(mean) = x }", inside},
		{y("x"), y("x\nlog(sigma) = w"), inside},
		{y("x\nsigma = 2"), y("x"), inside},
		{y("x\nsigma = 2"), y("x + w\nsigma = 3"), no},
		{y("x"), y("x\nlog(sigma) = (1 | g)"), boundary},
		{y("1"), y("smooth(x)"), bound},
		{y("smooth(x)"), y("w + smooth(x, 5)"), no},
		{y("(1 | g)"), y("x + (1 | h)"), no},
		{"latent U by g\n" + y("U"), y("x + (1 | g)"), inside},
		{y("(x | g)"), y("w + k + (x || g)"), no},
		{y("1"), y("(1 | g) + (1 | h)"), bound},
		{y("1") + z("1"), "latent U by g\n" + y("U") + z("U"), bound},
		{"latent U by g\n" + y("U") + z("1"), "latent U by g\n" + y("U") + z("U"), inside},
		{y("1"), "latent U along g walk\n" + y("U"), bound},
		{y("1"), "latent U along g ar1\n" + y("U"), undefined},
	} {
		smaller, larger := fittest.Bind(t, c[0], data), fittest.Bind(t, c[1], data)
		n, withData := nesting.Of(smaller, nil, true, 1).Within(nesting.Of(larger, nil, true, 1))
		_, without := nesting.Of(smaller, nil, false, 1).Within(nesting.Of(larger, nil, false, 1))
		got := inside
		switch {
		case !withData && !without:
			got = no
		case !without:
			got = onlyWithData
		case !withData:
			got = "only without data"
		case n.Undefined != "":
			got = undefined
		case n.Conservative:
			got = bound
		case n.Boundary:
			got = boundary
		}
		assert.Equal(t, c[2], got, "%s in %s", c[0], c[1])
	}
}

func TestOnlyNeighboursAreTested(t *testing.T) {
	const none, one, two = "y ~ gaussian { mean = 1 }", "y ~ gaussian { mean = x }", "y ~ gaussian { mean = x + w }"
	c, _ := compareSaved(t, noise(t), runtime.Options{}, two, none, one)
	require.Len(t, c.Tests, 2)
	assert.Equal(t, []string{none, one, one, two}, []string{c.Tests[0].Smaller, c.Tests[0].Larger, c.Tests[1].Smaller, c.Tests[1].Larger})
}

func TestREMLTestsOnlyVariances(t *testing.T) {
	with, without := compareSaved(t, noise(t), runtime.Options{REML: true},
		"y ~ gaussian { mean = x }", "y ~ gaussian { mean = x + w }", "y ~ gaussian { mean = x + (1 | g) }")
	for _, c := range []*Comparison{with, without} {
		require.Len(t, c.Tests, 1)
		assert.True(t, c.Tests[0].Boundary)
	}
}

func TestOtherWeightsAreOtherData(t *testing.T) {
	with, without := compareSaved(t, noise(t), runtime.Options{}, "y ~ gaussian { mean = 1 }", "y ~ gaussian { mean = x\nweights 1 + k }")
	for _, c := range []*Comparison{with, without} {
		assert.Equal(t, 2, c.Models[1].Group)
	}
}

func TestOnlyWeakPriorsAllowATest(t *testing.T) {
	const smaller, larger = "y ~ gaussian { mean = 1 }", "y ~ gaussian { mean = x\n"
	plain, _ := compareSaved(t, noise(t), runtime.Options{}, smaller, larger+"}")
	_, weak := compareSaved(t, noise(t), runtime.Options{}, smaller, larger+"prior coefficients ~ normal(0, 5) }")
	require.Len(t, weak.Tests, 1)
	assert.InDelta(t, plain.Tests[0].Chisq, weak.Tests[0].Chisq, 0.05)

	strong, _ := compareSaved(t, noise(t), runtime.Options{}, smaller, larger+"prior coefficients ~ normal(0, 0.1) }")
	assert.Empty(t, strong.Tests)
	assert.Contains(t, strong.Summary(), "the priors may keep")
}

func TestMonteCarloErrorReachesThePValue(t *testing.T) {
	between := func(smaller, larger runtime.LogLik) pair {
		return pair{smaller: &Model{LogLik: &smaller, design: &nesting.Design{}}, larger: &Model{LogLik: &larger, ParameterCount: 2, design: &nesting.Design{}}}
	}
	got := between(runtime.LogLik{Value: -103, MCSE: 0.3}, runtime.LogLik{Value: -100, MCSE: 0.4}).test()
	assert.InDeltaSlice(t, []float64{1, math.Exp(-4), math.Exp(-2)}, []float64{got.ChisqMCSE, got.PRange.Low, got.PRange.High}, 1e-9)
	assert.Equal(t, "0.0183 to 0.1353", got.shownP())

	assert.Empty(t, between(runtime.LogLik{Value: -99, MCSE: 0.5}, runtime.LogLik{Value: -100}).obstacle())
	assert.Contains(t, between(runtime.LogLik{Value: -99}, runtime.LogLik{Value: -100}).obstacle(), "not the highest maximum")
}

func TestAnOldFitAsksForItsData(t *testing.T) {
	old, err := runtime.Load("../testdata/format1.json")
	require.NoError(t, err)
	c, err := Fits([]Fit{{Name: "a", Result: old}, {Name: "b", Result: old}})
	require.NoError(t, err)
	assert.Equal(t, 2, c.Models[1].Rank)
	assert.Contains(t, c.Summary(), "Name the data too, for tests of a and b")
}
