package render

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler/graph"
)

func TestTableAlignsByWidthOnScreen(t *testing.T) {
	table := NewTable("name", "n")
	table.Row("東京都", "1,200")
	table.Row()
	table.Row("a\tb")
	table.Row("é", "3")
	assert.Equal(t, ""+
		"name        n\n"+
		"東京都  1,200\n"+
		"\n"+
		"a b\n"+
		"é           3\n", table.String())
}

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{"294,272", Count(294272)},
		{"1 row", Counted(1, "row")},
		{"0 rows", Counted(0, "row")},
		{"-1,132.44", Fixed(-1132.4387, 2)},
		{"0.00", Fixed(-0.001, 2)},
		{"-", Fixed(math.NaN(), 2)},
		{"0.007475", Number(0.007475439, 4)},
		{"123,457", Number(123456.7, 4)},
		{"2.500e-09", Number(2.5e-9, 4)},
		{"6.184", Estimate(6.1844961, 0.45401)},
		{"-0.00748", Estimate(-0.007475439, 0.0067652)},
		{"3.100e-10", Estimate(3.1e-10, 1e-10)},
		{"6.184", Estimate(6.1844961, math.NaN())},
		{"0.00", MCSE(0.000045, 6.7)},
		{"0", MCSE(0, 6.7)},
		{"12.3", PlusMinus(12.34, 0, 1)},
		{"12.3 ± 0.1", PlusMinus(12.34, 0.004, 1)},
		{"<0.0001", PValue(3e-7)},
		{"0.0500", PValue(0.05)},
		{"-", PValue(math.NaN())},
		{"a, b and c", List([]string{"a", "b", "c"})},
		{"7 used of 10 read; 2 after the cutoff; 1 without age", Tally(graph.Tally{Read: 10, Used: 7, Future: 2, Missing: map[string]int{"age": 1}})},
	} {
		assert.Equal(t, c[0], c[1])
	}
}

func TestWrapHangsBelowItsLead(t *testing.T) {
	word := strings.Repeat("x", 40)
	assert.Equal(t, "note: "+word+" "+word+"\n      "+word+"\n", Wrap("note: ", word+" "+word+"\n"+word))
}
