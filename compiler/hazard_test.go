package compiler_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
)

func bookModel(settings, predictor string) string {
	return "const cutoff = 2021-05-31\ncells y {\nperiod = \"month\"\norigin = start\nevent = claim\nuntil = end\ncutoff = cutoff\n" +
		settings + "\n}\ny ~ bernoulli { cloglog(p) = " + predictor + " + offset(cell.exposure) }\n"
}

func TestEachRowOfABookIsASpell(t *testing.T) {
	const data = "start,end,claim,x,cost " +
		"2021-04-21,2021-09-01,2021-06-02,1,50 " + // hidden
		"2021-04-01,2021-09-01,2021-05-31,2,60 " + // seen on the last day
		"2021-05-01,2021-06-16,,3, " +
		"2021-03-01,2021-04-01,2021-04-01,4,70 " + // a day too late
		"2021-06-01,2021-09-01,,5," // not yet written
	text := bookModel("", "x") + "cost ~ exponential given y { log(mean) = 1 }"
	book := bind(t, compile(t, text), csv(t, data), compiler.BindOptions{Truth: true})
	g, h := book.Graph, book.Graph.Cells.Hazard
	assert.Equal(t, [][]int32{{3}, {1}, {0}, {2}}, h.Members)
	assert.Equal(t, "[0 1 1 2 2 2 2 2 3 3]", printed(g, h.Spell))
	assert.Equal(t, []float64{4, 2, 2, 1, 1, 1, 1, 1, 3, 3}, column(t, g, "x"))
	assert.Equal(t, "[0 0 1 0 0 NaN NaN NaN 0 NaN]", printed(g, g.Outcomes[0].Value))
	assert.Equal(t, "[0 0 1 0 0 1 NaN NaN 0 0]", printed(g, book.Truth[0]))
	assert.Equal(t, "[0 0 1 0 0 1 0 0 0 0]", printed(g, g.Cells.Eventual))
	assert.Equal(t, "[NaN NaN 60 NaN NaN NaN NaN NaN NaN NaN]", printed(g, g.Outcomes[1].Value))
	assert.Equal(t, []float64{1, 1, 1, 1.0 / 3, 1, 1, 1, 1, 1, 0.5}, byInput(g, func(row int) float64 { return g.Outcomes[0].Offset[row] }))
	assert.Nil(t, h.Amount)
	require.Len(t, g.Warnings, 1)
	assert.Contains(t, g.Warnings[0], "left out 1 event that came when the row was no longer at risk")
	assertOrderIsFree(t, text, data+" 2021-05-01,2021-06-16,,7,")

	g = graphOf(t, bookModel("longest = 1", "x"), data)
	assert.Equal(t, "[0 1 1 2 2 3 3]", printed(g, g.Cells.Hazard.Spell))
	g = bind(t, compile(t, text), csv(t, data), compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
	assert.Equal(t, 1+5+5+2, g.Rows)
}

func TestAnEventTakesTheLiveRowsOfItsID(t *testing.T) {
	const data = "buyer,start,end,claim,sum " +
		"a,2021-03-01,2021-04-11,,1 " + // over before the event
		"a,2021-03-01,2021-12-01,2021-04-20,10 " +
		"a,2021-04-16,2021-12-01,,100 " + // taken, though the table does not say so
		"a,2021-05-01,2021-07-01,,1000 " + // a new spell
		"b,2021-03-01,2021-04-01,,2 " +
		"b,2021-05-01,2021-06-16,2021-06-10,20 " + // after a gap
		"b,2021-05-01,2021-08-01,2021-06-10,200"
	text := bookModel("by = buyer\namount = sum", "cell.rows + cell.amount")
	g := graphOf(t, text, data)
	c, h := g.Cells, g.Cells.Hazard
	values := func(x []float64) []float64 { return byInput(g, func(row int) float64 { return x[row] }) }
	assert.Equal(t, [][]int32{{0, 1, 2}, {3}, {4}, {5, 6}}, h.Members)
	assert.Equal(t, "[0 0 0 0 1 1 1 1]", printed(g, c.Segment))
	assert.Equal(t, "[0 1 0 NaN 0 0 NaN NaN]", printed(g, g.Outcomes[0].Value))
	assert.Equal(t, []float64{2, 2, 1, 1, 1, 2, 2, 1}, column(t, g, "cell.rows"))
	assert.Equal(t, []float64{11, 11, 1000, 1000, 2, 220, 220, 200}, column(t, g, "cell.amount"))
	assert.InDeltaSlice(t, []float64{2, 1.0/3 + 1 + 0.5, 1, 1, 1, 2, 1.5, 1}, values(h.Rows), 1e-12)
	assert.InDeltaSlice(t, []float64{11, 1.0/3 + 10 + 50, 1000, 1000, 2, 220, 210, 200}, values(h.Amount), 1e-12)
	assert.Equal(t, []float64{0, 2, 0, 0, 0, 0, 2, 0}, values(c.Eventual))
	assert.Equal(t, []float64{0, 110, 0, 0, 0, 0, 220, 0}, values(h.EventualAmount))
	require.Len(t, g.Warnings, 1)
	assert.Contains(t, g.Warnings[0], "among them 1 row without that event")
	assertOrderIsFree(t, text, data)

	_, err := compile(t, bookModel("by = buyer", "sum")).Bind(csv(t, data), compiler.BindOptions{})
	assert.ErrorContains(t, err, `both rows belong to the cell of origin 2021-03-01 and delay 0 for buyer "a"`)
}

func TestLaterRowsAndEventsDoNotChangeAHazard(t *testing.T) {
	const seen = "a,b,start,end,claim p,q,2021-03-05,2021-09-01,2021-04-01 p,r,2021-03-09,2021-09-01, s,r,2021-04-09,2021-09-01,"
	text := "network n = a -> b from start until claim\n" + bookModel("", "n.out(a) + scale(count(b))")
	before, after := graphOf(t, text, seen), graphOf(t, text, seen+"2021-06-01 p,q,2021-06-01,2021-09-01,")
	assert.Equal(t, before.Source, after.Source)
	assert.Equal(t, before.Columns, after.Columns)
	assert.InDelta(t, (7.0-12)/7/math.Sqrt(10.0/42), column(t, after, "scale(count(b))")[0], 1e-12) // of two ones and five twos
}

func TestBadBooks(t *testing.T) {
	m := compile(t, bookModel("amount = sum", "1"))
	for data, want := range map[string]string{
		"2021-03-02,2021-04-01,2021-03-01,1": "puts the event before its origin",
		"2021-03-02,2021-03-01,,1":           "ends the cover before it begins",
		"2021-03-02,2021-03-02,,1":           "no row is at risk",
		"2021-03-02,,,1":                     "left out 1 row in which end is missing",
		"2021-03-02,2021-04-01,,":            "leaves the amount missing",
	} {
		_, err := m.Bind(csv(t, "start,end,claim,sum "+data), compiler.BindOptions{})
		assert.ErrorContains(t, err, want, data)
	}
}

func TestTheHazardModelBinds(t *testing.T) {
	data, err := table.Open("../models/tci.csv.gz", table.Options{})
	require.NoError(t, err)
	for _, variant := range append(compileFile(t, "../models/hazard.tci").Variants(), "base") {
		book := bind(t, compileFile(t, "../models/hazard.tci", variant), data, compiler.BindOptions{})
		assert.Empty(t, book.Skipped, variant)
		assert.Positive(t, book.Graph.Tally.Future, variant)
	}
}
