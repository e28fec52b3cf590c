package regress

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/syntax"
)

func TestNamesAreReadAsFitsPrintThem(t *testing.T) {
	for _, name := range []string{
		"y.(Intercept)", "cor(B,S)", "y.rx[Lev+5FU]", "y.kind[two words #1]:B", "y.log(trade.in(buyer))",
		"y.cut(x, 5, 20)[(5, 20]]", "y.(x > 3)", "y.`size`", "cor((1|g),(age|g))", "größe.I(x ^ 2)", "`y.odd ) name`",
	} {
		se, want := "se("+name+")", name
		if strings.HasPrefix(name, "`") {
			want = strings.Trim(name, "`")
			se = "`se(" + want + ")`"
		}
		suite, err := Parse("m.tcitest", []byte("data \"d\"\r\ntest \"t\" {\r\n expect "+se+" = -1e-2 within 5% # why\r\n expect "+name+" in a+b > 0\r\n}"))
		require.NoError(t, err)
		assert.Equal(t, []expectation{
			{line: 3, op: "=", left: quantity{kind: "se", text: strings.Trim(se, "`"), parameter: want}, right: quantity{kind: "number", number: -0.01}, within: &tolerance{5, "%"}},
			{line: 4, op: ">", left: quantity{kind: "estimate", text: want, parameter: want, variant: "a+b"}, right: quantity{kind: "number"}},
		}, suite.tests[0].expectations)
	}
}

func TestSettingsOfATestOverrideTheFiles(t *testing.T) {
	suite, err := Parse("m.tcitest", []byte(`data "a.xlsx" sheet "2019" decimal comma
		set cutoff = 2018-12-31
		seed 5
		test "first" {
			model "other.tci"
			set cutoff = 2017-12-31
			variants base, glm+weibull
			expect snapshot
		}
		test "second" {
			simulate glm {
				others = 0
			}
			expect truth within 3 se
		}`))
	require.NoError(t, err)
	first, second := suite.tests[0], suite.tests[1]
	assert.Equal(t, []string{"other.tci", "2017-12-31", "base glm+weibull", "2019"},
		[]string{first.model, first.set["cutoff"], strings.Join(first.variants, " "), first.reading.Sheet})
	assert.Equal(t, []string{"m.tci", "2018-12-31", "glm", "comma"},
		[]string{second.model, second.set["cutoff"], strings.Join(second.variants, " "), second.reading.Decimal})
	assert.Equal(t, uint64(5), second.seed)
}

func TestExamplesOfTheSpec(t *testing.T) {
	spec, err := os.ReadFile("../../../../spec.md")
	require.NoError(t, err)
	examples := regexp.MustCompile("(?s)```tcitest(.*?)```").FindAllSubmatch(spec, -1)
	require.NotEmpty(t, examples)
	models, err := filepath.Abs("../../../../models")
	require.NoError(t, err)
	for _, example := range examples {
		path := filepath.Join(t.TempDir(), "lung.tcitest")
		require.NoError(t, os.CopyFS(filepath.Dir(path), os.DirFS(models)))
		require.NoError(t, os.WriteFile(path, example[1], 0o666))
		results, err := Run(t.Context(), []string{path}, Options{Update: true})
		require.NoError(t, err)
		for _, result := range results {
			assert.True(t, result.Passed(), "%v", result)
		}
	}
}

// Each mistake is named on its line, after "###", with the text that the caret starts under.
func TestMistakes(t *testing.T) {
	for _, text := range []string{`data "d"
		seed 1.5 ### 1.5: a seed is a whole number
		precision 0 ### 0: above 0
		data "e" ### data: stated twice
		expect y.x > 0 ### expect: only inside a test
		test "a" {
			expcet y.x > 0 ### expcet: did you mean expect?
			expect y.x = 1 ### expect: needs a tolerance
			expect y.x = 1 within ### : ends too soon
			expect y.x == 1 within 2 ### = 1: did not expect =
			expect y.x = 1 within 2 sd ### sd: did not expect sd
			expect y.x = 1 within -2 ### -2: must not be negative
			expect y.x = 1e999 within 2 ### 1e999: too large
			expect y.x < 1 within 2 ### 2: takes no tolerance
			expect y.x = 1 by 2 ### 2: only an ordering
			expect 1 < y.x ### 1: must come from a fit
			expect aic = 1 within 2 se ### 2: has no standard error
			simulate {
				y.x = 1
				y.x = 2 ### y.x: already has a value
				y.z = big ### big: did not expect big
				seed 3 ### seed: holds only lines
			}
		}
		variants glm ### variants: above the first
		test "a" { ### "a": an earlier test
			expect snapshot
		}
		test "empty" { ### test: expects nothing
		}
		test "real" {
			expect truth within 1 se ### expect: only of simulated data
		}
		} ### }: closes nothing
		test unquoted { ### unquoted: did not expect
			expect snapshot
		}
		test "open" { ### test: never closed`,
		`test "a" { ### test: has no data
			expect snapshot
		}`,
	} {
		_, err := Parse("m.tcitest", []byte(text))
		var got syntax.Diagnostics
		require.ErrorAs(t, err, &got)
		require.Len(t, got, strings.Count(text, "###"), "%v", err)
		for _, d := range got {
			_, want, marked := strings.Cut(d.Source, "### ")
			require.True(t, marked, "%v", d)
			culprit, message, _ := strings.Cut(want, ": ")
			assert.Contains(t, d.Message+d.Hint, message)
			assert.True(t, strings.HasPrefix(d.Source[d.Column-1:], culprit), "%v", d)
		}
	}
	_, err := Parse("m.tcitest", []byte("# nothing\n"))
	assert.ErrorContains(t, err, "holds no test")
}

func FuzzParse(f *testing.F) {
	f.Add("data \"d\"\ntest \"t\" {\n simulate a+b {\n y.(Intercept) = 1\n }\n expect se(y.x[a]) in a < 2 by 1\n}")
	f.Fuzz(func(t *testing.T, text string) {
		suite, err := Parse("m.tcitest", []byte(text))
		if err != nil {
			require.NotEmpty(t, err.Error())
			return
		}
		for _, test := range suite.tests {
			require.NotEmpty(t, test.expectations)
			require.NotEmpty(t, test.variants)
		}
	})
}
