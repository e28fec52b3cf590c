package compiler_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

// likelihood spells out each row's factors, in input order.
func likelihood(g *graph.Graph) []string {
	return byInput(g, func(row int) string {
		if row >= g.Fitted {
			return "beyond"
		}
		var parts []string
		for _, f := range g.Factors {
			o := g.Outcomes[f.Outcome]
			for i, r := range f.Rows {
				switch {
				case int(r) != row:
				case f.Kind == graph.Density:
					parts = append(parts, fmt.Sprintf("%s=%g", o.Name, o.Value[row]))
				case f.Kind == graph.Mass:
					parts = append(parts, fmt.Sprintf("%s(%g,%g]", o.Name, f.Low[i], f.High[i]))
				case f.Kind == graph.Window:
					parts = append(parts, fmt.Sprintf("/(%g,%g]", f.Low[i], f.High[i]))
				default:
					parts = append(parts, fmt.Sprintf("unseen(%g)", f.High[i]))
				}
			}
		}
		return strings.Join(parts, " ")
	})
}

const claims = `
const cutoff = 2020-01-31
let claim = present(report)
let delay = report - start
claim ~ bernoulli { logit(p) = 1 }
delay ~ gamma given claim {
  log(mean) = 1
  truncate at cutoff - start
}
amount ~ lognormal given claim { log(mean) = 1 }
`

const claimRows = `start,report,amount
2020-01-01,2020-01-11,5
2020-01-01,2020-01-31,6
2020-01-01,2020-02-01,7
2020-01-21,,
2020-01-21,2020-01-21,
2020-01-31,,
2020-01-31,2020-01-31,8
2020-01-31,2020-02-02,9
2020-02-01,2020-02-05,10
,,1
`

func TestTruncatedClaims(t *testing.T) {
	book := bind(t, compile(t, claims), csv(t, claimRows), compiler.BindOptions{Truth: true})
	g := book.Graph
	assert.Equal(t, []string{
		"claim=1 delay=10 amount=5",
		"claim=1 delay=30 amount=6", // on the cutoff
		"unseen(30.5)",              // after it
		"unseen(10.5)",
		"claim=1 delay=0", // on the same day, without an amount
		"unseen(0.5)",     // begun on the cutoff
		"claim=1 delay=0 amount=8",
		"unseen(0.5)",
		"beyond", // in the future
		"beyond", // without a start
	}, likelihood(g))
	assert.Equal(t, graph.Tally{Read: 10, Used: 8, Future: 1, SameDay: 2, Missing: map[string]int{"start": 1}}, g.Tally)
	assert.Equal(t, &graph.Calendar{Const: "cutoff", Origin: "start", Cutoff: 18292}, g.Outcomes[1].Calendar)
	assert.Contains(t, g.Warnings, "amount is missing in 1 row, whose other outcomes are still fitted")

	spell := func(values []float64) string {
		return fmt.Sprint(byInput(g, func(row int) float64 { return values[row] }))
	}
	assert.Equal(t, "[1 1 0 0 1 0 1 0 NaN NaN]", spell(g.Outcomes[0].Value))
	assert.Equal(t, "[10 30 NaN NaN 0 NaN 0 NaN NaN NaN]", spell(g.Outcomes[1].Value))
	assert.Equal(t, "[5 6 NaN NaN NaN NaN 8 NaN NaN NaN]", spell(g.Outcomes[2].Value))
	assert.Equal(t, "[30 30 30 10 10 0 0 0 -1 NaN]", spell(g.Outcomes[1].Upper))
	assert.Equal(t, "[1 1 1 0 1 0 1 1 1 0]", spell(book.Truth[0]))
	assert.Equal(t, "[5 6 7 NaN NaN NaN 8 9 10 NaN]", spell(book.Truth[2]))
}

func TestDelayInOtherUnitsAndFamilies(t *testing.T) {
	weeks := strings.NewReplacer("= report - start", "= (report - start) / 10", "at cutoff - start", "at (cutoff - start) / 10").Replace(claims)
	g := graphOf(t, weeks, claimRows)
	assert.Equal(t, []string{"claim=1 delay=0", "unseen(0.05)"}, likelihood(g)[4:6])
	assert.Nil(t, g.Outcomes[1].Calendar)

	// A count of days can be 0, so a window of 0 is not empty.
	g = graphOf(t, strings.Replace(claims, "gamma", "negbinomial", 1), claimRows)
	assert.Equal(t, []string{"claim=1 delay=0", "unseen(0)", "claim=1 delay=0 amount=8"}, likelihood(g)[4:7])
	assert.Zero(t, g.Tally.SameDay)
}

