package compiler_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/lang"
)

func mistakeModels(t testing.TB) []string {
	text, err := os.ReadFile("testdata/mistakes.txt")
	require.NoError(t, err)
	return strings.Split(string(text), "---\n")
}

func TestEveryMistakeIsReportedOnItsLine(t *testing.T) {
	for _, model := range mistakeModels(t) {
		var options compiler.Options
		if strings.Contains(model, "variant v") {
			options.Variants = []string{"v"}
		}
		_, err := compiler.Compile("m.tci", []byte(model), options)
		var found lang.Diagnostics
		require.ErrorAs(t, err, &found)
		got := map[int]string{}
		for _, d := range found {
			assert.Positive(t, d.Column, d.Error())
			got[d.Line] += d.Message + "; " + d.Hint + "\n"
		}
		for i, line := range strings.Split(model, "\n") {
			if _, want, ok := strings.Cut(line, "### "); ok && line[0] != '#' {
				assert.Contains(t, got[i+1], want, line)
			} else {
				assert.Empty(t, got[i+1], line)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	_, err := compiler.Compile("m.tci", []byte("const cutoff = 2019-12-31\nconst k = 1\nvariant weibull { const k = 2 }\n"), compiler.Options{
		Variants: []string{"weibul"}, Set: map[string]string{"cutof": "1", "cutoff": "2019-02-30", "k": "Inf"},
	})
	for _, want := range []string{"did you mean weibull?", "did you mean cutoff?", "must be a date", "must be a number"} {
		assert.ErrorContains(t, err, want)
	}
}

func TestUnknownColumnsAreReportedTogether(t *testing.T) {
	m := compile(t, "terms risk = x\ny ~ gaussian {\n  mean = trunover + rsik + log(kind)\n}")
	_, err := m.Bind(csv(t, "y,turnover,kind 1,2,a"), compiler.BindOptions{})
	for _, want := range []string{
		"m.tci:3:10: d.csv has no column trunover", "did you mean turnover?", "m.tci:3:21", "did you mean risk?",
		"log needs a number, but kind is text",
	} {
		assert.ErrorContains(t, err, want)
	}
}
