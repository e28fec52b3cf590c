package report

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
)

// findTable returns the first table whose caption holds some text.
func findTable(t *testing.T, page *Page, caption string) *grid {
	t.Helper()
	for _, s := range page.Sections {
		for _, b := range s.Blocks {
			if b.Table != nil && strings.Contains(b.Table.Caption, caption) {
				return b.Table
			}
		}
	}
	require.Fail(t, "no table", caption)
	return nil
}

func TestTheTriangleHasMacksFactors(t *testing.T) {
	text, err := os.ReadFile("../../../../models/triangle.tci")
	require.NoError(t, err)
	data, err := table.Open(shared.Path(t, "books/genins.csv.gz"), table.Options{})
	require.NoError(t, err)
	page, _ := build(t, fitInput(t, string(text), data, runtime.Options{}))
	assert.Equal(t, strings.Fields("3.491 1.747 1.457 1.174 1.104 1.086 1.054 1.077 1.018"), findTable(t, page, "triangle").Rows[10][2:])
	assert.Contains(t, page.Headlines[3].Detail, "in the units of n")
}

func TestTablesOfASmallBook(t *testing.T) {
	const model = `const cutoff = 2019-06-30
data { firm: id }
let claim = present(report)
let delay = report - start
claim ~ bernoulli { logit(p) = kind }
delay ~ exponential given claim {
  log(mean) = x
  truncate at cutoff - start
}`
	page, html := build(t, fitInput(t, model, readTable(t, `firm,start,report,kind,x
p,2016-01-10,2016-05-01,a,1
p,2016-03-01,2017-02-01,b,2
q,2016-06-01,,a,3
q,2017-01-01,2017-03-01,a,4
r,2017-02-01,2019-08-01,b,5
s,2018-02-01,2018-09-01,b,6
s,2018-03-01,2019-01-01,a,7
t,2018-04-01,,b,8
t,2019-04-01,2019-09-01,a,9
u,2019-05-01,,a,15
`), runtime.Options{}))
	assert.Equal(t, [][]string{
		{"2016", "1", "2", "2", "2"}, {"2017", "1", "1", "1", ""}, {"2018", "1", "2", "", ""}, {"2019", "0", "", "", ""},
		{"development factor", "", "1.500", "1.000", ""},
	}, findTable(t, page, "triangle").Rows)
	assert.Equal(t, "2", findTable(t, page, "complete through 2019-09-01").Rows[0][4])
	assert.Equal(t, [][]string{
		{"rows", "3", "2", "3", "2", "10"}, {"different firm", "2", "2", "2", "2", "6"}, {"rows with claim seen", "2", "1", "2", "0", "5"},
		{"share of firm with claim seen", "50.0%", "50.0%", "50.0%", "0.0%", "50.0%"},
	}, findTable(t, page, "The fitted rows").Rows)
	assert.Equal(t, [][]string{{"x", "1", "5.50", "6", "15"}}, findTable(t, page, "Numeric").Rows)
	assert.Equal(t, [][]string{{"kind", "a\u00a060.0%, b\u00a040.0%"}}, findTable(t, page, "Factors").Rows)
	assert.Contains(t, html, "<td>kind[a]</td><td>reference</td>")
	assert.Contains(t, html, ">kind[a]</text>")
}

func TestCurvesAreThoseOfR(t *testing.T) {
	text := "x,y\n"
	for x := range 11 {
		text += fmt.Sprintf("%d,%d\n", x, x*x+5*(x%3))
	}
	// From lm(), with each column centred over 101 points. Its errors are scaled to those of maximum likelihood.
	for term, want := range map[string][]float64{
		"poly(x, 2)":   {3, -24.2098, 0.9408, 65.2238, 2.8353},
		"spline(x, 3)": {3, -23.6892, 1.8065, 65.1199, 3.061},
	} {
		b, err := newBuilder(t.Context(), fitInput(t, "y ~ gaussian { mean = "+term+" }", readTable(t, text), runtime.Options{}))
		require.NoError(t, err)
		terms := curveTerms(b.g)
		require.Len(t, terms, 1)
		c := b.curve(terms[0])
		assert.InDeltaSlice(t, want, []float64{c.x[30], c.y[30], c.se[30], c.y[100], c.se[100]}, 1e-3, term)
	}
}

func TestASmoothIsThatOfMgcv(t *testing.T) {
	text := "x,y\n"
	for x := range 60 {
		text += fmt.Sprintf("%d,%.2f\n", x, 10*math.Sin(float64(x)/8)+float64(x*7%11-5))
	}
	in := fitInput(t, "y ~ gaussian { mean = smooth(x) }", readTable(t, text), runtime.Options{REML: true})
	in.Draws = 8000
	b, err := newBuilder(t.Context(), in)
	require.NoError(t, err)
	c := b.curve(curveTerms(b.g)[0])
	// From gam(y ~ s(x, bs = "cr"), method = "REML"), with its columns centred over the knots. The band is approximate.
	assert.InDeltaSlice(t, []float64{-1.210, 8.619, -10.917}, []float64{c.y[0], c.y[12], c.y[37]}, 0.1)
	assert.InEpsilonSlice(t, []float64{1.837, 1.053, 0.982}, []float64{c.se[0], c.se[12], c.se[37]}, 0.15)
}
