package compiler_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

var nan = math.NaN()

// record writes draws that are given by input row, and spells out the columns.
func record(t *testing.T, model, data string, values [][]float64, censored []int8) (string, error) {
	m, book := compile(t, model), csv(t, data)
	g := bind(t, m, book, compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
	require.Empty(t, g.Factors)
	draws := make([]compiler.Draw, len(values))
	for k := range draws {
		for _, input := range g.Input {
			if draws[k].Value = append(draws[k].Value, values[k][input]); censored != nil {
				draws[k].Censored = append(draws[k].Censored, censored[input])
			}
		}
	}
	columns, err := m.Record(book, g, draws)
	var parts []string
	for _, c := range columns {
		parts = append(parts, c.Name+"="+strings.Join(c.Text, ","))
	}
	return strings.Join(parts, " "), err
}

func TestRecordSolvesLets(t *testing.T) {
	const linear, binary = "\ny ~ gaussian { mean = 1 }", "\ny ~ bernoulli { logit(p) = 1 }"
	const censored = "y ~ gamma {\nlog(mean) = 1\ncensor right when s == 1\n"
	for _, c := range []struct {
		model, data string
		values      [][]float64
		censored    []int8
		want        string
	}{
		{linear, "x 1 2", [][]float64{{0.25, -3}}, nil, "y=0.25,-3"},
		{"let y = z" + linear, "Z,x ,1 5,1", [][]float64{{1, 2}}, nil, "Z=1,2"},
		{"let y = sqrt(-z / 2) + 1" + linear, "x 1 2", [][]float64{{3, 4}}, nil, "z=-8,-18"},
		{"let y = before - after\ny ~ gaussian { mean = before }", "before 10 20 NA", [][]float64{{1, 2, 3}}, nil, "after=9,18,"},
		{"y ~ gaussian { mean = x }", "y,x 1,1 7,", [][]float64{{4, 4}}, nil, "y=4,7"},
		{`let y = o == "bad"` + binary, "o good bad mild", [][]float64{{1, 0, 0}}, nil, "o=bad,good,mild"},
		{`let y = not "bad" != o` + binary, "x 1 2", [][]float64{{1, 0}}, nil, "o=bad,other"},
		{"let y = present(d)" + binary, "d,x 2020-01-05,1 ,1 ,1", [][]float64{{0, 1, 0}}, nil, "d=,2020-01-05,"},
		{"let y = a > 0" + binary + "\na ~ gamma given y { log(mean) = 1 }", "x 1 2", [][]float64{{1, 0}, {2.5, nan}}, nil, "a=2.5,0"},
		{censored + "}", "y,s 1,1 2,2", [][]float64{{3, 4}}, []int8{0, 1}, "y=3,4 s=2,1"},
		{censored + "censor left when s == 0\n}", "x 1 2 3", [][]float64{{3, 4, 5}}, []int8{-1, 0, 1}, "y=3,4,5 s=0,2,1"},
		{
			"let e = s == 1\ne ~ bernoulli { logit(p) = 1 }\nt ~ gamma given e {\nlog(mean) = 1\ntruncate at t\n}", "t,s 5,1 6,0 7,0",
			[][]float64{{0, 1, 0}, {9, 2, nan}}, nil, "t=9,2,7 s=0,1,0",
		},
		{
			claims, "start 2020-01-01 2020-01-02 2020-01-03 2020-03-01", [][]float64{{1, 0, 1, 1}, {0.4, 3, 40.6, 1}, {5, 6, 7, 8}}, nil,
			"report=2020-01-01,,2020-02-13,2020-03-02 amount=5,,7,8",
		},
		{
			`data { start, report: date(format = "dd/mm/yyyy") }` + claims, "start,report 01/01/2020, 02/01/2020,03/01/2020",
			[][]float64{{1, 0}, {33, nan}, {5, nan}}, nil, "report=2020-02-03, amount=5,",
		},
		{
			`data { start, report: date(format = "yyyy/dd/mm") }` + claims, "start 2020/02/01", [][]float64{{1}, {33}, {5}}, nil,
			"report=2020-04-02 amount=5",
		},
	} {
		got, err := record(t, c.model, c.data, c.values, c.censored)
		assert.NoError(t, err, c.model)
		assert.Equal(t, c.want, got, c.model)
	}
}

func TestRecordRefuses(t *testing.T) {
	for model, want := range map[string]string{
		"let y = min(a, b)\ny ~ gaussian { mean = 1 }\nz ~ gaussian { mean = 1 }": "m.tci:1:9: simulated values of y cannot be written back: min(a, b)",
		"a ~ gaussian { mean = 1 }\nb ~ gaussian { mean = a }":                    "they would change a, which a predictor reads",
		"let y = 2 * a\ny ~ gaussian { mean = 1 }\na ~ gaussian { mean = 1 }":     "would read back as",
	} {
		_, err := record(t, model, "a,b 1,2 3,5", [][]float64{{1, 2}, {3, 4}}, nil)
		assert.ErrorContains(t, err, want)
	}
	_, err := compile(t, claims).Record(csv(t, claimRows), &graph.Graph{}, nil)
	assert.ErrorContains(t, err, "do not belong together")
}

func TestSimulationBookNeedsNoOutcomes(t *testing.T) {
	g := bind(t, compile(t, claims), csv(t, "start 2020-01-01 2020-01-31 2020-02-01"), compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
	assert.Equal(t, []string{"", "", "beyond"}, likelihood(g))
	assert.Equal(t, names(graphOf(t, claims, claimRows)), names(g))
}
