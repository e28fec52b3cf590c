package compiler_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
)

func triangleModel(cutoff, settings string) string {
	return "const cutoff = " + cutoff + "\ncells paid {\norigin = origin\ncutoff = cutoff\n" + settings +
		"\n}\npaid ~ gaussian { mean = cell.delay + offset(premium) }"
}

const (
	cumulative  = `triangle = "cumulative"`
	incremental = `triangle = "incremental"`
	wide        = "origin,premium,12,24,36 2020,1,5,11,10 2021,2,8,17, 2022,3,4,,"
)

func TestAWideTriangleIsItsLongForm(t *testing.T) {
	long := graphOf(t, triangleModel("2022", "event = origin + lag\namount = n"),
		"origin,premium,lag,n 2020,1,0,5 2020,1,1,6 2020,1,2,-1 2021,2,0,8 2021,2,1,9 2022,3,0,4")
	for data, kind := range map[string]string{
		wide: cumulative,
		"origin,premium,0,1,2 2020,1,5,11,10 2021,2,8,17,0 2022,3,4,0,0":                              cumulative,
		"origin,dev1,dev2,dev3,premium 2022,4,,,3 2021,8,9,,2 2020,5,6,-1,1":                          incremental,
		"origin,premium,2020,2021,2022 2020,1,5,11,10 2021,2,,8,17 2022,3,,,4":                        cumulative,
		"origin,premium,1,2,3,Total 2020,1,5,6,-1,10 2021,2,8,9,,17 2022,3,4,,,4 Total,6,17,15,-1,31": incremental,
	} {
		g := graphOf(t, triangleModel("2022", kind), data)
		assert.Equal(t, "[5 6 -1 8 9 NaN 4 NaN NaN]", printed(g, g.Outcomes[0].Value), data)
		assert.Equal(t, long.Source.RowHash, g.Source.RowHash, data)
		assert.Equal(t, 2022, g.Cells.Last, data)
		assert.Len(t, g.Warnings, strings.Count(data, " Total"), data)
	}
	assertOrderIsFree(t, triangleModel("2022", cumulative), wide)

	g := graphOf(t, triangleModel("2020-09-30", cumulative+"\nperiod = \"quarter\""),
		"origin,premium,3,6,9 2020-01-01,1,5,11,10 2020-06-30,2,8,17,20 2020-07-01,3,4,,")
	assert.Equal(t, "[5 6 -1 8 9 NaN 4 NaN NaN]", printed(g, g.Outcomes[0].Value))
	assert.Equal(t, "[5 6 -1 8 9 3 4 NaN NaN]", printed(g, g.Cells.Eventual))
}

const runningTotals = cumulative + "\nevent = seen\namount = n"

func TestACumulativeTriangleInLongForm(t *testing.T) {
	const header, early = "origin,premium,seen,n ", "2020,1,2020,5 2020,1,2021,11 2021,2,2021,8 "
	model := triangleModel("2022", runningTotals)
	for data, want := range map[string]string{
		early + "2020,1,2022,10 2021,2,2022,17 2022,3,2022,4":                            "[5 6 -1 8 9 NaN 4 NaN NaN]",
		early + "2020,1,2022,10 2021,2,2022,17 2022,3,2022,4 2021,2,2023,20":             "[5 6 -1 8 9 3 4 NaN NaN]",
		early + "2020,1,2022,10 2021,2,2022,17 2022,3,2022,4 2021,2,2023,0 2022,3,2023,": "[5 6 -1 8 9 NaN 4 NaN NaN]",
		early + "2020,1,2022,10 2022,3,2022,4":                                           "[5 6 -1 8 NaN NaN 4 NaN NaN]",
		"2020,1,2020,5 2020,1,2022,10 2021,2,2021,8 2021,2,2022,17 2022,3,2022,4":        "[5 NaN NaN 8 9 NaN 4 NaN NaN]",
		"2021,2,2021,3 2021,2,2021,5 2021,2,2022,7 2021,2,2022,10 2022,3,2022,4":         "[8 9 4 NaN]",
	} {
		g := graphOf(t, model, header+data)
		assert.Equal(t, want, printed(g, g.Cells.Eventual), data)
		assertOrderIsFree(t, model, header+data)
	}
	g := graphOf(t, triangleModel("2021-12-31", runningTotals+"\nperiod = \"year\""), header+
		"2020-01-01,1,2020-06-30,2 2020-01-01,1,2020-12-31,5 2020-01-01,1,2021-06-30,9 2020-01-01,1,2021-12-31,11 2021-01-01,2,2021-12-31,8")
	assert.Equal(t, "[5 6 8 NaN]", printed(g, g.Cells.Eventual))

	_, err := compile(t, model).Bind(csv(t, header+early+"2020,1,2021,11"), compiler.BindOptions{})
	assert.ErrorContains(t, err, "origin 2020 has 1 row at 2020 but 2 at 2021")
}

