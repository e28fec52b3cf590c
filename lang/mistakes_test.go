package lang_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/lang"
)

// chunks returns the models in the testdata files that match a pattern, by file and first line.
// A line of three dashes separates the models of one file.
func chunks(t testing.TB, pattern string) map[string]string {
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	models := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		line := 1
		for chunk := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r\n", "\n"), "---\n") {
			models[fmt.Sprintf("%s:%d", filepath.Base(path), line)] = chunk
			line += strings.Count(chunk, "\n") + 1
		}
	}
	return models
}

func diagnostics(t *testing.T, text string) lang.Diagnostics {
	var list lang.Diagnostics
	if _, err := lang.Parse("m.tci", []byte(text)); err != nil {
		require.ErrorAs(t, err, &list)
	}
	return list
}

// A line that ends in "### column: part of the message // part of the hint" must get that one
// diagnostic, and any other line none.
func TestMistakes(t *testing.T) {
	for name, text := range chunks(t, "*.tci") {
		t.Run(name, func(t *testing.T) {
			byLine := map[int]lang.Diagnostics{}
			for _, d := range diagnostics(t, text) {
				byLine[d.Line] = append(byLine[d.Line], d)
			}
			assert.Empty(t, byLine[0])
			for i, line := range strings.Split(text, "\n") {
				got := byLine[i+1]
				_, want, faulty := strings.Cut(line, " ### ")
				if !faulty {
					assert.NoError(t, got.Err())
				} else if assert.Len(t, got, 1, line) {
					column, want, _ := strings.Cut(want, ": ")
					message, hint, _ := strings.Cut(want, " // ")
					assert.Equal(t, column, fmt.Sprint(got[0].Column), line)
					assert.Contains(t, got[0].Message, message, line)
					assert.Contains(t, got[0].Hint, hint, line)
				}
			}
		})
	}
}

func TestLimits(t *testing.T) {
	nested := func(n int) string { return "let a = " + strings.Repeat("(", n) + "b" + strings.Repeat(")", n) }
	signs := func(tokens int) string { return "let a = " + strings.Repeat("-", tokens-4) + "b" }
	comment := func(bytes int) string { return strings.Repeat("#", bytes) }
	for _, c := range []struct{ within, beyond, message string }{
		{nested(64), nested(65), "at most 64 deep"},
		{signs(20_000), signs(20_001), "at most 20000 words and symbols"},
		{comment(256 << 10), comment(256<<10 + 1), "limit of 256 KiB"},
	} {
		assert.Empty(t, diagnostics(t, c.within), c.message)
		assert.ErrorContains(t, diagnostics(t, c.beyond), c.message)
	}
	assert.ErrorContains(t, diagnostics(t, nested(50_000)), "at most 64 deep")
	assert.NotEmpty(t, diagnostics(t, strings.Repeat("variant a {", 10_000)))
	assert.Len(t, diagnostics(t, strings.Repeat("a,b\n", 1000)), 100)
	assert.ErrorContains(t, diagnostics(t, "let a = "+strings.Repeat("b + ", 600)+"b c"), `after "b", found "c"`)
}
