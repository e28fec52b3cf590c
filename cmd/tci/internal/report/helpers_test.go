package report

import (
	"encoding/xml"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/runtime"
)

// tradeModel has all that a report can show, and fits quickly.
const tradeModel = `const cutoff = 2019-12-31
network trade = seller -> buyer from start_date until end_date
latent B by buyer
let claim = present(claim_date)
let delay = claim_date - start_date
claim ~ bernoulli { logit(p) = log(insured_amount) + policy_type + log(trade.in(buyer)) + B }
delay ~ gamma given claim {
  log(mean) = policy_type
  truncate at cutoff - start_date
}
variant glm { drop B }
variant amounts {
  claim_amount ~ lognormal given claim { log(mean) = 1 }
}
`

// markup is put into the IDs, levels and text of tradeModel's book.
const markup = `<x>&'`

var tradeBook = sync.OnceValues(func() (string, error) {
	book, err := synth.New(synth.Options{Rows: 6000, Seed: 1})
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = book.WriteCSV(&text)
	return strings.NewReplacer(",F0", ","+markup+"F0", ",single,", ",single"+markup+",").Replace(text.String()), err
})

func readTable(t *testing.T, text string) *table.Table {
	t.Helper()
	data, err := table.Read(strings.NewReader(text), "book.csv", table.Options{})
	require.NoError(t, err)
	return data
}

func tradeInput(t *testing.T, options runtime.Options, variants ...string) Input {
	t.Helper()
	text, err := tradeBook()
	require.NoError(t, err)
	return fitInput(t, "# </pre>"+markup+"\n"+tradeModel, readTable(t, text), options, variants...)
}

func fitInput(t *testing.T, text string, data *table.Table, options runtime.Options, variants ...string) Input {
	t.Helper()
	model, err := compiler.Compile(markup+".tci", []byte(text), compiler.Options{Variants: variants})
	require.NoError(t, err)
	book, err := model.Bind(data, compiler.BindOptions{})
	require.NoError(t, err)
	options.Seed, options.Precision = 1, 1
	fit, err := runtime.Fit(t.Context(), book.Graph, options)
	require.NoError(t, err)
	return inputOf(t, fit, data, 0)
}

func inputOf(t *testing.T, fit *runtime.Result, data *table.Table, threads int) Input {
	t.Helper()
	model, err := compiler.Restore(fit.Model, nil)
	require.NoError(t, err)
	book, err := model.Bind(data, compiler.BindOptions{Purpose: compiler.ForPrediction, Truth: true, Threads: threads})
	require.NoError(t, err)
	return Input{
		Fit: fit, Book: book, Data: ReadData(model, data, book.Graph, threads), Version: "v1.2.3", Name: "first",
		Settings: draws.Settings{Draws: 100, Seed: 1, Threads: threads},
	}
}

// build returns a report and its HTML, whose every chart must be well-formed.
func build(t *testing.T, in Input) (*Page, string) {
	t.Helper()
	page, err := Build(t.Context(), in)
	require.NoError(t, err)
	var html strings.Builder
	require.NoError(t, page.Write(&html))
	for _, svg := range regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAllString(html.String(), -1) {
		require.NoError(t, xml.Unmarshal([]byte(svg), new(struct{})))
	}
	assert.Empty(t, regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|%!|<script|src=|href="[^#]|url\(`).FindString(html.String()))
	return page, html.String()
}

func sectionIDs(page *Page) string {
	var ids []string
	for _, s := range page.Sections {
		if s.Blocks != nil && s.ID != "convergence" { // a fit that starts at its maximum has no trace
			ids = append(ids, s.ID)
		}
	}
	return strings.Join(ids, " ")
}