func TestTrianglesThatAreNotWhatTheModelSays(t *testing.T) {
	const rising = "origin,premium,0,1,2,3,4 1,1,5,6,7,8,9 2,1,5,6,7,8, 3,1,5,6,7,, 4,1,5,7,,, 5,1,4,,,,"
	const falling = "origin,premium,0,1,2,3,4 1,1,5,9,7,5,3 2,1,5,9,7,4, 3,1,5,9,6,, 4,1,5,7,,, 5,1,4,,,,"
	for _, c := range [][4]string{
		{"5", incremental, rising, "as if they were cumulative"},
		{"5", cumulative, falling, "as if they were incremental"},
		{"6", cumulative, rising, "the triangle ends in 5, before cutoff = 6"},
		{"3", cumulative, "origin,premium,3,6,9,12,15,18 1,1,1,2,3,4,5,6 2,1,1,2,3,4,5, 3,1,2,,,,,", "end in different periods, from 3 to 6"},
	} {
		assert.Contains(t, fmt.Sprint(graphOf(t, triangleModel(c[0], c[1]), c[2]).Warnings), c[3])
	}
	for data, want := range map[string]string{
		"origin,premium,paid 2020,1,5":              "a triangle needs a column for each delay",
		"origin,premium,12,24,36,60 2020,1,5,6,7,8": "column 60 does not continue them",
		"origin,premium,1.0,2.0,3+ 2020,1,5,6,7":    "column 3+ does not continue them",
		"origin,premium,24,36 2020,1,5,6":           "neither the first delay nor a calendar period",
		"origin,premium,2020,2021 2021,1,5,6":       `d.csv:2: column 2020: "5" is in a period before its origin`,
		"origin,premium,2020,2021 2019,1,5,6":       "an origin that began earlier",
		"origin,premium,0,1 2020,1,5,#REF!":         "is a spreadsheet's error value",
	} {
		_, err := compile(t, triangleModel("2022", cumulative)).Bind(csv(t, data), compiler.BindOptions{})
		assert.ErrorContains(t, err, want)
	}
	for settings, want := range map[string]string{`triangle = "wide"`: `must be "cumulative" or "incremental"`, cumulative + "\namount = n": "needs both event and amount"} {
		_, err := compiler.Compile("m.tci", []byte(triangleModel("2022", settings)), compiler.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestSimulatedCellsGoBackIntoATriangle(t *testing.T) {
	for _, c := range [][3]string{
		{cumulative, wide, "[0 1 2] [{origin [2020 2021 2022]} {12 [1 4 7]} {24 [3 9 15]} {36 [6 15 24]}]"},
		{runningTotals + "\nlongest = 1", "origin,premium 2021,2 2022,3", "[0 0 1 1] [{seen [2021 2022 2022 2023]} {origin [2021 2021 2022 2022]} {n [1 3 3 7]}]"},
	} {
		m, data := compile(t, triangleModel("2022", c[0])), csv(t, c[1])
		g := bind(t, m, data, compiler.BindOptions{Purpose: compiler.ForSimulation}).Graph
		draws := make([]float64, g.Rows)
		for row, cell := range g.Input {
			draws[row] = float64(cell + 1)
		}
		recorded, err := m.RecordCells(data, g, []compiler.Draw{{Value: draws}}, 1)
		require.NoError(t, err)
		assert.Equal(t, c[2], fmt.Sprint(recorded.Rows, recorded.Columns))
	}
}
