package compiler_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

func TestVariantsReachEveryPredictorAndTheModelPrintsAsItMeans(t *testing.T) {
	const text = `latent U by g
const p = 1.3
y ~ tweedie {
  log(mean) = x + power + U
  log(dispersion) = x + smooth(z) + U
  power = p
  weights w
  prior U ~ normal(0, 1)
}
variant plain { drop x, U }`
	data := csv(t, "y,x,z,g,w,power 0,1,1,a,1,3 2,2,5,a,2,1 3,5,2,b,1,4 0,3,9,b,3,1 7,9,4,a,1,5")
	for variant, want := range map[string][]string{
		"base":  {"y.(Intercept)", "y.x", "y.`power`", "y.U", "y.dispersion.(Intercept)", "y.dispersion.x", "y.dispersion.smooth(z)[1]", "y.dispersion.U", "y.dispersion.smooth(z)"},
		"plain": {"y.(Intercept)", "y.`power`", "y.dispersion.(Intercept)", "y.dispersion.smooth(z)[1]", "y.dispersion.smooth(z)"},
	} {
		m := compile(t, text, variant)
		g, again := bind(t, m, data, compiler.BindOptions{}).Graph, bind(t, compile(t, m.String()), data, compiler.BindOptions{}).Graph
		assert.Equal(t, want, names(g))
		assert.Equal(t, want, names(again))
		assert.Equal(t, g.Source.RowHash, again.Source.RowHash)
		assert.InDelta(t, math.Log(0.3/0.7), again.Outcomes[2].Offset[0], 1e-12)
		assert.Len(t, m.Outline().Responses(), 1)
	}
}

func TestAnIntervalMayLackEitherEnd(t *testing.T) {
	g, inf := graphOf(t, "y ~ gamma {\nlog(mean) = 1\ncensor until u\n}", "y,u,x 1,2,a 0,3,a 4,,a ,5,a 6,6,a ,,a"), math.Inf(1)
	require.Len(t, g.Factors, 2)
	var intervals [][2]float64
	for i := range g.Factors[1].Rows {
		intervals = append(intervals, [2]float64{g.Factors[1].Low[i], g.Factors[1].High[i]})
	}
	assert.ElementsMatch(t, [][2]float64{{1, 2}, {0, 3}, {4, inf}, {-inf, 5}}, intervals)
	assert.Equal(t, graph.Density, g.Factors[0].Kind)
	assert.Equal(t, 6.0, g.Outcomes[0].Value[g.Factors[0].Rows[0]])
	assert.Equal(t, map[string]int{"y": 1}, g.Tally.Missing)
}

func TestCategoriesAreThoseThatCountAndAreKeptInTheFit(t *testing.T) {
	const ordinal = "y ~ ordinal {\nlogit(p) = 0 + f\nweights w\n}"
	g := graphOf(t, ordinal, "y,f,w 10,a,1 2,b,1 9,a,2 5,b,0")
	assert.Equal(t, []string{"y.f[b]", "y.2|9", "y.9|10"}, names(g))
	_, err := restore(t, g, nil).Bind(csv(t, "y,f,w 10,a,1 3,b,1"), compiler.BindOptions{})
	require.ErrorContains(t, err, `d.csv:3: column y: "3" gives y a level that the fit did not see`)

	g = graphOf(t, `data { y: factor("low", "unused", "mid", "high") }`+"\n"+ordinal, "y,f,w high,a,1 low,b,1 mid,a,2")
	assert.Equal(t, []string{"low", "mid", "high"}, g.Outcomes[0].Levels)
	for row, input := range g.Input {
		assert.Equal(t, []float64{3, 1, 2}[input], g.Outcomes[0].Value[row])
	}
}
