package compiler_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

func idsByInput(g *graph.Graph, latent int) []string {
	l := g.Latents[latent]
	return byInput(g, func(row int) string { return g.Groups[l.Group].IDs[l.Level[row]] })
}

func TestSeriesRunInOrderOfTime(t *testing.T) {
	g := graphOf(t, "latent U by cow along week ar1\ny ~ gaussian { mean = U + U:week }", "cow,week,y b,10,1 a,9,2 b,2,3 a,10,4 b,10,5 a,-1,6")
	assert.Equal(t, []string{"a:-1", "a:9", "a:10", "b:2", "b:10"}, g.Groups[0].IDs)
	assert.Equal(t, &graph.Series{Stationary: true, Previous: []int32{-1, 0, 1, -1, 3}, Gap: []float64{1, 10, 1, 1, 8}}, g.Groups[0].Series)
	assert.Equal(t, []string{"b:10", "a:9", "b:2", "a:10", "b:10", "a:-1"}, idsByInput(g, 0))
	assert.Equal(t, []string{"y.(Intercept)", "y.U", "y.U:week", "y.sigma", "ar1(U)"}, names(g))
	assert.Empty(t, g.Warnings)
}

func TestNewRowsJoinASeriesWithoutMovingItsStart(t *testing.T) {
	const data, quotes = "day,y 2020-02-27,1 2020-03-01,2", "day 2020-03-05 2020-02-20 2020-02-28"
	m := compile(t, "latent U along day walk\ny ~ gaussian { mean = U }\nvariant ar1 { latent U along day ar1 }")
	book := bind(t, m, csv(t, data), compiler.BindOptions{New: csv(t, quotes)})
	g := book.Graph
	assert.Equal(t, []string{"2020-02-27", "2020-02-28", "2020-03-01", "2020-03-05"}, g.Groups[0].IDs)
	assert.Equal(t, []float64{1, 1, 2, 4}, g.Groups[0].Series.Gap)
	assert.Equal(t, []compiler.Skip{{Input: 3, Reason: "day is before the first fitted one, where the walk U begins"}}, book.Skipped)
	assert.Equal(t, bind(t, m, csv(t, data), compiler.BindOptions{}).Graph.Source.RowHash, g.Source.RowHash)

	book = bind(t, compile(t, g.Source.Text, "ar1"), csv(t, data), compiler.BindOptions{New: csv(t, quotes)})
	assert.Equal(t, []float64{1, 7, 1, 2, 4}, book.Graph.Groups[0].Series.Gap)
}

func TestSeriesRefuseBadTimes(t *testing.T) {
	m := compile(t, "latent U by g along t walk\ny ~ gaussian { mean = U }")
	for data, want := range map[string]string{
		"g,t,y a,1,1 a,2.5,2":         "no whole number",
		"g,t,y a,1,1 a,1,2 b,2,3":     "no series of U has more than one t",
		"g,t,y a,may,1 a,june,2":      "along needs a number, but t is text",
		"g,t,y a,1,1 a,2, b,2,3 b,,4": "no series of U has more than one t",
	} {
		_, err := m.Bind(csv(t, data), compiler.BindOptions{})
		assert.ErrorContains(t, err, want, data)
	}
}

func TestWeekdays(t *testing.T) {
	g := graphOf(t, "let w = weekday(d)\nlatent U by w\ny ~ gaussian { mean = weekday(d) + U }", "d,y 2023-12-31,1 2024-01-01,2 1969-12-31,3")
	assert.Equal(t, []string{"Sunday", "Monday", "Wednesday"}, idsByInput(g, 0))
	assert.Equal(t, []string{"y.(Intercept)", "y.weekday(d)[Wednesday]", "y.weekday(d)[Sunday]", "y.U", "y.sigma"}, names(g))
}

func TestThePriorOfALatentComesFirst(t *testing.T) {
	const text = `const typical = 0.2
latent U by g, V along x walk
y ~ gaussian {
  mean = U + U:x + V + (1 | h)
  prior U ~ normal(0, 3)
  prior loadings ~ lognormal(log(typical), 0.5)
}
variant plain { drop U }`
	var priors []graph.Prior
	for _, loading := range graphOf(t, text, "g,h,x,y a,a,1,1 b,a,2,2 b,b,4,4").Outcomes[0].Loadings {
		priors = append(priors, *loading.Prior)
	}
	own, rest := graph.Prior{SD: 3}, graph.Prior{Lognormal: true, Mean: math.Log(0.2), SD: 0.5}
	assert.Equal(t, []graph.Prior{own, own, rest, rest}, priors)
	assert.Equal(t, []string{"y.(Intercept)", "y.V", "y.(1|h)", "y.sigma"}, names(compile(t, compile(t, text, "plain").String()).Outline()))
}