func TestDatesKnownOnlyToTheMonth(t *testing.T) {
	monthly := "data { start, report: date(period = 'month') }" + strings.Replace(claims, "2020-01-31", "2020-02-29", 1)
	g := graphOf(t, monthly, "start,report,amount 2020-01-01,2020-02-01,1 2019-12-15,2019-12-01,2 2020-01-01,2020-03-01,3 2020-02-01,, 2020-03-01,,")
	const month = 365.2425 / 12
	assert.Equal(t, []string{
		"claim=1 delay=29 amount=1", "claim=1 delay=0 amount=2", fmt.Sprintf("unseen(%g)", 1.5*g.Factors[1].Tick), fmt.Sprintf("unseen(%g)", month/2), "beyond",
	}, likelihood(g))
	assert.Equal(t, month, g.Factors[1].Tick)
}

func TestCensoringIsClippedToTheWindow(t *testing.T) {
	g := graphOf(t, `t ~ weibull {
		log(mean) = 1
		truncate below from
		truncate at to
		censor right when side == "r"
		censor left when side == "l"
	}`, "t,from,to,side 3,1,9,e 3,0,9,r 3,1,9,l 12,0,9,l 1,1,9,r 3,1,,e")
	assert.Equal(t, []string{"t=3 /(1,9]", "t(3,9] /(-Inf,9]", "t(1,3] /(1,9]", "t(-Inf,9] /(-Inf,9]", "", "beyond"}, likelihood(g))
}

func TestSimpleLikelihoods(t *testing.T) {
	for _, c := range []struct{ model, data, want string }{
		{"t ~ gamma {\nlog(mean) = 1\ncensor right when c\n}", "t,c 2,no 3,yes 0,yes", "t=2|t(3,+Inf]|"},
		{"y ~ poisson {\nlog(mean) = 1\ntruncate below 0\n}", "y 1 4", "y=1 /(0,+Inf]|y=4 /(0,+Inf]"},
		{"y ~ gaussian {\nmean = 1\ntruncate at -1\ncensor left when y > -1\n}", "y -3 2", "y=-3 /(-Inf,-1]|y(-Inf,-1] /(-Inf,-1]"},
		{"y ~ binomial {\nlogit(p) = 1\ntrials n\n}", "y,n 1,3 0,0", "y=1|"},
		{"e ~ bernoulli { logit(p) = 1 }\ny ~ gamma given e { log(mean) = 1 }", "e,y Y,2 N,0 y,3 NA,4", "e=1 y=2|e=0|e=1 y=3|beyond"},
		{"e ~ bernoulli { logit(p) = 1 }\nt ~ gamma given e {\nlog(mean) = 1\ntruncate at t\n}", "e,t 1,2 0,5 1,3", "e=1 t=2|unseen(5)|e=1 t=3"},
		{"e ~ bernoulli { logit(p) = 1 }\nt ~ gamma given e {\nlog(mean) = 1\ntruncate at 4\n}", "e,t 1,2 0, 1, 1,3", "e=1 t=2|unseen(4)|beyond|e=1 t=3"},
		{
			"const now = 2020-01-10\nlet t = b - a\nt ~ gamma {\nlog(mean) = 1\ntruncate at now - a\n}",
			"a,b 2020-01-01,2020-01-03 2020-01-01,2020-01-11 2020-01-08,2020-01-08", "/(-Inf,9.5] t=2|beyond|t=0 /(-Inf,2.5]",
		},
	} {
		assert.Equal(t, c.want, strings.Join(likelihood(graphOf(t, c.model, c.data)), "|"), c.model)
	}
}

func TestHeldOutRowsCanBeScored(t *testing.T) {
	m := compile(t, "y ~ gaussian { mean = scale(x) + k }")
	data := csv(t, "y,x,k 1,1,a 2,2,b 4,3,b 8,100,a 9,2,c")
	book := bind(t, m, data, compiler.BindOptions{HoldOut: []bool{false, false, false, true, true}, Truth: true})
	g := book.Graph
	assert.Equal(t, []string{"y=1", "y=2", "y=4", "beyond"}, likelihood(g))
	assert.Equal(t, []float64{-1, 0, 1, 98}, column(t, g, "scale(x)"))
	assert.True(t, math.IsNaN(g.Outcomes[0].Value[3]))
	assert.Equal(t, 8.0, book.Truth[0][3])
	assert.Equal(t, []compiler.Skip{{Input: 4, Reason: `k has the level "c", which the fit did not see`}}, book.Skipped)

	_, err := m.Bind(data, compiler.BindOptions{HoldOut: []bool{true}})
	require.ErrorContains(t, err, "there are 5")
}
