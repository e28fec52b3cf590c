package simulate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/internal/simulate"
	public "github.com/tci/tci/runtime/simulate"
)

const rows = 20_000

// bind binds a model to a table whose rows a function writes.
func bind(t *testing.T, model, header string, row func(i int) string) *graph.Graph {
	lines := []string{header}
	for i := range rows {
		lines = append(lines, row(i))
	}
	data, err := table.Read(strings.NewReader(strings.Join(lines, "\n")), "t.csv", table.Options{})
	require.NoError(t, err)
	m, err := compiler.Compile("m.tci", []byte(model), compiler.Options{})
	require.NoError(t, err)
	book, err := m.Bind(data, compiler.BindOptions{Purpose: compiler.ForSimulation})
	require.NoError(t, err)
	return book.Graph
}

func replicate(t *testing.T, g *graph.Graph, stated map[string]float64) *graph.Graph {
	drawn, err := public.Run(t.Context(), g, stated, public.Options{})
	require.NoError(t, err)
	s, err := simulate.New(g, drawn.Values)
	require.NoError(t, err)
	r, err := s.Replicate(1, 1)
	require.NoError(t, err)
	return r
}

// assertShare holds the share of rows with some property within four standard errors of p.
func assertShare(t *testing.T, p float64, has func(row int) bool) {
	t.Helper()
	var count float64
	for row := range rows {
		if has(row) {
			count++
		}
	}
	assert.InDelta(t, p, count/rows, 4*math.Sqrt(p*(1-p)/rows))
}

func TestLatentsHaveTheirCovariance(t *testing.T) {
	g := bind(t, `latent A, B, C by g correlated
		x ~ gaussian { mean = A }
		y ~ gaussian { mean = B:k }
		z ~ gaussian { mean = offset(k) + A + C }`, "g,k,x,y,z", func(i int) string { return fmt.Sprint(i, ",2,0,0,0") })
	o := replicate(t, g, map[string]float64{
		"x.A": 1, "y.B:k": 0.5, "z.C": 1, "z.(Intercept)": 1, "x.sigma": 0.01, "y.sigma": 0.01, "z.sigma": 0.01,
		"cor(A,B)": 0.6, "cor(A,C)": -0.3, "cor(B,C)": 0.2, "others": 0,
	}).Outcomes
	assert.InDelta(t, 0.6, stat.Covariance(o[0].Value, o[1].Value, nil), 0.035)
	assert.InDelta(t, -0.3, stat.Covariance(o[0].Value, o[2].Value, nil), 0.035)
	assert.InDelta(t, 0.2, stat.Covariance(o[1].Value, o[2].Value, nil), 0.035)
	assert.InDelta(t, 1, stat.Variance(o[2].Value, nil), 0.04)
	assert.InDelta(t, 3, stat.Mean(o[2].Value, nil), 0.03)
}

// Each of many series is seen at the times 0, 1, 2 and 4.
func TestSeriesHaveTheirCovariance(t *testing.T) {
	for kind, want := range map[string]struct{ covariance, variance float64 }{"walk": {3, 5}, "ar1": {0.36, 1}} {
		g := bind(t, "latent U by g along k "+kind+"\ny ~ gaussian { mean = U }", "g,k,y", func(i int) string {
			return fmt.Sprint(i/4, ",", []int{0, 1, 2, 4}[i%4], ",0")
		})
		y, at := replicate(t, g, map[string]float64{"y.(Intercept)": 0, "y.U": 1, "y.sigma": 0.01, "others": 0.6}).Outcomes[0].Value, [4][]float64{}
		for time := range at {
			at[time] = make([]float64, rows/4)
		}
		for row, input := range g.Input {
			at[input%4][input/4] = y[row]
		}
		assert.InDelta(t, want.covariance, stat.Covariance(at[2], at[3], nil), 0.06*want.variance, kind)
		assert.InEpsilon(t, want.variance, stat.Variance(at[3], nil), 0.08, kind)
	}
}

func TestWindowHidesTheEventAndAllThatIsGivenIt(t *testing.T) {
	g := bind(t, `e ~ bernoulli { logit(p) = 1 }
		d ~ exponential given e {
			log(mean) = 1
			truncate at w
		}
		a ~ gaussian given e { mean = 1 }`, "w,e,d,a", func(int) string { return "1,0,," })
	r := replicate(t, g, map[string]float64{"a.sigma": 1, "others": 0})
	o := r.Outcomes
	assertShare(t, (1-math.Exp(-1))/2, func(row int) bool { return o[0].Value[row] == 1 })
	assertShare(t, 1, func(row int) bool {
		seen := o[0].Value[row] == 1
		return seen == (o[1].Value[row] <= 1) && seen != math.IsNaN(o[2].Value[row])
	})
	assert.True(t, slices.ContainsFunc(r.Factors, func(f graph.Factor) bool { return f.Kind == graph.Unseen }))
	assert.False(t, slices.Contains(g.Outcomes[0].Value, 1), "the first graph must stay as it was")
}

