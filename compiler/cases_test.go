package compiler_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
)

func open(t testing.TB, path string) *table.Table {
	t.Helper()
	data, err := table.Open(path, table.Options{})
	require.NoError(t, err)
	return data
}

func TestCasesHaveTheExpectedParameters(t *testing.T) {
	dir := shared.Path(t, "cases")
	paths, err := filepath.Glob(filepath.Join(dir, "*.expected.json"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".expected.json")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			var want struct {
				Data       string
				Parameters map[string]json.RawMessage
			}
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(text, &want))
			m, data := compileFile(t, stem+".tci"), open(t, filepath.Join(dir, want.Data))
			g := bind(t, m, data, compiler.BindOptions{}).Graph
			require.ElementsMatch(t, slices.Collect(maps.Keys(want.Parameters)), names(g))

			expanded := bind(t, compile(t, m.String()), data, compiler.BindOptions{}).Graph
			require.Equal(t, names(g), names(expanded))
			require.Equal(t, g.Source.RowHash, expanded.Source.RowHash)
		})
	}
}

func TestAuthorsSampleAndNewRows(t *testing.T) {
	sample := open(t, shared.Path(t, "data/authors-sample.csv.gz"))
	fitted := bind(t, compileFile(t, shared.Path(t, "cases/authors-full.tci")), sample, compiler.BindOptions{}).Graph
	require.Equal(t, 40672, fitted.Fitted)
	reported := 0.0
	for _, y := range fitted.Outcomes[0].Value {
		reported += y
	}
	require.Equal(t, 856.0, reported)

	book := bind(t, restore(t, fitted, nil), sample, compiler.BindOptions{
		Purpose: compiler.ForPrediction, New: open(t, shared.Path(t, "data/authors-2020.csv.gz")),
	})
	require.Empty(t, book.Skipped)
	require.Equal(t, 40672+46637, book.Graph.Rows)
	require.Equal(t, fitted.Source, book.Graph.Source)
	require.Equal(t, fitted.Factors, book.Graph.Factors)
}

func BenchmarkBind(b *testing.B) {
	book, err := synth.New(synth.Options{Rows: synth.PaperRows, Seed: 1})
	require.NoError(b, err)
	data, err := book.Table()
	require.NoError(b, err)
	m := compile(b, string(models.Reference()))
	for b.Loop() {
		bind(b, m, data, compiler.BindOptions{})
	}
}
