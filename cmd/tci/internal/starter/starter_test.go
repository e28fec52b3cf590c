package starter_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/cmd/tci/internal/starter"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
)

// cycle makes a column of 60 rows that repeats its values.
func cycle(name string, values ...string) table.Series {
	cells := make([]string, 60)
	for i := range cells {
		cells[i] = values[i%len(values)]
	}
	return table.Strings(name, cells)
}

func newTable(t *testing.T, columns ...table.Series) *table.Table {
	data, err := table.New("d.csv", columns...)
	require.NoError(t, err)
	return data
}

func requireBinds(t *testing.T, text string, data *table.Table) {
	model, err := compiler.Compile("m.tci", []byte(text), compiler.Options{})
	require.NoError(t, err, text)
	_, err = model.Bind(data, compiler.BindOptions{})
	require.NoError(t, err, text)
}

// start returns the starter model of a table, having bound the two.
func start(t *testing.T, outcome string, data *table.Table) string {
	text, err := starter.Model(data, outcome)
	require.NoError(t, err)
	requireBinds(t, text, data)
	return text
}

var age = cycle("age", "31", "45", "52", "28", "60", "39", "47", "33", "58", "41", "36")

func TestFamilyFollowsTheValues(t *testing.T) {
	for values, want := range map[string]string{
		"0 1 0":                "y ~ bernoulli",
		"yes no No NA":         "y ~ bernoulli",
		"lapsed active":        `let event = y == "lapsed"`,
		"2020-01-05 NA NA":     "let event = present(y)",
		"0 3 1 7":              "y ~ poisson",
		"1.5 2 2.5 3 40":       "y ~ gamma",
		"-1.5 2 0.3":           "y ~ gaussian",
		"170 165 181 175 158":  "y ~ gaussian",
		"0 0.5 0 0 0 0 120.25": "y ~ gaussian",
	} {
		text := start(t, "", newTable(t, age, cycle("y", strings.Fields(values)...)))
		assert.Contains(t, text, want, values)
		assert.Contains(t, text, " = age\n", values)
	}
}

func TestAwkwardColumns(t *testing.T) {
	text := start(t, "Loss Ratio", newTable(t,
		cycle("", "1", "2"), cycle("two\nlines", "1", "2"), cycle("twice", "1", "2"), cycle("twice", "3", "4"),
		cycle("empty", ""), cycle("same", "1", "1.0"), cycle("dirty", "1", "2", "3", "oops\n}"), cycle("gaps", "1", "", "2"),
		cycle("or", "1", "4", "2"), cycle("a`b", "x\"", "y\n#"), cycle("let", "1", "2", "5", "3", "9"), cycle("log", "7", "1", "2", "2"),
		cycle("loss ratio", "0.5", "-0.25", "0.75", "1", "2", "0", "3"),
	))
	assert.Contains(t, text, "`loss ratio` ~ gaussian")
	assert.Contains(t, text, "mean = `or` + `a\\`b` + let + log\n")
	for _, name := range []string{"twice", "empty", "dirty"} {
		assert.Contains(t, text, "# "+name+" cannot be used")
	}
}

func TestWideTable(t *testing.T) {
	var columns []table.Series
	for i := range 5000 {
		columns = append(columns, table.Strings(fmt.Sprintf("measurement_%060d", i), []string{"1.5", "-2", "4"}))
	}
	text := start(t, fmt.Sprintf("measurement_%060d", 4999), newTable(t, columns...))
	assert.Contains(t, text, "Columns not listed: 4700")
	assert.Contains(t, text, "mean = 1\n")
}

func TestNumbersThatAreIDs(t *testing.T) {
	var serial, buyer, amount []float64
	for i := range 500 {
		serial, buyer, amount = append(serial, float64(i+1)), append(buyer, float64(i%9)), append(amount, float64(3*i+5))
	}
	text := start(t, "", newTable(t, table.Floats("n", serial), table.Floats("buyer", buyer), table.Floats("amount", amount)))
	assert.Contains(t, text, "\n  n: id")
	assert.Contains(t, text, "# latent U1 by buyer\n")
	assert.Contains(t, text, "\namount ~ gaussian")
}

func TestSuggestionsWork(t *testing.T) {
	data := newTable(t,
		cycle("firm_id", "7", "007", "8", "9"), cycle("start", "2020-01-01", "2020-02-11", "2020-03-02"), age,
		cycle("event", "", "2020-04-01", "", "", "2020-06-17"),
	)
	text := regexp.MustCompile(`(?m)^# (latent|const|let|delay|  |})`).ReplaceAllString(start(t, "", data), "$1")
	assert.Contains(t, text, "\nlatent U1 by firm_id\n")
	assert.Contains(t, text, "\ndelay ~ gamma given event1 {\n")
	requireBinds(t, strings.Replace(text, "= age", "= age + U1", 1), data)
}

func TestNoOutcome(t *testing.T) {
	data := newTable(t, cycle("colour", "red", "green", "blue"), cycle("one", "1"))
	for outcome, want := range map[string]string{
		"":       "no column can be an outcome",
		"one":    "column one (always 1) cannot be an outcome",
		"colors": "did you mean colour?",
	} {
		_, err := starter.Model(data, outcome)
		assert.ErrorContains(t, err, want)
	}
}
