package compiler_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
)

// rows returns a table with a header and n rows.
func rows(header string, n int, row func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n")
}

func warnings(g *graph.Graph) string { return strings.Join(g.Warnings, "\n") }

func TestBadDataIsNamed(t *testing.T) {
	const linear, edge = "y ~ gaussian { mean = x }", "network n = a -> b from s until e weight w\ny ~ gaussian { mean = n.out(a) }"
	const binomial, binary = "y ~ binomial {\nlogit(p) = 1\ntrials n\n}", "y ~ bernoulli { logit(p) = 1 }"
	windowed := func(clauses string) string { return "y ~ gamma {\nlog(mean) = 1\n" + clauses + "\n}" }
	ids := func(levels, n int) string {
		return rows("y,x,z", n, func(i int) string { return fmt.Sprintf("%d,a%d,b%d", i, i%levels, i/levels) })
	}
	for name, c := range map[string]struct{ model, data, want string }{
		"bad cell":             {linear, "y,x 1,1 2,2 3,1O", `d.csv:4: column x: "1O" is not a number|data { x: factor }`},
		"bad yes or no":        {binary, "y 1 2", `d.csv:3: column y: "2"|y == 2`},
		"bad let as an event":  {"let y = a + 1\n" + binary, "a 0 1", `d.csv:3: column a: "1"|neither 0 nor 1`},
		"report before start":  {claims, "start,report,amount 2020-01-05,2020-01-02,1", `d.csv:2: column report: "2020-01-02" makes delay -3|start is "2020-01-05"`},
		"the same, in future":  {claims, claimRows + "2020-03-05,2020-01-02,1\n", `d.csv:12: column report: "2020-01-02"|wrong order`},
		"end before start":     {edge, "y,a,b,s,e,w 1,p,q,2020-01-05,2020-01-02,1", `d.csv:2: column e: "2020-01-02" ends an edge before it starts (s is "2020-01-05")`},
		"negative weight":      {edge, "y,a,b,s,e,w 1,p,q,1,2,-4", `d.csv:2: column w: "-4"|negative weight`},
		"log of 0":             {"y ~ gaussian { mean = log(x) }", "y,x 1,1 2,0.0", `d.csv:3: column x: "0.0" makes log(x) the log of 0`},
		"log of 0 outcome":     {"let y = log(z)\n" + linear, "z,x 1,1 0,2", `d.csv:3: column z: "0"`},
		"log of negative":      {"y ~ gaussian { mean = log1p(x) }", "y,x 1,-2", "log of a negative number"},
		"division by 0":        {"y ~ gaussian { mean = I(x / z) }", "y,x,z 1,1,0", `column z: "0" makes x / z a division by 0`},
		"overflow":             {"y ~ gaussian { mean = exp(x) }", "y,x 1,1000", `"1000" makes exp(x) too large`},
		"vast covariate":       {linear, "y,x 1,1 2,1e200", `d.csv:3: column x: "1e200"|limit`},
		"negative time":        {windowed(""), "y 1 -2", `d.csv:3: column y: "-2" is negative`},
		"time of 0":            {windowed(""), "y 1 0", `d.csv:3: column y: "0" is not above 0`},
		"above the window":     {windowed("truncate at w"), "y,w 5,4", `d.csv:2: column y: "5"|only up to 4`},
		"below the window":     {windowed("truncate below w"), "y,w 4,4", `d.csv:2: column y: "4"|only above 4`},
		"censored twice":       {windowed("censor left when a\ncensor right when b"), "y,a,b 4,1,1", "d.csv:2|both sides"},
		"negative row weight":  {windowed("weights w"), "y,w 1,1 2,-1", `d.csv:3: column w: "-1" is negative`},
		"weights of 0":         {windowed("weights w"), "y,w 1,0 2,0", "no row says anything about y"},
		"interval in reverse":  {windowed("censor until u"), "y,u 1,2 4,3", `d.csv:3: column u: "3" lies below y`},
		"impossible end":       {windowed("censor until log(u)"), "y,u 1,20 4,0", `d.csv:3: column u: "0"|log of 0`},
		"all intervals open":   {windowed("censor until u"), "y,u 1, 2,", "censored in all"},
		"share of 1":           {"y ~ beta { logit(mean) = 1 }", "y 0.5 1", `d.csv:3: column y: "1" is not strictly between 0 and 1`},
		"only zeros":           {"y ~ tweedie { log(mean) = 1 }", "y 0 0", "y has no events"},
		"one category":         {"y ~ ordinal { logit(p) = 1 }", "y 2 2", "y has 1 level"},
		"unordered categories": {"y ~ ordinal { logit(p) = 1 }", "y a b", `y is text|factor("low"`},
		"undeclared category":  {"data { y: factor(\"a\", \"b\") }\ny ~ ordinal { logit(p) = 1 }", "y a b c", `declaration lacks: "c"`},
		"smooth of two values": {"y ~ gaussian { mean = smooth(x) }", "y,x 1,1 2,2 3,1", "needs at least 3 different values"},
		"negative count":       {"y ~ poisson { log(mean) = 1 }", "y 1 -1", `d.csv:3: column y: "-1" is negative`},
		"part of a count":      {"y ~ poisson { log(mean) = 1 }", "y 1 1.5", `d.csv:3: column y: "1.5" is not a whole number`},
		"more than trials":     {binomial, "y,n 1,2 4,3", `d.csv:3: column y: "4" is more than the number of trials (n is "3")`},
		"bad trials":           {binomial, "y,n 1,2.5", `d.csv:2: column n: "2.5" is not a whole number of trials`},
		"no events":            {binary, "y 0 no", "y has no events in the 2 rows"},
		"no events yet":        {claims, "start,report,amount 2020-01-05,2020-03-02,1", "claim has no events|cutoff = 2020-01-31"},
		"no report at all":     {claims, "start,report,amount 2020-01-05,,", "claim has no events"},
		"only events":          {"let y = a > 0\n" + binary, "a,b 1,1 ,1", "only events|present(a)"},
		"known only at events": {strings.Replace(claims, "log(mean) = 1", "log(mean) = x", 1), "start,report,amount,x 2020-01-05,2020-01-06,1,1 2020-01-05,2020-03-06,1,2 2020-01-05,,,", "every row where claim is 0 would be left out: x is missing"},
		"unquoted text":        {"y ~ gaussian { mean = (x == single) }", "y,x 1,single", `text needs quotes: "single"`},
		"year for a date":      {"y ~ gaussian { mean = (x > 2018) }", "y,x 1,2019-01-01", "compare year()"},
		"impossible in future": {"const c = 2020-01-01\nlet t = b - a\nt ~ gamma {\nlog(mean) = log(x)\ntruncate at c - a\n}", "a,b,x 2019-01-01,2019-01-05,1 2021-01-01,2021-01-05,0", `d.csv:3: column x: "0"`},
		"all censored":         {windowed("censor right when c"), "y,c 1,1 2,1", "censored in all"},
		"constant outcome":     {linear, "y,x 3,1 3,2", "y is 3 in all of the 2 rows"},
		"one level":            {linear, "y,x 1,a 2,a ,b", `m.tci:1:23: x has only one level, "a"`},
		"one ID":               {"y ~ gaussian { mean = (1 | x) }", "y,x 1,a 2,a", `x has only one level, "a"|latent`},
		"absent reference":     {"data { x: factor(ref = \"c\") }\n" + linear, "y,x 1,a 2,b", `x has no level "c"|"a", "b"`},
		"constant in scale":    {"y ~ gaussian { mean = scale(x) }", "y,x 1,2 2,2", "cannot scale x"},
		"early cutoff":         {claims, "start,report,amount 2020-03-05,, 2020-02-07,,", "cutoff = 2020-01-31 is before every row: the earliest start is 2020-02-07"},
		"empty covariate":      {linear, "y,x 1, 2,NA", "no row is left to fit|x (2 rows)"},
		"no outcome":           {"let a = 1", "y 1", "no outcome"},
		"ID as a factor":       {linear, ids(60, 100), "x has 60 levels in 100 rows and looks like an ID|(1 ~ x)|factor(x)"},
		"ID that repeats":      {linear, ids(600, 6000), "looks like an ID"},
		"ID made a factor":     {"y ~ gaussian { mean = factor(x) }", ids(2001, 2001), "looks like an ID"},
		"too many columns":     {"y ~ gaussian { mean = x * z }", ids(50, 2500), "more than 2000 design columns"},
		"rounded ID":           {"y ~ gaussian { mean = (1 | x) }", "y,x 1,1.23457E+17 2,7", `d.csv:2: column x|rounded`},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := compile(t, c.model).Bind(csv(t, c.data), compiler.BindOptions{})
			for want := range strings.SplitSeq(c.want, "|") {
				assert.ErrorContains(t, err, strings.ReplaceAll(want, "~", "|"))
			}
		})
	}
}

