package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/runtime"
)

const claimsModel = `const cutoff = 2019-12-31
let claim = present(report)
let delay = report - start
terms risk = size + kind
claim ~ bernoulli { logit(p) = risk }
delay ~ gamma given claim {
  log(mean) = risk
  truncate at cutoff - start
}
variant bare { terms risk = 1 }
variant lognormal { delay ~ lognormal }
`

// claimsBook draws from claimsModel, from 2015 to 2019. It passes each report's day through a function.
func claimsBook(t *testing.T, rows int, seed uint64, reported func(day int) int) *table.Table {
	const first, length = 16436, 1826
	var text strings.Builder
	text.WriteString("start,report,amount,size,kind,noise\n")
	rng := rand.New(rand.NewPCG(seed, 1))
	for range rows {
		start, size, kind, claim := first+rng.IntN(length), rng.NormFloat64(), rng.IntN(3), ","
		if rng.Float64() < 1/(1+math.Exp(1.2-0.5*size-0.3*float64(kind))) {
			delay := 300 * math.Exp(-0.2*size) * distuv.Gamma{Alpha: 2, Beta: 2, Src: rng}.Rand()
			claim = fmt.Sprintf("%s,%d", days.ISO(reported(start+int(rng.Float64()+delay))), 1+rng.IntN(100))
		}
		fmt.Fprintf(&text, "%s,%s,%.3f,k%d,%.3f\n", days.ISO(start), claim, size, kind, rng.Float64())
	}
	return readTable(t, text.String())
}

func onTime(day int) int { return day }

// failures makes the checks alone, without the cost of drawing the rest of the page.
func failures(t *testing.T, in Input) string {
	t.Helper()
	b, err := newBuilder(t.Context(), in)
	require.NoError(t, err)
	b.addReserves()
	b.addChecks()
	require.Empty(t, b.page.Omissions)
	return strings.Join(b.page.Failures, "\n")
}

func TestAWrongModelFailsItsChecks(t *testing.T) {
	book := claimsBook(t, 4000, 1, onTime)
	page, html := build(t, fitInput(t, claimsModel, book, runtime.Options{}, "bare", "lognormal"))
	failed := strings.Join(page.Failures, "\n")
	assert.Contains(t, failed, "claim fails the check of the columns that it leaves out; the misfit is greatest by size")
	assert.Contains(t, failed, "delay fails the check of its lognormal distribution")
	assert.Equal(t, fmt.Sprint(len(page.Failures), " failed"), page.Headlines[1].Value)
	assert.Equal(t, fmt.Sprint(strings.Count(html, `class="notice"`)), page.Headlines[2].Value)
	assert.Equal(t, "4,000 rows of book.csv, as at 2019-12-31. Written by tci v1.2.3.", page.Subtitle)

	const strike, cutoff = 17713, 18261 // 2018-07-01 and 2019-12-31
	for want, reported := range map[string]func(int) int{
		"each quarter of report": func(day int) int {
			if strike <= day && day < strike+60 {
				return day + 92
			}
			return day
		},
		"the reports after the cutoff": func(day int) int { return day + 3*max(0, day-cutoff) },
	} {
		in := fitInput(t, claimsModel, claimsBook(t, 4000, 1, reported), runtime.Options{})
		if want == "the reports after the cutoff" { // as if the file had been drawn off a year later
			endAt(in, cutoff+365)
		}
		assert.Contains(t, failures(t, in), want)
	}
}

// endAt forgets the reports after a day.
func endAt(in Input, last float64) {
	truth, delay := in.Book.Truth, &in.Book.Graph.Outcomes[1]
	for row, wait := range truth[1] {
		if float64(delay.Calendar.Cutoff)-delay.Upper[row]+wait > last {
			truth[0][row], truth[1][row] = 0, math.NaN()
		}
	}
}

// A right model fails about one report in 50, and then over 2 in 20 fail once in 140 runs.
func TestARightModelSeldomFails(t *testing.T) {
	var failed []string
	for seed := range uint64(20) {
		if text := failures(t, fitInput(t, claimsModel, claimsBook(t, 1500, seed, onTime), runtime.Options{})); text != "" {
			failed = append(failed, text)
		}
	}
	assert.LessOrEqual(t, len(failed), 2, failed)
}

func TestWeightsAreCheckedAsRepeatedRows(t *testing.T) {
	weighted, repeated := "y,x,kind,w\n", "y,x,kind\n"
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 200 {
		row, w := fmt.Sprintf("%.3f,%d,k%d", float64(i%5)+rng.ExpFloat64(), i%5, rng.IntN(3)), 1+i%3
		weighted, repeated = weighted+fmt.Sprintf("%s,%d\n", row, w), repeated+strings.Repeat(row+"\n", w)
	}
	var ps [2][]float64
	for i, c := range [][2]string{{weighted, "weights w"}, {repeated, ""}} {
		b, err := newBuilder(t.Context(), fitInput(t, "y ~ gamma {\nlog(mean) = x\n"+c[1]+"\n}", readTable(t, c[0]), runtime.Options{}))
		require.NoError(t, err)
		b.addChecks()
		for _, v := range b.verdicts {
			ps[i] = append(ps[i], v.p)
		}
	}
	require.Len(t, ps[1], 4)
	assert.InEpsilonSlice(t, ps[1], ps[0], 1e-3)
}
