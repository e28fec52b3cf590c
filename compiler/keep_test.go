package compiler_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
)

const (
	wholeTable = "y,x,a,b,k 9,bad,p,q,0 1,1,p,q,1 2,3,p,r,1 7,50,p,q, 4,4,q,r,1 3,8,p,q,1"
	keptTable  = "y,x,a,b,k 1,1,p,q,1 2,3,p,r,1 4,4,q,r,1 3,8,p,q,1"
	acrossAll  = "network n = a -> b from x until x + 9\ny ~ gaussian { mean = scale(x) + I(count(a) + n.out(a)) }\n"
)

func TestKeepIsAsIfTheOtherRowsWereNotThere(t *testing.T) {
	m := compile(t, compile(t, acrossAll+"keep when k == 0\nvariant v { keep when k == 1 }", "v").String())
	book, plain := bind(t, m, csv(t, wholeTable), compiler.BindOptions{}), graphOf(t, acrossAll, keptTable)
	g := book.Graph
	assert.Equal(t, plain.Source.RowHash, g.Source.RowHash)
	assert.Equal(t, plain.Columns, g.Columns)
	assert.Equal(t, []float64{1, 2, 4, 3}, byInput(g, func(row int) float64 { return g.Outcomes[0].Value[row] }))
	assert.ElementsMatch(t, []int32{1, 2, 4, 5}, g.Input)
	assert.Equal(t, [2]int{6, 4}, [2]int{g.Tally.Read, g.Tally.Used})
	assert.Equal(t, []compiler.Skip{{Input: 0, Reason: "the model keeps only rows where k == 1"}, {Input: 3, Reason: "k is missing"}}, book.Skipped)
	assert.Equal(t, []string{"keep left out 1 row in which k is missing"}, g.Warnings)

	later := bind(t, restore(t, g, nil), csv(t, wholeTable), compiler.BindOptions{
		Purpose: compiler.ForPrediction, New: csv(t, "x,a,b ,p,q 2,p,q"), HoldOut: []bool{false, false, true, false, false, false},
	})
	assert.ElementsMatch(t, []int32{2, 7}, later.Graph.Input[later.Graph.Fitted:])
	assert.Equal(t, compiler.Skip{Input: 6, Reason: "x is missing"}, later.Skipped[2])

	measures, err := m.Measures(csv(t, wholeTable), 1)
	require.NoError(t, err)
	assert.Equal(t, "n.out(a)", measures[0].Name)
	assert.InDeltaSlice(t, []float64{math.NaN(), 1, 2, math.NaN(), 1, 3}, measures[0].Values, 0)
	edges, err := m.Edges(csv(t, wholeTable), 1)
	require.NoError(t, err)
	assert.Equal(t, []int32{-1, 0, 0, -1, 1, 0}, edges[0].Nodes[0])
}

func TestKeepNamesTheLinesOfTheWholeTable(t *testing.T) {
	for when, want := range map[string]string{"k == 1": "d.csv:6", "k == 2": "and there are none", "log(k) < 1": "d.csv:2"} {
		_, err := compile(t, "keep when "+when+"\ny ~ gaussian { mean = log(abs(x - 4)) }").Bind(csv(t, wholeTable), compiler.BindOptions{})
		assert.ErrorContains(t, err, want)
	}
}

func TestKeepWithCells(t *testing.T) {
	m := compile(t, bookModel("", "1")+"keep when k")
	data := csv(t, "start,end,claim,k 2021-01-01,2021-09-01,2021-02-02,no 2021-04-01,2021-06-01,2021-05-31,yes 2021-05-01,2021-06-01,,yes")
	g := bind(t, m, data, compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
	assert.Equal(t, [][]int32{{1}, {2}}, g.Cells.Hazard.Members)
	require.Equal(t, 3, g.Rows)
	written, err := m.RecordCells(data, g, []compiler.Draw{{Value: []float64{1, 1, 1}}}, 1)
	require.NoError(t, err)
	assert.Equal(t, []int32{1, 2}, written.Rows)
	assert.Contains(t, written.Columns[0].Text[0], "2021-04-")
	assert.Contains(t, written.Columns[0].Text[1], "2021-05-")
}

func TestSimulationKeepsTheSameRows(t *testing.T) {
	record := func(when string) ([]compiler.Cells, error) {
		m, data := compile(t, "keep when "+when+"\ny ~ gaussian { mean = 1 }"), csv(t, "y,k 1,0 2,1 3,1")
		g := bind(t, m, data, compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
		return m.Record(data, g, []compiler.Draw{{Value: []float64{7, 7}}})
	}
	cells, err := record("k")
	require.NoError(t, err)
	assert.Equal(t, []string{"1", "7", "7"}, cells[0].Text)
	cells, err = record("y > 1")
	require.NoError(t, err)
	assert.Equal(t, []string{"1", "7", "7"}, cells[0].Text)
	_, err = record("y > 1 and y < 5")
	assert.ErrorContains(t, err, "keep would leave out the values simulated for line 3")
}
