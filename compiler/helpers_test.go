package compiler_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
)

func compile(t testing.TB, text string, variants ...string) *compiler.Model {
	t.Helper()
	m, err := compiler.Compile("m.tci", []byte(text), compiler.Options{Variants: variants})
	require.NoError(t, err)
	return m
}

func compileFile(t testing.TB, path string, variants ...string) *compiler.Model {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return compile(t, string(text), variants...)
}

// csv reads a table in which spaces may stand for line ends.
func csv(t testing.TB, text string) *table.Table {
	t.Helper()
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, " ", "\n")
	}
	data, err := table.Read(strings.NewReader(text), "d.csv", table.Options{})
	require.NoError(t, err)
	return data
}

func bind(t testing.TB, m *compiler.Model, data *table.Table, options compiler.BindOptions) *compiler.Book {
	t.Helper()
	book, err := m.Bind(data, options)
	require.NoError(t, err)
	return book
}

func graphOf(t testing.TB, model, data string) *graph.Graph {
	t.Helper()
	return bind(t, compile(t, model), csv(t, data), compiler.BindOptions{}).Graph
}

func restore(t testing.TB, g *graph.Graph, set map[string]string) *compiler.Model {
	t.Helper()
	m, err := compiler.Restore(g.Source, set)
	require.NoError(t, err)
	return m
}

func names(g *graph.Graph) (list []string) {
	for _, p := range g.Layout().Parameters {
		list = append(list, p.Name)
	}
	return list
}

// byInput returns a value for each row of the graph, in the order of the input.
func byInput[T any](g *graph.Graph, at func(row int) T) (list []T) {
	rows := map[int32]int{}
	last := int32(-1)
	for row, input := range g.Input {
		rows[input], last = row, max(last, input)
	}
	for input := range last + 1 {
		if row, ok := rows[input]; ok {
			list = append(list, at(row))
		}
	}
	return list
}

// column returns the design column of one of the first outcome's coefficients, in input order.
func column(t testing.TB, g *graph.Graph, name string) []float64 {
	t.Helper()
	for _, c := range g.Outcomes[0].Coefficients {
		if c.Name == name {
			return byInput(g, g.Columns[c.Column].At)
		}
	}
	require.Failf(t, "no such coefficient", "%s is not among %v", name, names(g))
	return nil
}
