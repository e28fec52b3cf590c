package compiler_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

func listingModel(settings, predictor string) string {
	return "const cutoff = 2020-03-31\nlatent U along cell.calendar walk\n" +
		"cells n {\nperiod = \"month\"\norigin = o\nevent = r\ncutoff = cutoff\n" + settings + "\n}\nn ~ poisson { log(mean) = " + predictor + " }"
}

const (
	seenReports = "o,r,n 2020-01-31,2020-01-31,4 2020-01-02,2020-02-01,3 2020-01-09,2020-02-29,-1 2020-03-31,2020-03-31,8 2019-06-01,2020-01-01,7"
	// These are hidden: one in a cell, one from before the first origin and one from after the last.
	laterReports = " 2020-03-02,2020-04-01,5 2019-12-01,2020-04-02,1 2020-04-01,2020-04-03,9"
)

// printed spells values in the order of the cells, so that NaN equals NaN.
func printed[T any](g *graph.Graph, values []T) string {
	return fmt.Sprint(byInput(g, func(row int) T { return values[row] }))
}

// assertOrderIsFree binds the rows in reverse, which may change nothing but the rows' numbers.
func assertOrderIsFree(t *testing.T, model, data string) {
	rows := strings.Fields(data)
	slices.Reverse(rows[1:])
	var texts []string
	for _, g := range []*graph.Graph{graphOf(t, model, data), graphOf(t, model, strings.Join(rows, " "))} {
		c, h := *g.Cells, graph.Hazard{}
		if c.Hazard != nil {
			h = *c.Hazard
		}
		c.Hazard, h.Members = nil, nil
		texts = append(texts, fmt.Sprint(c, h, g.Input, g.Columns, g.Latents, g.Outcomes[0].Value, g.Source, g.Warnings))
	}
	assert.Equal(t, texts[0], texts[1])
}

func TestAListingBecomesAGrid(t *testing.T) {
	text := listingModel("amount = n\nlongest = 2", "cell.delay + cell.rank + U")
	book := bind(t, compile(t, text), csv(t, seenReports+laterReports), compiler.BindOptions{Truth: true})
	g, c := book.Graph, book.Graph.Cells
	assert.Equal(t, graph.Tally{Read: 9, Used: 6, Future: 3, Missing: map[string]int{}}, g.Tally)
	assert.Equal(t, "[4 2 0 0 0 NaN 8 NaN NaN]", printed(g, g.Outcomes[0].Value))
	assert.Equal(t, "[4 2 0 0 0 0 8 5 0]", printed(g, c.Eventual))
	assert.Equal(t, "[4 2 0 0 0 0 8 5 NaN]", printed(g, book.Truth[0]))
	assert.Equal(t, []int32{-2, -2, -2, -1, -1, -1, 0, 0, 0}, byInput(g, func(row int) int32 { return c.Origin[row] - int32(c.Cutoff) }))
	assert.Equal(t, []int32{-2, -1, 0, -1, 0, 1, 0, 1, 2}, byInput(g, func(row int) int32 { return c.Calendar[row] - int32(c.Cutoff) }))
	assert.Equal(t, c.Cutoff+1, c.Last)
	assert.Equal(t, []float64{0, 1, 2, 0, 1, 2, 0, 1, 2}, column(t, g, "cell.delay"))
	assert.Equal(t, []string{"2020-01-01", "2020-02-01", "2020-03-01", "2020-04-01", "2020-05-01"}, g.Groups[0].IDs)
	assert.Equal(t, []float64{1, 1, 1, 1, 1}, g.Groups[0].Series.Gap)
	require.Len(t, g.Warnings, 1)
	assert.Contains(t, g.Warnings[0], "left out 1 row, with a total of 7, whose delay is above longest = 2")

	// The means by delay are 4, 1 and 0, so the shares are 0.8, 0.2 and 0.
	ranks := []float64{-0.1 * math.Sqrt(12), 0.4 * math.Sqrt(12), 0.5 * math.Sqrt(12)}
	assert.InDeltaSlice(t, ranks, column(t, g, "cell.rank")[:3], 1e-12)
	later := bind(t, restore(t, g, map[string]string{"cutoff": "2020-04-30"}), csv(t, seenReports+laterReports), compiler.BindOptions{}).Graph
	assert.InDeltaSlice(t, ranks, column(t, later, "cell.rank")[:3], 1e-12)

	assertOrderIsFree(t, text, seenReports+laterReports)
	assert.Equal(t, g.Source.RowHash, graphOf(t, compile(t, text).String(), seenReports+laterReports).Source.RowHash)
}