func TestTruncationOnItsOwn(t *testing.T) {
	g := bind(t, "y ~ exponential {\n log(mean) = 1\n truncate below a\n truncate at b\n}", "a,b,y", func(int) string { return "40,42,41" })
	y := replicate(t, g, map[string]float64{"others": 0}).Outcomes[0].Value
	assertShare(t, 1, func(row int) bool { return 40 < y[row] && y[row] <= 42 })
	assertShare(t, math.Expm1(-1)/math.Expm1(-2), func(row int) bool { return y[row] <= 41 })
}

// In these data a limit is 1 or 3, with equal chances, and values are 0.5, 2 or 4 before it acts.
// A third of the rows show the first limit and only a sixth the second.
func limited(i int) (value float64, atLimit bool) {
	value, limit := []float64{0.5, 2, 4}[i%3], []float64{1, 3}[i%2]
	return min(value, limit), value > limit
}

func TestCensoringTimesFollowTheirLaw(t *testing.T) {
	for side, clause := range map[float64]string{+1: "right", -1: "left"} {
		g := bind(t, "y ~ gaussian {\n mean = 1\n censor "+clause+" when c\n}", "y,c", func(i int) string {
			y, censored := limited(i)
			return fmt.Sprint(side*y, ",", censored)
		})
		o := replicate(t, g, map[string]float64{"y.(Intercept)": side * 100, "y.sigma": 1}).Outcomes[0]
		assertShare(t, 0.5, func(row int) bool { return o.Value[row] == side })
		assertShare(t, 1, func(row int) bool {
			was := &g.Outcomes[0]
			return o.Censored[row] == int8(side) && side*o.Value[row] >= side*was.Value[row] &&
				(was.Censored[row] == 0 || o.Value[row] == was.Value[row])
		})
	}
}

func TestFollowUpTimesFollowTheirLaw(t *testing.T) {
	g := bind(t, "e ~ bernoulli { logit(p) = 1 }\ny ~ exponential given e {\n log(mean) = 1\n truncate at y\n}", "y,e", func(i int) string {
		y, unseen := limited(i)
		return fmt.Sprint(y, ",", !unseen)
	})
	o := replicate(t, g, map[string]float64{"others": 0}).Outcomes
	assertShare(t, 0.5, func(row int) bool { return o[1].Upper[row] == 3 })
	assertShare(t, (2-math.Exp(-1)-math.Exp(-3))/4, func(row int) bool { return o[0].Value[row] == 1 })
}

func TestReplicatesAreAsIncompleteAsTheData(t *testing.T) {
	g := bind(t, "e ~ bernoulli { logit(p) = 1 }\na ~ gaussian given e { mean = 1 }", "e,a", func(i int) string {
		return []string{"1,5", "1,6", "1,7", "1,", "0,", "0,", "0,", "0,"}[i%8]
	})
	a := replicate(t, g, map[string]float64{"a.sigma": 1, "others": 0}).Outcomes[1].Value
	assertShare(t, 0.5*0.75, func(row int) bool { return !math.IsNaN(a[row]) })
}

func TestRefusals(t *testing.T) {
	g := bind(t, "latent A, B, C by g correlated\ny ~ gamma { log(mean) = A + B:k + C:g2 }", "g,k,g2", func(i int) string { return fmt.Sprint(i%9, ",", i%4, ",", i%5) })
	for message, stated := range map[string]map[string]float64{
		"no value is stated for y.dispersion":         {"others": 1},
		"did you mean y.dispersion?":                  {"y.dispersoin": 1},
		"y.dispersion is 0, and must be above 0":      {"y.dispersion": 0, "others": 0},
		"cor(A,B) is 2, and must lie between":         {"y.dispersion": 1, "cor(A,B)": 2, "others": 0},
		"the correlations of A, B, C cannot all hold": {"y.dispersion": 1, "others": -0.9},
		"y.A is NaN": {"y.dispersion": 1, "y.A": math.NaN(), "others": 0},
		"y cannot be simulated where its log(mean)": {"y.dispersion": 1, "y.(Intercept)": 800, "others": 0},
	} {
		_, err := public.Run(t.Context(), g, stated, public.Options{Seed: 1})
		assert.ErrorContains(t, err, message)
	}
}
