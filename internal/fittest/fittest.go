// Package fittest makes graphs for the tests of the fitting methods.
package fittest

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/shared"
)

// Bind compiles a model and binds it to a table.
func Bind(tb testing.TB, model string, data *table.Table) *graph.Graph {
	tb.Helper()
	m, err := compiler.Compile("test.tci", []byte(model), compiler.Options{})
	require.NoError(tb, err)
	book, err := m.Bind(data, compiler.BindOptions{})
	require.NoError(tb, err)
	return book.Graph
}

// Table makes a table of numbers row by row, under names that are separated by spaces.
func Table(tb testing.TB, rows int, header string, row func(i int, rng *rand.Rand) []float64) *table.Table {
	tb.Helper()
	names, rng := strings.Fields(header), rand.New(rand.NewPCG(1, 2))
	columns := make([][]float64, len(names))
	for i := range rows {
		for j, x := range row(i, rng) {
			columns[j] = append(columns[j], x)
		}
	}
	var series []table.Series
	for j, name := range names {
		series = append(series, table.Floats(name, columns[j]))
	}
	data, err := table.New("test.csv", series...)
	require.NoError(tb, err)
	return data
}

// Expected is the exact maximum likelihood fit of a reference case.
type Expected struct {
	Data       string
	LogLik     float64
	Parameters map[string]struct{ Estimate, SE float64 }
}

// Case loads one of the reference cases.
func Case(tb testing.TB, name string) (*graph.Graph, Expected) {
	tb.Helper()
	read := func(suffix string) []byte {
		text, err := os.ReadFile(shared.Path(tb, "cases/"+name+suffix))
		require.NoError(tb, err)
		return text
	}
	var want Expected
	exact := ".expected.json"
	if strings.HasPrefix(name, "authors-") {
		exact = ".days.json" // with dates as intervals
	}
	require.NoError(tb, json.Unmarshal(read(exact), &want))
	data, err := table.Open(shared.Path(tb, "cases/"+want.Data), table.Options{})
	require.NoError(tb, err)
	return Bind(tb, string(read(".tci")), data), want
}