func TestIDsAreText(t *testing.T) {
	g := graphOf(t, "y ~ gaussian { mean = (1 | g) }", "y,g 1,007 2,7 3,12345678901234567890 4,12345678901234567891")
	assert.Equal(t, []string{"007", "12345678901234567890", "12345678901234567891", "7"}, g.Groups[0].IDs)
}

func TestUnusedColumnsAreNotRead(t *testing.T) {
	g := graphOf(t, "data { junk: date }\nlet other = log(absent)\ny ~ gaussian { mean = 1 }", "y,junk 1,x 2,")
	assert.Equal(t, 2, g.Fitted)
	assert.Empty(t, g.Warnings)
}

func TestMissingCovariatesAreCounted(t *testing.T) {
	book := bind(t, compile(t, "y ~ gaussian { mean = log(x) + k }"), csv(t, "y,x,k 1,1,a 2,,a 3,NA, 4,2, 5,3,b ,4,b 7,5,a"), compiler.BindOptions{})
	assert.Equal(t, graph.Tally{Read: 7, Used: 3, Missing: map[string]int{"x": 2, "k": 1, "y": 1}}, book.Graph.Tally)
	assert.Equal(t, []string{"left out 4 rows with missing values: k (1 row), x (2 rows), y (1 row)"}, book.Graph.Warnings)
	assert.Equal(t, []compiler.Skip{{1, "x is missing"}, {2, "x is missing"}, {3, "k is missing"}}, book.Skipped)
	assert.Equal(t, 4, book.Graph.Rows, "a row without an outcome can be scored")
}