func TestHiddenReportsDoNotChangeTheFit(t *testing.T) {
	text := listingModel("amount = n", "cell.rank + scale(cell.delay) + U")
	all, seen := graphOf(t, text, seenReports+laterReports+" 2018-01-01,2020-05-05,1"), graphOf(t, text, seenReports)
	assert.Equal(t, seen.Source, all.Source)
	assert.Equal(t, seen.Columns, all.Columns)
	assert.Equal(t, 10*8, all.Rows) // June to March, and delays up to the longest seen
}

func TestSegmentsAndExposure(t *testing.T) {
	const data = "o,r,line,premium 2020-02-01,2020-02-05,b,10 2020-02-07,2020-03-05,b, 2020-03-01,,b,20 2020-03-01,2020-03-01,a,30 2020-03-01,2020-04-01,c,1"
	g := graphOf(t, listingModel("by = line", "line + U"), data)
	assert.Equal(t, []string{"a", "b"}, g.Cells.Segments)
	assert.Equal(t, "[0 0 0 0 1 1 1 1]", printed(g, g.Cells.Segment))
	assert.Equal(t, "[0 0 1 NaN 1 1 0 NaN]", printed(g, g.Outcomes[0].Value))
	assert.Equal(t, []float64{0, 0, 0, 0, 1, 1, 1, 1}, column(t, g, "line[b]"))
	assert.Empty(t, g.Warnings)

	text := listingModel("by = line", "U + offset(premium)")
	g = graphOf(t, text, data)
	assert.Equal(t, "[30 30 10 10 20 20]", printed(g, g.Outcomes[0].Offset))
	assert.Contains(t, g.Warnings[0], "no row gives premium for 1 origin")
	assertOrderIsFree(t, text, data)
}

func TestATriangleWithoutDates(t *testing.T) {
	const text = `const last = 2002
cells paid {
  origin = year
  event = year + lag
  amount = paid
  cutoff = last
}
paid ~ gaussian { mean = factor(cell.origin) }`
	const data = "year,lag,paid 2001,0,0.1 2001,0,0.2 2001,0,0.3 2001,1,-2 2002,0,5 2002,1,"
	g := graphOf(t, text, data)
	assert.InDeltaSlice(t, []float64{0.6, -2, 5}, byInput(g, func(row int) float64 { return g.Cells.Eventual[row] })[:3], 1e-12)
	assert.Equal(t, "[2001 2002 2002 2003]", printed(g, g.Cells.Calendar))
	assert.Equal(t, 2002, g.Cells.Last)
	assert.Equal(t, []float64{0, 0, 1, 1}, column(t, g, "factor(cell.origin)[2002]"))
	assertOrderIsFree(t, text, data)
}

func TestBadListings(t *testing.T) {
	m := compile(t, listingModel("amount = n\nlongest = 1000", "offset(log(x))"))
	for data, want := range map[string]string{
		"2020-02-01,2020-01-31,1,1":                           "puts the event before its origin",
		"2020-02-01,2020-03-01,-1,1":                          "the cell of origin 2020-02-01 and delay 1 makes n -1, which is negative",
		"2020-02-01,2020-03-01,1,0":                           "d.csv:2",
		"2020-02-01,2020-02-01,1,1 2020-02-09,2020-03-01,1,2": "another value than line 2",
		"2020-04-01,2020-04-01,1,1":                           "cutoff = 2020-03-31 is before every row",
		"2020-03-01,2020-04-01,1,1":                           "no event had been seen by cutoff",
		",2020-03-01,1,1":                                     "left out 1 row in which o is missing",
		"1020-04-01,1020-04-01,1,1":                           "make 12012000 cells",
	} {
		_, err := m.Bind(csv(t, "o,r,n,x "+data), compiler.BindOptions{})
		assert.ErrorContains(t, err, want, data)
	}
}

func TestTheListingModelBindsInEveryPeriod(t *testing.T) {
	data := csv(t, "origin,report,count 2022-12-26,2022-12-27,3 2023-12-18,2023-12-25,2 2023-12-31,2023-12-31,1")
	for variant, origins := range map[string]int{"day": 371, "week": 53, "month": 13, "quarter": 5, "year": 2} {
		book := bind(t, compileFile(t, "../models/listing.tci", variant), data, compiler.BindOptions{})
		assert.Equal(t, 11*origins, book.Graph.Rows, variant)
		assert.Empty(t, book.Graph.Warnings, variant)
	}
}
