package compiler_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

var predicting = compiler.BindOptions{Purpose: compiler.ForPrediction}

func TestRestoreLearnsNothing(t *testing.T) {
	fitted := graphOf(t, "y ~ bernoulli { logit(p) = scale(x) + z + k }", "y,x,z,k 0,0,0,1 1,0,0,b 0,2,4,b 1,4,8,c 0,4,8,1")
	text, err := json.Marshal(fitted.Source)
	require.NoError(t, err)
	var saved graph.Graph
	require.NoError(t, json.Unmarshal(text, &saved.Source))

	// Here k looks like a number and has one level, z is not aliased, and there are no events.
	g := bind(t, restore(t, &saved, nil), csv(t, "y,x,z,k 0,6,1,1 0,8,7,1 0,0,9,1"), compiler.BindOptions{}).Graph
	assert.Equal(t, names(fitted), names(g))
	assert.Equal(t, fitted.Source.Frozen, g.Source.Frozen)
	assert.Equal(t, []float64{2, 3, -1}, column(t, g, "scale(x)"))
	assert.Empty(t, g.Warnings)

	saved.Source.Frozen.Levels = nil
	_, err = restore(t, &saved, nil).Bind(csv(t, "y,x,z,k 0,6,1,1"), predicting)
	assert.ErrorContains(t, err, "the fit holds no levels for k")
}

func TestRowsThatCannotBeScoredSayWhy(t *testing.T) {
	const history = "y,x,k,g 1,1,a,p 2,2,b,q 4,5,a,q"
	m := restore(t, graphOf(t, "y ~ gaussian { mean = log(x) + k + (1 | g) }", history), nil)
	quotes := csv(t, "k,x,g a,3,new c,3,p B,3,p a,0,p a,,p a,1,")
	book := bind(t, m, csv(t, history+" 3,1,z,p"), compiler.BindOptions{Purpose: compiler.ForPrediction, New: quotes})
	assert.Equal(t, []compiler.Skip{
		{3, `k has the level "z", which the fit did not see`},
		{5, `k has the level "c", which the fit did not see`},
		{6, `k has the level "B", which the fit did not see (it saw "b")`},
		{7, "log(x) is the log of 0"},
		{8, "x is missing"},
		{9, "g is missing"},
	}, book.Skipped)
	assert.Equal(t, []int32{4}, book.Graph.Input[book.Graph.Fitted:])
	assert.Equal(t, []string{"new", "p", "q"}, book.Graph.Groups[0].IDs)
	assert.Contains(t, warnings(book.Graph), `neither fitted nor scored: k has the level "z", which the fit did not see (1 row)`)

	_, err := m.Bind(csv(t, history+" 3,1,z,p"), compiler.BindOptions{})
	assert.ErrorContains(t, err, `d.csv:5: column k: "z" gives k a level that the fit did not see`)
	_, err = m.Bind(csv(t, history), compiler.BindOptions{Purpose: compiler.ForPrediction, New: csv(t, "k,g a,p")})
	assert.ErrorContains(t, err, "has no column x")
}

func TestNewRowsNeedNoWindow(t *testing.T) {
	m := restore(t, graphOf(t, claims, claimRows), nil)
	book := bind(t, m, csv(t, claimRows), compiler.BindOptions{Purpose: compiler.ForPrediction, New: csv(t, "note a"), Truth: true})
	for row, input := range book.Graph.Input {
		if input == 10 {
			assert.True(t, math.IsNaN(book.Graph.Outcomes[1].Upper[row]))
			assert.True(t, math.IsNaN(book.Truth[0][row]), "an absent column is not an absent claim")
		}
	}
	assert.Equal(t, 11, book.Graph.Rows)
}

func TestRestoreWithAnotherCutoff(t *testing.T) {
	fitted := graphOf(t, claims, claimRows)
	later := bind(t, restore(t, fitted, map[string]string{"cutoff": "2020-02-03"}), csv(t, claimRows), predicting).Graph
	assert.Equal(t, "claim=1 delay=31 amount=7", likelihood(later)[2])
	assert.Equal(t, "unseen(2.5)", likelihood(later)[8])

	earlier := bind(t, restore(t, fitted, map[string]string{"cutoff": "2019-01-01"}), csv(t, claimRows), predicting).Graph
	assert.Zero(t, earlier.Fitted)
	assert.Contains(t, warnings(earlier), "no row is left")
}