func TestSlipsAreWarnedOf(t *testing.T) {
	g := graphOf(t, "data { knid: factor }\ny ~ gaussian { mean = kind + (kind == \"lcc\") }", "y,kind\n1,llc\n2,LLC\n3,l l c\n5,sole\n6,ｌｌｃ.\n")
	assert.Contains(t, warnings(g), `kind has levels that differ only by case, spaces or final punctuation, and are fitted apart: "LLC", "l l c", "llc", "ｌｌｃ."`)
	assert.Contains(t, warnings(g), "the model declares knid, but the data has no such column; did you mean kind?")
	assert.Contains(t, warnings(g), `kind is never "lcc"`)

	g = graphOf(t, "y ~ gaussian { mean = k }", "y\tk\n1\tco\n2\tco.,\n3\tco;\n4\tA\n5\tA+\n6\tA-\n7\t?\n8\t!\n9\tA\n")
	assert.Equal(t, []string{`k has levels that differ only by case, spaces or final punctuation, and are fitted apart: "co", "co.,", "co;"`}, g.Warnings)
}

func TestSeparationIsWarnedOf(t *testing.T) {
	const data = "y,k,f 0,a,0 0,a,1 1,b,0 0,b,1 0,b,0 1,c,0"
	g := graphOf(t, "y ~ bernoulli { logit(p) = k + f }", data)
	require.Len(t, g.Warnings, 2)
	assert.Contains(t, g.Warnings[0], "y has no events in k[a], f = 1")
	assert.Contains(t, g.Warnings[1], "y has only events in k[c]")
	assert.Contains(t, g.Warnings[1], "prior coefficients")
	assert.Empty(t, graphOf(t, "y ~ bernoulli {\nlogit(p) = k\nprior coefficients ~ normal(0, 2)\n}", data).Warnings)
	assert.Len(t, graphOf(t, "y ~ poisson { log(mean) = k }", data).Warnings, 1)
	assert.Contains(t, warnings(graphOf(t, "t ~ gamma {\nlog(mean) = k\ncensor right when c\n}", "t,k,c 1,a,0 2,a,0 3,b,1")), "no events in k[b]")
}

