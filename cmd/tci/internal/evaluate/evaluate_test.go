package evaluate

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
)

const model = `
const cutoff = 2019-12-31
latent U by firm
let claim = present(report)
let delay = report - start
claim ~ bernoulli {
  logit(p) = scale(x) + U
}
delay ~ exponential given claim {
  log(mean) = x
  truncate at cutoff - start
}
variant glm { drop U }
`

// record is a row of a book. Its days count from the start of 2016; report is -1 without a claim.
type record struct {
	firm          int
	x             float64
	start, report int
}

const earlier, cutoff = 1095, 1460 // the ends of 2018 and 2019

func date(days int) time.Time { return time.Date(2016, 1, 1+days, 0, 0, 0, 0, time.UTC) }

// records makes a book in which each firm has a claim rate of 0.1 or 0.5.
func records(n int) []record {
	rng := rand.New(rand.NewPCG(7, 7))
	book := make([]record, n)
	for i := range book {
		r := record{rng.IntN(n / 8), rng.Float64(), rng.IntN(1826), -1}
		if rng.Float64() < 0.1+0.4*float64(r.firm%2) {
			r.report = r.start + 1 + int(200*rng.ExpFloat64())
		}
		book[i] = r
	}
	return book
}

func evaluate(t *testing.T, book []record, o Options, variants ...string) *Result {
	var text strings.Builder
	text.WriteString("firm,x,start,report\n")
	for _, r := range book {
		report := ""
		if r.report >= 0 {
			report = date(r.report).Format(time.DateOnly)
		}
		fmt.Fprintf(&text, "f%d,%g,%s,%s\n", r.firm, r.x, date(r.start).Format(time.DateOnly), report)
	}
	data, err := table.Read(strings.NewReader(text.String()), "book.csv", table.Options{})
	require.NoError(t, err)
	m, err := compiler.Compile("m.tci", []byte(model), compiler.Options{Variants: variants})
	require.NoError(t, err)
	o.Settings, o.Validation, o.Precision = draws.Settings{Draws: 320, Seed: 1}, 0.2, 0.3
	r, err := Run(t.Context(), []Candidate{{"m", m}}, data, o)
	require.NoError(t, err)
	for name, status := range r.Fits {
		require.Empty(t, status.Error, name)
	}
	return r
}

func count(book []record, is func(record) bool) (n int) {
	for _, r := range book {
		if is(r) {
			n++
		}
	}
	return n
}

func TestSetsAndTargetsCountTheRightRows(t *testing.T) {
	const through = cutoff + 150
	book := records(20_000)
	m := evaluate(t, book, Options{Through: date(through), Cutoffs: []time.Time{date(earlier)}}, "glm").Models[0]
	between := func(from, to, after, by int) int {
		return count(book, func(r record) bool { return from <= r.start && r.start <= to && after < r.report && r.report <= by })
	}
	rows := count(book, func(r record) bool { return r.start <= cutoff })
	assert.InDelta(t, 0.2*float64(rows), m.Score(Validation, Reported).Rows, 0.5)
	for target, want := range map[string][2]int{
		Reported:   {rows, between(0, cutoff, -1, cutoff)},
		Unreported: {rows - between(0, cutoff, -1, cutoff), between(0, cutoff, cutoff, through)},
		Complete:   {rows, between(0, cutoff, -1, through)},
	} {
		a, b := m.Score(Training, target), m.Score(Validation, target)
		assert.Equal(t, want, [2]int{int(a.Rows + b.Rows), int(a.Actual + b.Actual)}, target)
	}
	assert.EqualValues(t, between(cutoff+1, through, -1, through), m.Score(Future, Complete).Actual)
	assert.EqualValues(t, count(book, func(r record) bool { return cutoff < r.start && r.start <= through }), m.Score(Future, Complete).Rows)
	assert.Equal(t, float64(between(0, earlier, earlier, through)), m.Backtests[0].Actual)

	// The model is right for each row on its own, so only chance parts expected from actual.
	require.Len(t, m.Scores, 7)
	for _, s := range m.Scores {
		assert.InDelta(t, s.Expected, s.Actual, 3.5*math.Sqrt(s.Expected), "%s %s", s.Set, s.Target)
	}
	assert.InDelta(t, m.Backtests[0].Expected, m.Backtests[0].Actual, 3.5*m.Backtests[0].SD)
}

func TestLaterClaimsDoNotReachAnEarlierFit(t *testing.T) {
	book := records(1200)
	altered := slices.Clone(book)
	for i, r := range book {
		switch {
		case r.report > earlier:
			altered[i].report = -1
		case r.report < 0 && i%3 == 0:
			altered[i].report = max(r.start, earlier) + 1 + i%200
		}
	}
	var fits [2]bytes.Buffer
	var tests [2]Backtest
	for i, book := range [][]record{book, altered} {
		tests[i] = evaluate(t, book, Options{Through: date(cutoff), Cutoffs: []time.Time{date(earlier)}}).Models[0].Backtests[0]
		require.NoError(t, tests[i].Fit.Write(&fits[i]))
	}
	assert.Equal(t, fits[0].String(), fits[1].String())
	assert.Equal(t, tests[0].Expected, tests[1].Expected)
	assert.Equal(t, tests[0].SD, tests[1].SD)
	assert.True(t, tests[0].Held)
	assert.False(t, tests[1].Held, "a third of the rows without a claim were given one")
}

func TestTheSplitIgnoresRowOrder(t *testing.T) {
	book := records(1000)
	want := evaluate(t, book, Options{}, "glm")
	slices.Reverse(book)
	assert.Equal(t, want, evaluate(t, book, Options{}, "glm"))
}
