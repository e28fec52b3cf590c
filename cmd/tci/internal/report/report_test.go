package report

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
)

func TestSectionsFollowTheModel(t *testing.T) {
	const mixed = "status estimates checks latents data model"
	for name, want := range map[string]string{
		"cbpp": mixed, "sleepstudy": mixed, "penicillin": mixed, "rats": mixed, "salamanders": mixed, "toenail": mixed,
		"lung":       "status estimates checks data model",
		"colon-cure": "status reserve estimates checks delays data model",
	} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(shared.Path(t, "cases/"+name+".tci"))
			require.NoError(t, err)
			data, err := table.Open(shared.Path(t, "cases/"+name+".csv"), table.Options{})
			require.NoError(t, err)
			page, html := build(t, fitInput(t, string(text), data, runtime.Options{}))
			assert.Equal(t, want, sectionIDs(page))
			assert.Empty(t, page.Omissions)
			assert.Equal(t, want == mixed, strings.Contains(html, "conditional on the latents"))
		})
	}
}

func TestWholeReport(t *testing.T) {
	in := tradeInput(t, runtime.Options{})
	page, html := build(t, in)
	assert.Equal(t, "status reserve estimates checks delays latents data network model", sectionIDs(page))
	assert.Empty(t, page.Omissions)
	for _, title := range []string{"run-off", "Date of report", "under truncation", "adjusted for truncation", "partner", "By what is shared", "iteration"} {
		assert.True(t, strings.Contains(html, title), title)
	}

	t.Run("escapes text", func(t *testing.T) {
		assert.False(t, strings.Contains(html, "<x>"))
		assert.Equal(t, 1, strings.Count(html, "</pre>"))
		assert.True(t, strings.Contains(html, "[single&lt;x&gt;&amp;&#39;]</text>"), "in a chart")
		assert.True(t, strings.Contains(html, "<h4>buyer &lt;x&gt;&amp;&#39;F0"), "in a title")
	})
	t.Run("repeats at any thread count and row order", func(t *testing.T) {
		text, _ := tradeBook()
		lines := strings.SplitAfter(text, "\n")
		rows := lines[1 : len(lines)-1]
		for _, threads := range []int{1, 5} {
			rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
			_, again := build(t, inputOf(t, in.Fit, readTable(t, strings.Join(lines, "")), threads))
			assert.True(t, html == again, "%d threads", threads)
		}
	})
	t.Run("says when the rows are others", func(t *testing.T) {
		text, _ := tradeBook()
		_, other := build(t, inputOf(t, in.Fit, readTable(t, strings.Join(strings.SplitAfter(text, "\n")[:3000], "")), 0))
		assert.True(t, strings.Contains(other, "are not exactly the"))
		assert.False(t, strings.Contains(html, "are not exactly the"))
	})
	t.Run("ends when told to", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := Build(ctx, in)
		assert.ErrorIs(t, err, context.Canceled)
	})
}

func TestFitsThatWentAstray(t *testing.T) {
	in := tradeInput(t, runtime.Options{SE: runtime.SENone}, "glm")
	_, html := build(t, in)
	assert.True(t, strings.Contains(html, "the fit has no standard errors"))
	assert.False(t, strings.Contains(html, "<th>se</th>"))

	for _, variants := range [][]string{{"glm"}, nil} {
		in := tradeInput(t, runtime.Options{}, variants...)
		in.Fit.Converged, in.Fit.LogLik, in.Fit.AIC, in.Fit.BIC = false, nil, nil, nil
		for _, name := range []string{"claim.(Intercept)", "delay.(Intercept)"} {
			for _, value := range []float64{-800, 800} {
				in.Fit.Parameter(name).Estimate = value
				_, html := build(t, in)
				assert.True(t, strings.Contains(html, "The fit has not converged"))
			}
		}
	}
}

func TestAnIdleLatentRanksNoLevels(t *testing.T) {
	text := "g,y\n"
	for i := range 120 {
		text += fmt.Sprintf("g%d,%d\n", i/6, i%2) // the levels are all alike
	}
	_, html := build(t, fitInput(t, "latent U by g\ny ~ bernoulli { logit(p) = U }", readTable(t, text), runtime.Options{}))
	assert.True(t, strings.Contains(html, "U has no effect in this fit"))
	assert.False(t, strings.Contains(html, "levels that most raise"))
}

func TestSideBySide(t *testing.T) {
	in := tradeInput(t, runtime.Options{}, "glm")
	for _, variants := range [][]string{nil, {"glm", "amounts"}} {
		other := tradeInput(t, runtime.Options{}, variants...)
		in.Others = append(in.Others, NewRival(t.Context(), markup, other.Fit, other.Book.Graph, in.Settings))
	}
	page, html := build(t, in)
	assert.False(t, strings.Contains(html, "<x>"))
	s := page.Sections[2]
	require.Equal(t, "comparison", s.ID)
	var tables []*grid
	for _, b := range s.Blocks {
		if b.Table != nil {
			tables = append(tables, b.Table)
		}
	}
	fits, reserves := tables[0].Rows, tables[1].Rows
	gain := 2*(in.Fit.LogLik.Value-in.Others[0].fit.LogLik.Value) + 2 // for one more parameter
	assert.True(t, strings.HasPrefix(fits[1][7], fmt.Sprintf("%.1f", gain)), fits[1][7])
	assert.Equal(t, "not comparable", fits[2][7])
	assert.Len(t, reserves, 4)
}

func TestMeasuresByYear(t *testing.T) {
	model, err := compiler.Compile("n.tci", []byte("network n = a -> b from start until end\ny ~ gaussian { mean = 1 }"), compiler.Options{})
	require.NoError(t, err)
	data := readTable(t, `a,b,start,end,y
p,q,2020-01-01,2021-06-01,1
p,r,2020-12-31,2021-02-01,2
p,s,2021-03-01,2022-01-01,4
,s,2021-03-01,2022-01-01,3
`)
	book, err := model.Bind(data, compiler.BindOptions{})
	require.NoError(t, err)
	n := ReadData(model, data, book.Graph, 0).networks[0]
	require.NoError(t, n.failure)
	assert.Equal(t, []string{"2020", "2021"}, n.periods)
	assert.Equal(t, []int{2, 1}, n.edges)
	assert.Equal(t, "n.out(a)", n.measures[0])
	assert.Equal(t, []float64{1.5, 2}, n.means[0])
	assert.Equal(t, []float64{2, 2}, n.maxima[0])
	assert.Equal(t, []int{3, 2}, n.touched)

	page, _ := build(t, fitInput(t, "network n = a -> b from start until end\ny ~ gaussian { mean = 1 }", readTable(t, "y\n1\n2\n4\n"), runtime.Options{}))
	require.Len(t, page.Omissions, 1)
	assert.Contains(t, page.Omissions[0], "leaves out the network")
}
