package lang_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/lang"
)

func readSpec(t *testing.T) string {
	text, err := os.ReadFile("../spec.md")
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// specTable makes the table that the examples of spec.md are about.
func specTable(t *testing.T) *table.Table {
	rng := rand.New(rand.NewPCG(1, 2))
	day := func(n int) string { return time.Date(2018, 1, 1+n, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	var csv strings.Builder
	csv.WriteString("seller,buyer,region,start,end,report,cost,sector,limit,age,margin,months,grade,invoices,late,lapsed,failed\n")
	for range 300 {
		start, invoices, claim := rng.IntN(700), 1+rng.IntN(20), ","
		if rng.IntN(3) == 0 {
			claim = fmt.Sprintf("%s,%d", day(start+rng.IntN(200)), 1+rng.IntN(90))
		}
		seller, buyer, region, end, failed := rng.IntN(20), rng.IntN(40), rng.IntN(8), start+100+rng.IntN(300), ""
		if start <= 25*buyer && 25*buyer < end {
			failed = day(25 * buyer)
		}
		fmt.Fprintf(&csv, "f%d,f%d,r%d,%s,%s,%s,%s,%d,%d,%.2f,%.2f,%d,%d,%d,%d,%s\n",
			seller, buyer, region, day(start), day(end), claim,
			[]string{"food", "retail", "steel"}[rng.IntN(3)], 10+rng.IntN(990), rng.IntN(60), rng.NormFloat64(),
			math.Exp(2+rng.NormFloat64()), 1+rng.IntN(3), invoices, rng.IntN(invoices+1), rng.IntN(2), failed)
	}
	data, err := table.Read(strings.NewReader(csv.String()), "book.csv", table.Options{})
	require.NoError(t, err)
	return data
}

// Each example of spec.md, and each of its variants, must be formatted, compile and bind without a
// warning. A list of parameters after it must be the model's own.
func TestSpecExamples(t *testing.T) {
	spec, data := readSpec(t), specTable(t)
	examples := regexp.MustCompile("(?s)```tci\n(.*?)```\n(?:\n```parameters\n(.*?)```)?").FindAllStringSubmatch(spec, -1)
	require.NotEmpty(t, examples)
	for _, example := range examples {
		text := []byte(example[1])
		t.Run(fmt.Sprint("line ", 1+strings.Count(spec[:strings.Index(spec, example[0])], "\n")), func(t *testing.T) {
			formatted, err := lang.Format("example", text)
			require.NoError(t, err)
			assert.Equal(t, example[1], string(formatted))

			model, parameters := bindExample(t, text, data)
			if example[2] != "" {
				assert.Equal(t, regexp.MustCompile(`  +|\n`).Split(strings.TrimSpace(example[2]), -1), parameters)
			}
			for _, variant := range model.Variants() {
				bindExample(t, text, data, variant)
			}
			bindExample(t, text, data, model.Variants()...)
		})
	}
}

func bindExample(t *testing.T, text []byte, data *table.Table, variants ...string) (model *compiler.Model, parameters []string) {
	model, err := compiler.Compile("example", text, compiler.Options{Variants: variants})
	require.NoError(t, err)
	book, err := model.Bind(data, compiler.BindOptions{})
	require.NoError(t, err)
	assert.Empty(t, book.Graph.Warnings)
	for _, p := range book.Graph.Layout().Parameters {
		parameters = append(parameters, p.Name)
	}
	return model, parameters
}

func TestSpecHasEveryFamily(t *testing.T) {
	spec := readSpec(t)
	for _, name := range family.AllNames() {
		row := regexp.MustCompile("(?m)^\\| `" + name + "` \\|.*").FindString(spec)
		f := family.Lookup(name)
		for _, word := range append([]string{f.Shape}, f.Links...) {
			if word != "" {
				assert.Contains(t, row, "`"+word+"`", name)
			}
		}
	}
}
