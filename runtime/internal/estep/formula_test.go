package estep_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estep"
)

// vectorModels lists outcomes of which no term may take the scalar path. Each is its first line, its
// link, and its other clauses.
func vectorModels() (models [][3]string) {
	const ends, between, window = "censor right when count > 4; censor left when count < 1; ", "censor until y + w / 10; ", "truncate below 0.2; truncate at 5; "
	add := func(head, link string, variants ...string) {
		for _, clauses := range variants {
			models = append(models, [3]string{head, link, clauses})
		}
	}
	for _, c := range [][3]string{
		{"gaussian", "mean", "sigma"}, {"gaussian", "log(mean)", "sigma"}, {"lognormal", "log(mean)", "sigma"},
		{"weibull", "log(mean)", "shape"}, {"loglogistic", "log(median)", "shape"},
	} {
		add("y ~ "+c[0], c[1], "weights w", ends, between+window, ends+c[2]+" = 1.3", ends+window+"log("+c[2]+") = x + A", between+"log("+c[2]+") = x")
	}
	add("y ~ gamma", "log(mean)", ends, between+window, "log(dispersion) = x + B", "dispersion = 0.0001")
	add("y ~ exponential", "log(mean)", between+window)
	add("count ~ poisson", "log(mean)", "weights w", "logit(zero) = x + A", "logit(zero) = 1; censor right when event == 1; truncate at 9")
	add("count ~ negbinomial", "log(mean)", "weights w", "logit(zero) = x; log(size) = B", "censor left when event == 1; truncate below -1; truncate at 9")
	add("count ~ negbinomial1", "log(mean)", "", "log(dispersion) = x + A", "censor right when event == 1")
	for _, name := range []string{"poisson", "negbinomial", "negbinomial1"} {
		add("many ~ "+name, "log(mean)", "offset 9")
	}
	add("many ~ binomial", "logit(p)", "trials 40000")
	for _, link := range []string{"logit(p)", "probit(p)", "cloglog(p)"} {
		add("event ~ bernoulli", link, "weights w")
		add("count ~ binomial", link, "trials 9", "trials 9; censor right when event == 1", "trials 1000000; offset "+map[bool]string{true: "-5", false: "-12"}[link == "probit(p)"])
		add("event ~ bernoulli", link, "weights w }; y ~ gamma given event { log(mean) = A + B; truncate at 3",
			"}; y ~ weibull given event { log(mean) = B; log(shape) = x; truncate at 3",
			"}; days ~ lognormal given event { log(mean) = A + B; truncate at 2020-01-31 - start")
	}
	add("share ~ beta", "logit(mean)", "", "log(precision) = x + B", "censor right when event == 1")
	add("amount ~ tweedie", "log(mean)", "", "power = 1.2; weights w", "log(dispersion) = x + A")
	add("rank ~ ordinal", "logit(p)", "", "weights w")
	add("rank ~ ordinal", "probit(p)", "")
	return models
}

func vectorData(t *testing.T) *table.Table {
	t.Helper()
	rng, text := rand.New(rand.NewPCG(1, 2)), "a,b,x,y,w,count,many,event,share,amount,rank,start,end\n"
	for row := range 48 {
		y, count, event, day := 0.5+2*rng.Float64(), rng.IntN(7), rng.IntN(2), 20+rng.IntN(8)
		text += fmt.Sprintf("%d,%d,%f,%f,%f,%d,%d,%d,%f,%f,%d,2020-01-%d,2020-01-%d\n", row%8, row/4, rng.NormFloat64(), y, 0.2+3*rng.Float64(),
			count, 10_000+rng.IntN(300), event, y/2.6, y*float64(count/2), 1+row%7%4, day, day+rng.IntN(4))
	}
	data, err := table.Read(strings.NewReader(text), "rows.csv", table.Options{})
	require.NoError(t, err)
	return data
}

// The general form is the likelihood's own evaluator, in float64.
func TestVectorFormsAgainstTheEvaluator(t *testing.T) {
	data := vectorData(t)
	for _, model := range vectorModels() {
		t.Run(strings.Join(model[:], " "), func(t *testing.T) {
			clauses, offset, found := strings.Cut(model[2], "offset ")
			predictor := "x + A + B"
			if found {
				predictor += " + offset(" + offset + " + 0 * x)"
			} else if strings.HasPrefix(model[0], "many") || strings.Contains(clauses, "0.0001") {
				predictor = "A + B"
			}
			text := "data { start, end: date }\nlatent A by a, B by b correlated\nlet days = end - start\n%s {\n%s = %s\n%s\n}"
			g := fittest.Bind(t, fmt.Sprintf(text, model[0], model[1], predictor, strings.ReplaceAll(clauses, ";", "\n")), data)
			compareForms(t, g)
		})
	}
}

func compareForms(t *testing.T, g *graph.Graph) {
	var values []float64
	for at, p := range g.Layout().Parameters {
		values = append(values, 0.3+0.03*float64(at))
		if p.Role == graph.RoleShape {
			values[at] = 0.8 + 0.1*float64(at)
			if strings.HasSuffix(p.Name, "power") {
				values[at] = 1.6
			}
		}
	}
	var state *estep.State
	score := func(drops ...func(*estep.Joint)) (*estep.Score, bool) {
		joint, err := estep.New(g, values, slices.Repeat([]float64{1}, len(g.Outcomes)), 1, 1)
		require.NoError(t, err)
		for _, drop := range drops {
			drop(joint)
		}
		joint.Set(joint.Free(values))
		if state == nil {
			chains := joint.NewChains(1)
			require.NoError(t, chains.Run(t.Context(), 10, 0.3))
			state = chains.State
		}
		scorer := joint.NewScorer()
		scorer.SetResolution(estep.Resolution{Spacing: 1.5, Depth: 20})
		return scorer.Score(state, estep.Probe{}), joint.Scalar()
	}
	got, scalar := score()
	assert.False(t, scalar, "some terms take the scalar path")
	want, _ := score((*estep.Joint).DropCurves, (*estep.Joint).DropFormulas)
	for l, value := range want.Value {
		require.Less(t, math.Abs(value), 1e8)
		require.InDelta(t, value, got.Value[l], 1e-3+2e-6*math.Abs(value), "lane %d", l)
		for at, p := range g.Layout().Parameters {
			slope := want.Gradient[at][l]
			require.InDelta(t, slope, got.Gradient[at][l], 2e-3+1e-4*math.Abs(slope)+1e-5*math.Abs(value), "%s in lane %d", p.Name, l)
		}
	}
}

func TestThresholdsAreTakenInOrder(t *testing.T) {
	g := fittest.Bind(t, "latent A by a\nrank ~ ordinal {\nlogit(p) = A\n}", vectorData(t))
	joint, err := estep.New(g, []float64{1, -1, 0, 1}, []float64{1, 1, 1, 1}, 0, 1)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, -1, 0.2, 0.3}, joint.Natural(joint.Free([]float64{1, -1, 0.3, 0.2})), 1e-12)
}
