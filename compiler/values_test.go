package compiler_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
)

const valuesData = "y,x,z,day,g,flag 1,1,,2020-02-28,a,yes 2,4,0,2020-03-01,b,no 3,10,2,2021-12-31,a,TRUE"

func TestExpressions(t *testing.T) {
	for expr, want := range map[string][]float64{
		"-x^2 + 3 * x / 2":              {0.5, -10, -85},
		"x * x - x":                     {0, 12, 90},
		"sqrt(x) + abs(1 - x)":          {1, 5, math.Sqrt(10) + 9},
		"exp(log(x)) + log1p(x - 1)":    {1, 4 + math.Log(4), 10 + math.Log(10)},
		"min(x, 5, 7) + max(x, 2)":      {3, 8, 15},
		"day - 2020-02-27":              {1, 3, 673},
		"year(day + 1) + month(day)":    {2022, 2023, 2034},
		"day >= 2020-03-01":             {0, 1, 1},
		`g == "a" and not x > 5`:        {1, 0, 0},
		"flag":                          nil,
		"if(flag, x, -1)":               {1, -1, 10},
		"present(z)":                    {0, 1, 1},
		"x < 2 or z > 1":                {1, 0, 1},
		"present(z) and z > 1":          {0, 0, 1},
		"if(x > 5, log(z), 0)":          {0, 0, math.Ln2},
		`if(x > 2, g, "c") != "b"`:      {1, 0, 1},
		"scale(x)":                      {-4 / math.Sqrt(21), -1 / math.Sqrt(21), 5 / math.Sqrt(21)},
		"count(g)":                      {2, 1, 2},
		"count(g, flag) + count(x > 2)": {2, 3, 3},
	} {
		g := graphOf(t, "let v = "+expr+"\ny ~ gaussian { mean = 0 + v }", valuesData)
		if want == nil {
			assert.Equal(t, []string{"TRUE", "no", "yes"}, g.Source.Frozen.Levels["v"])
			continue
		}
		assert.InDeltaSlice(t, want, column(t, g, "v"), 1e-12, expr)
	}
}

func TestLetMayShadowItsColumn(t *testing.T) {
	g := graphOf(t, "let u = scale(x)\nlet x = scale(x) * 2\ny ~ gaussian { mean = 0 + x + scale(x):g }", valuesData)
	assert.InDelta(t, 10/math.Sqrt(21), column(t, g, "x")[2], 1e-12)
	assert.Len(t, g.Source.Frozen.Scales, 2)
}

func TestOneColumnInSeveralParts(t *testing.T) {
	model := "y ~ gaussian { mean = 0 + x + log(x) + offset(x) }\nw ~ gaussian { mean = 0 + y + I(x) }"
	book := bind(t, compile(t, model), csv(t, "y,x,w 3,1,1 5,2,0 6,4,7"), compiler.BindOptions{Truth: true, Threads: 1})
	g := book.Graph
	assert.Equal(t, []float64{1, 2, 4}, column(t, g, "x"))
	assert.Equal(t, g.Outcomes[0].Offset, g.Columns[g.Outcomes[1].Coefficients[1].Column].Numbers)
	assert.Equal(t, []float64{3, 5, 6}, byInput(g, func(row int) float64 { return book.Truth[0][row] }))
}

func TestLevelOrder(t *testing.T) {
	const data = "y,n,k 1,10,b 2,2,B2 4,9,a 7,2,b"
	for _, c := range []struct {
		declare, term string
		want          []string
	}{
		{"", "k", []string{"B2", "a", "b"}},
		{`data { k: factor(ref = "b") }`, "k", []string{"b", "B2", "a"}},
		{`data { k: factor(ref = "a") }`, "factor(k)", []string{"a", "B2", "b"}},
		{"data { n: factor }", "n", []string{"10", "2", "9"}},
		{"let m = n + 1\ndata { m: factor(ref = 10) }", "m", []string{"10", "3", "11"}},
		{"", "factor(n)", []string{"2", "9", "10"}},
		{"", "cut(n, -1, 2, 9.5)", []string{"(-1,2]", "(2,9.5]", "(9.5,Inf)"}},
	} {
		g := graphOf(t, c.declare+"\ny ~ gaussian { mean = "+c.term+" }", data)
		assert.Equal(t, c.want, g.Source.Frozen.Levels[c.term], c.term)
	}
}

const edges = `a,b,start,end,w
p,q,2020-01-01,2020-01-10,2
p,r,2020-01-05,,3
q,r,2020-01-09,2020-02-01,5
p,q,2020-01-10,2020-02-01,7
,q,2020-01-10,2020-02-01,1
`

func TestMeasuresNeedNoOutcome(t *testing.T) {
	m := compile(t, "network n = a -> b from start until end\nnetwork v = a -> b from start until end weight w")
	measures, err := m.Measures(csv(t, edges), 0)
	require.NoError(t, err)
	require.Len(t, measures, 24)
	got := map[string][]float64{}
	for _, measure := range measures {
		got[measure.Name] = measure.Values[:4]
		assert.True(t, math.IsNaN(measure.Values[4]))
	}
	assert.Equal(t, []float64{1, 2, 1, 2}, got["n.out(a)"])
	assert.Equal(t, []float64{1, 1, 2, 1}, got["n.in(b)"])
	assert.Equal(t, []float64{2, 5, 5, 10}, got["v.out(a)"])
	assert.Equal(t, []float64{0, 0, 0, 35}, got["v.out_out(a)"])
	assert.Equal(t, []float64{0, 0, 15, 15}, got["v.out_in(a)"])

	_, err = compile(t, "let x = 1").Measures(csv(t, edges), 0)
	assert.ErrorContains(t, err, "no network")
}

func TestNewRowsAreEdgesButLeaveTheBookAlone(t *testing.T) {
	m := compile(t, "network n = a -> b from start until end\nw ~ gaussian { mean = n.out(a) + count(a) }")
	fitted := bind(t, m, csv(t, edges), compiler.BindOptions{}).Graph
	quotes := csv(t, "a,b,start,end p,s,2020-01-04,2020-03-01 p,t,2020-01-06,2020-03-01")
	g := bind(t, restore(t, fitted, nil), csv(t, edges), compiler.BindOptions{Purpose: compiler.ForPrediction, New: quotes}).Graph
	assert.Equal(t, []float64{1, 2, 1, 2, 2, 4}, column(t, g, "n.out(a)"))
	assert.Equal(t, []float64{3, 3, 1, 3, 5, 5}, column(t, g, "count(a)"))
	assert.Equal(t, fitted.Source.RowHash, g.Source.RowHash)
}