func TestAliasedColumns(t *testing.T) {
	data := rows("y,x,z,k,g", 3000, func(i int) string { return fmt.Sprintf("%d,%d.1,%d.7,k%d,%d", i%7, i*i%101, i%13, i%3, i%5) })
	for terms, want := range map[string]string{
		"x + I(x * 1e9)":                "y.I(x * 1e9) is dropped: it repeats x",
		"I(x / 1e30) + x":               "y.x is dropped: it repeats I(x / 1e30)",
		"x + z + I(x - 3 * z)":          "y.I(x - 3 * z) is dropped: it is a combination of x, z",
		"z + x + I(x + 1e6)":            "y.I(x + 1e6) is dropped: it is a combination of (Intercept), x",
		"I(x / x * 0.3)":                "y.I(x / x * 0.3) is dropped: it is the same in every row that bears on y, so it repeats (Intercept)",
		"I((x + 0.1) * 7 / (x + 0.1))":  "so it repeats (Intercept)",
		"0 + x + I(0 * z)":              "y.I(0 * z) is dropped: it is 0 in every row that bears on y",
		`k + (k == "k0")`:               `y.(k == "k0") is dropped: it is a combination of (Intercept), k[k1], k[k2]`,
		"(x + I(2 * x) | g)":            "y.(I(2 * x)|g) is dropped: it repeats (x|g)",
		"I(x * 1e12) + I(z / 1e12)":     "",
		"I(x + 4e12) + z":               "",
		"I(z + 2010) + I((z + 2010)^2)": "",
		"x + I(x + z / 100)":            "",
	} {
		g := graphOf(t, "y ~ gaussian { mean = "+terms+" }", data)
		if want == "" {
			assert.Empty(t, g.Warnings, terms)
			continue
		}
		require.Len(t, g.Source.Frozen.Aliased, 1, terms)
		assert.Contains(t, warnings(g), want)
		assert.NotContains(t, names(g), g.Source.Frozen.Aliased[0])
	}
}

func TestAliasingIsByOutcome(t *testing.T) {
	g := graphOf(t, "e ~ bernoulli { logit(p) = x }\ny ~ gamma given e { log(mean) = x }", "e,y,x 1,2,5 1,3,5 0,,4 0,,6")
	assert.Equal(t, []string{"e.(Intercept)", "e.x", "y.(Intercept)", "y.dispersion"}, names(g))
}

func TestLikelySlipsInTheModelAreWarnedOf(t *testing.T) {
	const data = "y,x,g,h,U 1,1,1,a,0 2,2,2,b,0 4,7,2,a,0"
	for _, c := range []struct{ model, data, want string }{
		{"latent V by g\ny ~ gaussian { mean = x }", data, "the latent V is in no predictor"},
		{"latent V by g\ny ~ gaussian { mean = x }\nvariant v { y ~ gaussian { mean = V } }", data, ""},
		{"latent U by g\ny ~ gaussian { mean = U }", data, "U is both a latent and a column"},
		{"y ~ gaussian { mean = g + (1 | g) }", data, "g groups a latent and is also a term"},
		{"data { g: number }\ny ~ gaussian { mean = g + (1 | g) }", data, ""},
		{"latent V by g\ny ~ gaussian { mean = V + (1 | g) }", data, "V and (1|g) are both by g"},
		{"latent V by g, W by h correlated\ny ~ gaussian { mean = V + W }", data, "says nothing about cor(V,W)"},
		{"y ~ gamma {\nlog(mean) = 1\ncensor right when g == 0\n}", data, "g == 0 never holds"},
		{strings.Replace(claims, "lognormal given claim", "lognormal", 1), claimRows, "even where claim is hidden; did you mean amount ~ lognormal given claim?"},
		{
			strings.Replace(claims, "cutoff - start", "cutoff - end", 1),
			"start,end,report,amount 2020-01-01,2020-01-02,2020-01-03,1 2020-01-01,2020-01-02,2020-01-04,2 2020-01-01,2020-01-02,,",
			"delay is counted from start, but its window from end",
		},
	} {
		got := warnings(graphOf(t, c.model, c.data))
		assert.Contains(t, got, c.want)
		assert.Equal(t, c.want == "", got == "", got)
	}
}
