package reserve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

// bindLate binds a model of late reports, with some terms in the event's predictor.
func bindLate(t *testing.T, data *table.Table, cutoff, origin, report, terms string) *graph.Graph {
	return fittest.Bind(t, fmt.Sprintf("const cutoff = %s\nlet claim = present(%s)\nlet delay = %[2]s - %s\n"+
		"claim ~ bernoulli { logit(p) = %s }\n"+
		"delay ~ gamma given claim {\nlog(mean) = 1\ntruncate at cutoff - %[3]s\n}", cutoff, report, origin, terms), data)
}

// reserveOf fits such a model, and reserves.
func reserveOf(t *testing.T, data *table.Table, cutoff, origin, report, terms string) *reserve.Result {
	g := bindLate(t, data, cutoff, origin, report, terms)
	fit, err := runtime.Fit(t.Context(), g, runtime.Options{Seed: 1, Precision: 0.5, Threads: 1})
	require.NoError(t, err)
	r, err := reserve.Run(t.Context(), g, fit, reserve.Options{Seed: 1, Threads: 1})
	require.NoError(t, err)
	return r
}

func finding(r *reserve.Result, kind reserve.FindingKind) reserve.Finding {
	i := slices.IndexFunc(r.Findings, func(f reserve.Finding) bool { return f.Kind == kind })
	if i < 0 {
		return reserve.Finding{}
	}
	return r.Findings[i]
}

const lastDay = 2000

// lateBook has 1,000 rows, five to a buyer, that begin in the 1,500 days up to lastDay. A buyer's
// log odds are -1.5 plus a normal effect, and delays are gamma with a mean of 200 days.
func lateBook(t *testing.T, seed uint64, effect float64) *table.Table {
	rng, lines := rand.New(rand.NewPCG(seed, 1)), []string{"buyer,start,report"}
	for buyer := range 200 {
		p := 1 / (1 + math.Exp(1.5-effect*rng.NormFloat64()))
		for range 5 {
			start, report := lastDay-rng.IntN(1500), ""
			if day := start + int(rng.Float64()+100*(rng.ExpFloat64()+rng.ExpFloat64())); rng.Float64() < p && day <= lastDay {
				report = days.ISO(day)
			}
			lines = append(lines, fmt.Sprintf("b%d,%s,%s", buyer, days.ISO(start), report))
		}
	}
	data, err := table.Read(strings.NewReader(strings.Join(lines, "\n")), "book.csv", table.Options{})
	require.NoError(t, err)
	return data
}

func TestFewBooksFromTheModelAreDoubted(t *testing.T) {
	for terms, c := range map[string]struct{ books, effect float64 }{"1": {30, 0}, "(1 | buyer)": {10, 1}} {
		var doubted float64
		for seed := range uint64(c.books) {
			if r := reserveOf(t, lateBook(t, seed, c.effect), days.ISO(lastDay), "start", "report", terms); r.Findings != nil {
				doubted++
			}
		}
		assert.LessOrEqual(t, doubted, c.books/10, terms)
	}
}

func TestACutoffAfterTheDataIsFound(t *testing.T) {
	f := finding(reserveOf(t, lateBook(t, 1, 0), days.ISO(lastDay+365), "start", "report", "1"), reserve.Silence)
	assert.InDelta(t, 365+20, f.Days, 20)
}

func TestAForecastManyTimesWhatIsKnownIsFound(t *testing.T) {
	text := "start,report\n" + strings.Repeat("2020-01-01,2020-02-01\n2020-01-01,2020-03-01\n2020-01-01,\n", 10) + strings.Repeat("2020-12-31,\n", 300)
	data, err := table.Read(strings.NewReader(text), "book.csv", table.Options{})
	require.NoError(t, err)
	assert.Equal(t, 20.0, finding(reserveOf(t, data, "2020-12-31", "start", "report", "1"), reserve.Implausible).Size)
}

func TestRealBooksThatDefyTheModelAreDoubted(t *testing.T) {
	open := func(name string) *table.Table {
		data, err := table.Open(shared.Path(t, "books/"+name+".csv.gz"), table.Options{})
		require.NoError(t, err)
		return data
	}
	for _, cutoff := range []string{"2008-12-31", "2009-12-31"} { // the recession
		f := finding(reserveOf(t, open("sba"), cutoff, "approved", "charged_off", "log(amount) + portion"), reserve.CalendarEffect)
		assert.Greater(t, f.Size, 1.5*f.Expected, cutoff)
	}

	// Clusters are found from the dates alone, so rough parameters will do.
	g, fit := bindLate(t, open("bitcoin_book"), "2012-06-30", "start_date", "claim_date", "(1 | buyer)"), &runtime.Result{}
	for i, p := range g.Layout().Parameters {
		fit.Parameters = append(fit.Parameters, runtime.Parameter{Name: p.Name, Estimate: []float64{-4, 2, 5, 1}[i]})
	}
	r, err := reserve.Run(t.Context(), g, fit, reserve.Options{Draws: 32})
	require.NoError(t, err)
	assert.Equal(t, []string{"buyer"}, finding(r, reserve.Clustered).Names)
}
