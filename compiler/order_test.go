package compiler_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
)

// acrossRows is a variant with every kind of term that looks at other rows.
const acrossRows = `
variant across {
  network trade = seller -> buyer from start_date until min(end_date, if(claim, claim_date, end_date)) weight turnover
  terms extra = scale(turnover) + count(policy) + factor(month(start_date)) + I(year(start_date) > 2019) + (1 | buyer_type:policy_type)
  claim ~ bernoulli { logit(p) = risk + centrality + extra + B + S + P }
}
`

// portfolio returns the records of a synthetic book, the header first.
func portfolio(t *testing.T) (records [][]string) {
	book, err := synth.New(synth.Options{Rows: 6000, Seed: 3})
	require.NoError(t, err)
	var text strings.Builder
	require.NoError(t, book.WriteCSV(&text))
	for line := range strings.Lines(text.String()) {
		records = append(records, strings.Split(strings.TrimSpace(line), ","))
	}
	return records
}

func bindRecords(t *testing.T, records [][]string, threads int, variants ...string) *graph.Graph {
	var text strings.Builder
	for _, record := range records {
		text.WriteString(strings.Join(record, ",") + "\n")
	}
	m := compile(t, string(models.Reference())+acrossRows, variants...)
	return bind(t, m, csv(t, text.String()), compiler.BindOptions{Threads: threads}).Graph
}

// content spells out the first rows of a graph, with IDs by name, in a form where NaN equals NaN.
func content(g *graph.Graph, rows int) (numbers []uint64, ids []string) {
	add := func(values []float64) {
		for _, x := range values[:min(rows, len(values))] {
			numbers = append(numbers, math.Float64bits(x))
		}
	}
	for _, c := range g.Columns {
		for row := range rows {
			add([]float64{c.At(row)})
		}
	}
	for _, o := range g.Outcomes {
		add(o.Value)
		add(o.Upper)
		add(o.Offset)
	}
	for _, l := range g.Latents {
		for _, level := range l.Level[:rows] {
			ids = append(ids, g.Groups[l.Group].IDs[level])
		}
	}
	return numbers, ids
}

func requireSame(t *testing.T, want, got *graph.Graph, rows int) {
	t.Helper()
	require.Equal(t, want.Source, got.Source)
	require.Equal(t, want.Fitted, got.Fitted)
	require.Equal(t, names(want), names(got))
	require.Equal(t, want.Factors, got.Factors)
	wantNumbers, wantIDs := content(want, rows)
	gotNumbers, gotIDs := content(got, rows)
	require.True(t, slices.Equal(wantNumbers, gotNumbers) && slices.Equal(wantIDs, gotIDs), "the rows differ")
}

func TestOrderOfRowsAndThreadsDoNotMatter(t *testing.T) {
	records := portfolio(t)
	records = append(records, records[1:20]...) // ties
	want := bindRecords(t, records, 1, "across", "amounts")
	for _, threads := range []int{2, 7} {
		body := records[1:]
		rand.New(rand.NewPCG(1, uint64(threads))).Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
		got := bindRecords(t, records, threads, "across", "amounts")
		requireSame(t, want, got, want.Rows)
		require.Equal(t, want.Groups, got.Groups)
		require.Equal(t, want.Warnings, got.Warnings)
	}
}

func TestNothingAfterTheCutoffReachesTheFit(t *testing.T) {
	const cutoff = "2019-12-31"
	records := portfolio(t)
	want := bindRecords(t, records, 0, "across", "amounts")
	at := func(name string) int { return slices.Index(records[0], name) }
	altered, rng := records[:1:1], rand.New(rand.NewPCG(2, 2))
	for _, record := range records[1:] {
		if report := record[at("claim_date")]; report == "" || report > cutoff {
			record[at("claim_date")], record[at("claim_amount")] = "", ""
			if rng.IntN(3) == 0 {
				record[at("claim_date")], record[at("claim_amount")] = "2021-06-01", "77"
			}
		}
		if record[at("start_date")] > cutoff {
			record[at("turnover")] = []string{"1e6", "", "3"}[rng.IntN(3)]
			record[at("buyer_type")] = []string{"aaa", "llc"}[rng.IntN(2)]
			record[at("policy")], record[at("buyer")] = records[1][at("policy")], "0"
			if rng.IntN(2) == 0 {
				continue
			}
		}
		altered = append(altered, record)
	}
	got := bindRecords(t, altered, 0, "across", "amounts")
	require.Less(t, got.Rows, want.Rows)
	requireSame(t, want, got, want.Fitted)
}

func TestHashes(t *testing.T) {
	records := portfolio(t)
	base := bindRecords(t, records, 0).Source
	for _, variant := range []string{"weibull", "glm", "no_network"} {
		assert.Equal(t, base.OutcomeHash, bindRecords(t, records, 0, variant).Source.OutcomeHash, variant)
	}
	assert.NotEqual(t, base.OutcomeHash, bindRecords(t, records, 0, "amounts").Source.OutcomeHash)

	hashes := func(data string) [2]string {
		s := graphOf(t, "y ~ gaussian { mean = x + (1 | g) }", data).Source
		return [2]string{s.OutcomeHash, s.RowHash}
	}
	want := hashes("y,x,g 1,1,a 2,2,b 2,3,b")
	for data, same := range map[string][2]bool{
		"g,x,y b,3.0,2 a,1,1 b,2,2":     {true, true},
		"y,x,g 1,1,a 2,2,b 2,4,b":       {true, false},
		"y,x,g 1,1,a 2,2,b 2,3,c":       {true, false},
		"y,x,g 2,1,a 1,2,b 2,3,b":       {true, false},
		"y,x,g 1,1,a 2,2,b 3,3,b":       {false, false},
		"y,x,g 1,1,a 2,2,b 2,,b":        {false, false},
		"y,x,g 1,1,a 2,2,b 2,3,b 2,3,b": {false, false},
	} {
		got := hashes(data)
		assert.Equal(t, same, [2]bool{got[0] == want[0], got[1] == want[1]}, data)
	}
}
