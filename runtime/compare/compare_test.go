package compare

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

// Rows 2 and 3 have the same y, so models of u and of v see the same values in different rows.
const data = `y,z,x,u,v
1,3,1,1,4
2,1,2,,1
2,4,3,5,
5,1,4,2,3
6,5,5,7,9
11,9,6,3,2
`

func candidate(name, text string) Candidate {
	return Candidate{name, func() (*graph.Graph, error) {
		model, err := compiler.Compile(name, []byte(text), compiler.Options{})
		if err != nil {
			return nil, err
		}
		rows, err := table.Read(strings.NewReader(data), "data.csv", table.Options{})
		if err != nil {
			return nil, err
		}
		book, err := model.Bind(rows, compiler.BindOptions{})
		if err != nil {
			return nil, err
		}
		return book.Graph, nil
	}}
}

func TestRanksOnlyWhatCanBeCompared(t *testing.T) {
	c, err := Run(t.Context(), []Candidate{
		candidate("broken", "y ~ poisson { log(mean) = absent }"),
		candidate("constant", "y ~ poisson { log(mean) = 1 }"),
		candidate("density", "y ~ gaussian { mean = x }"),
		candidate("other outcome", "z ~ poisson { log(mean) = x }"),
		candidate("without row 2", "y ~ poisson { log(mean) = u }"),
		candidate("without row 3", "y ~ poisson { log(mean) = v }"),
		candidate("trend", "y ~ poisson { log(mean) = x }"),
	}, runtime.Options{})
	require.NoError(t, err)

	type place struct {
		name        string
		group, rank int
	}
	var got []place
	for _, m := range c.Models {
		got = append(got, place{m.Name, m.Group, m.Rank})
		assert.Equal(t, m.Rank > 0, m.DeltaAIC != nil, m.Name)
	}
	require.Equal(t, []place{
		{"trend", 1, 1}, {"constant", 1, 2}, {"density", 2, 0}, {"other outcome", 3, 0},
		{"without row 2", 4, 0}, {"without row 3", 5, 0}, {"broken", 0, 0},
	}, got)
	// From R's glm.
	assert.InDelta(t, 23.08065, *c.Models[0].AIC, 1e-4)
	assert.InDelta(t, 12.20986, *c.Models[1].DeltaAIC, 1e-4)
	assert.InDelta(t, 12.41810, *c.Models[1].DeltaBIC, 1e-4)
	assert.Contains(t, c.Models[6].Error, "absent")
	assert.Contains(t, c.Summary(), "Not ranked against trend: density, other outcome,")
}

func TestSaysWhenARankingIsWithinNoise(t *testing.T) {
	model := func(name string, aic, mcse float64) Model {
		return Model{Name: name, Group: 1, Converged: true, AIC: &aic, BIC: &aic, LogLik: &runtime.LogLik{MCSE: mcse}}
	}
	c := rank([]Model{{Name: "unknown", Group: 1}, model("far", 200, 3), model("near", 119, 4), model("best", 100, 3), model("farther", 201, 0)})
	require.Equal(t, "near", c.Models[1].Name)
	assert.Zero(t, *c.Models[0].DeltaAICMCSE)
	assert.InDelta(t, 10, *c.Models[1].DeltaAICMCSE, 1e-12)
	assert.Equal(t, []string{"best"}, c.Models[1].WithinNoiseOf)
	assert.Empty(t, c.Models[2].WithinNoiseOf)
	assert.Equal(t, []string{"far"}, c.Models[3].WithinNoiseOf)
	assert.Zero(t, c.Models[4].Rank)

	summary := c.Summary()
	assert.Contains(t, summary, "19.0 ± 10.0")
	assert.Contains(t, summary, "near is within Monte Carlo noise of best")
	assert.Contains(t, summary, "unknown is not ranked")
	assert.True(t, strings.HasPrefix(summary, "NOT CONVERGED: unknown"), summary)
}

func TestCoefficientsKeepEachModelsOrder(t *testing.T) {
	with := func(names ...string) (m Model) {
		for _, name := range names {
			m.Parameters = append(m.Parameters, runtime.Parameter{Name: name})
		}
		return m
	}
	c := Comparison{Models: []Model{with("a", "c", "e"), with("a", "b", "c", "d")}}
	assert.Equal(t, []string{"a", "b", "c", "d", "e"}, c.parameterNames())
}

func TestRunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Run(ctx, []Candidate{candidate("trend", "y ~ poisson { log(mean) = x }")}, runtime.Options{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestREMLRanksOnlyModelsWithTheSameCoefficients(t *testing.T) {
	c, err := Run(t.Context(), []Candidate{
		candidate("plain", "y ~ gaussian { mean = x }"),
		candidate("grouped", "let g = x > 3\nlet same = x\ny ~ gaussian { mean = same + (1 | g) }"),
		candidate("other column", "y ~ gaussian { mean = z }"),
		candidate("more columns", "y ~ gaussian { mean = x + z }"),
	}, runtime.Options{REML: true})
	require.NoError(t, err)
	for _, m := range c.Models {
		require.Empty(t, m.Error)
		assert.Equal(t, m.Name == "plain" || m.Name == "grouped", m.Rank > 0, m.Name)
	}
	assert.Contains(t, c.Summary(), "REML")
}
