package runtime

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

// sample has the parameters y.x, y.A, y.B, y.A:x, y.shape and cor(A,B).
func sample() (*graph.Graph, *estimate.Estimate) {
	level := []int32{0, 0, 1}
	g := &graph.Graph{
		Rows: 3, Fitted: 3,
		Columns: []graph.Column{{Numbers: []float64{1, 2, 3}}},
		Groups:  []graph.Group{{IDs: []string{"a", "b", "c"}, Latents: []int{0, 1}}},
		Latents: []graph.Latent{{Name: "A", By: "g", Level: level}, {Name: "B", By: "g", Level: level}},
		Outcomes: []graph.Outcome{{
			Name: "y", Family: "loglogistic", Link: "log(mean)", Shape: "shape", Given: graph.None, Value: []float64{1, 2, 3},
			Coefficients: []graph.Coefficient{{Name: "x"}},
			Loadings:     []graph.Loading{{Name: "A", Column: graph.None}, {Name: "B", Latent: 1, Column: graph.None}, {Name: "A:x"}},
		}},
	}
	e := &estimate.Estimate{
		Values: []float64{1, 0.5, 4, -0.5, 3, 0.8}, MCSE: make([]float64, 6), Covariance: mat.NewSymDense(6, nil),
		LogLik: -10, LogLikMCSE: 0.1, Converged: true, Stop: "done", Acceptance: []float64{0.4, 0.6},
	}
	for i, se := range []float64{0.5, 0.5, 1, 0.25, 1, 0.18} {
		e.Covariance.SetSym(i, i, se*se)
	}
	e.Covariance.SetSym(0, 4, 0.125)
	for i := range 1000 {
		e.Trace = append(e.Trace, slices.Repeat([]float64{float64(i+1) + 1e-7}, 6))
	}
	return g, e
}

func resultOf(tb testing.TB, g *graph.Graph, e *estimate.Estimate, options Options) *Result {
	tb.Helper()
	r, err := newResult(g, options.withDefaults(), e)
	require.NoError(tb, err)
	require.NoError(tb, r.SetIntervals(tb.Context(), g, options))
	return r
}

// The expected values are R's: qnorm, pnorm, exp, asin and sin.
func TestIntervalsAndTests(t *testing.T) {
	g, e := sample()
	r := resultOf(t, g, e, Options{})
	for name, want := range map[string][]float64{ // low, high, then z and p if there are any
		"y.x":      {0.020018, 1.979982, 2, 0.0455003},
		"y.A":      {0, 1.479982},
		"y.B":      {2.040036, 5.959964},
		"y.A:x":    {-0.989991, -0.010009, -2, 0.0455003},
		"y.shape":  {1.7506357, 6.3288165},
		"cor(A,B)": {0.3328328, 0.9984596, 3.0909841, 0.0019949},
	} {
		p := r.Parameter(name)
		got := []float64{p.Interval.Low, p.Interval.High}
		if p.Z != nil {
			got = append(got, *p.Z, *p.P)
		}
		assert.InDeltaSlice(t, want, got, 1e-6, name)
		assert.Len(t, got, len(want), name)
	}
	assert.InDelta(t, 32, *r.AIC, 1e-12)
	assert.InDelta(t, 26.591674, *r.BIC, 1e-6)
	assert.Equal(t, []Latent{{"A", "g", 2}, {"B", "g", 2}}, r.Latents)
}

func TestTraceIsThinnedAndKeepsItsEnds(t *testing.T) {
	g, e := sample()
	trace := resultOf(t, g, e, Options{}).Trace
	require.Len(t, trace.Iterations, maxTracePoints)
	assert.Equal(t, 1, trace.Iterations[0])
	assert.Equal(t, 1000, trace.Iterations[maxTracePoints-1])
	for i, iteration := range trace.Iterations {
		assert.Equal(t, float64(iteration), trace.Values[5][i])
	}
	assert.Equal(t, map[string]float64{"A": 0.4, "B": 0.6}, trace.Acceptance)
}

func TestWhatIsUnknownIsLeftOut(t *testing.T) {
	g, e := sample()
	e.LogLik, e.MCSE[0], e.Trace[0][0], e.Acceptance[1] = math.NaN(), math.Inf(1), math.NaN(), math.NaN()
	e.Covariance.SetSym(1, 1, -1)
	e.Boundary, e.Flat = []int{2}, [][]int{{3, 5}}
	r := resultOf(t, g, e, Options{})
	require.NoError(t, r.Write(&bytes.Buffer{}))
	assert.Nil(t, r.LogLik)
	assert.Nil(t, r.AIC)
	assert.Equal(t, []string{"y.x", "y.B", "y.A:x", "y.shape", "cor(A,B)"}, r.Covariance.Parameters)
	assert.Equal(t, []float64{0.125, 0, 0, 1}, r.Covariance.Lower[3])
	for _, p := range r.Parameters {
		assert.Equal(t, p.Name == "y.x" || p.Name == "y.shape", p.SE != nil, p.Name)
	}
	assert.NotContains(t, r.Summary(), "NaN")

	require.Len(t, r.Status.Findings, 3)
	assert.Contains(t, r.Status.Findings[0].Message, "y.B grows without bound")
	assert.Equal(t, []string{"y.A:x", "cor(A,B)"}, r.Status.Findings[1].Parameters)
	assert.Equal(t, []string{"y.A"}, r.Status.Findings[2].Parameters)

	e.Boundary, e.Flat = []int{4, 5}, nil
	assert.Equal(t, []string{"y.x", "y.B", "y.A:x"}, resultOf(t, g, e, Options{}).Covariance.Parameters)

	e.Values[0] = math.NaN()
	_, err := newResult(g, Options{}, e)
	assert.ErrorContains(t, err, "y.x has no finite estimate")
}

func TestNoStandardErrorsOnRequest(t *testing.T) {
	g, e := sample()
	r := resultOf(t, g, e, Options{SE: SENone})
	assert.Nil(t, r.Parameters[0].SE)
	assert.Empty(t, r.Warnings)
	covariance, err := r.CovarianceMatrix(g)
	require.NoError(t, err)
	assert.Nil(t, covariance)
}

func TestValuesFollowTheGraphsLayout(t *testing.T) {
	g, e := sample()
	r := resultOf(t, g, e, Options{})
	slices.Reverse(r.Parameters)
	values, err := r.Values(g)
	require.NoError(t, err)
	assert.Equal(t, e.Values, values)
	covariance, err := r.CovarianceMatrix(g)
	require.NoError(t, err)
	assert.True(t, mat.Equal(e.Covariance, covariance))

	g.Outcomes[0].Coefficients[0].Name = "z"
	_, err = r.Values(g)
	assert.ErrorContains(t, err, "no estimate of y.z")
	g.Outcomes[0].Coefficients = nil
	_, err = r.Values(g)
	assert.ErrorContains(t, err, "estimates y.x")
}

// With p = logistic(-2 + 3U) and an exponential delay of mean exp(1 - U), R's integrate gives the
// share of events with a delay of at most 1, and the same with the predictor raised by 0.5.
func TestReportableShareWeighsDelaysByTheChanceOfTheEvent(t *testing.T) {
	terms := graph.Outcome{Coefficients: []graph.Coefficient{{}}, Loadings: []graph.Loading{{Column: graph.None}}}
	event, delay := terms, terms
	event.Family, event.Link, event.Given = "bernoulli", "logit(p)", graph.None
	delay.Family, delay.Link = "exponential", "log(mean)"
	g := &graph.Graph{
		Rows: 1, Fitted: 1, Columns: []graph.Column{{Flags: []bool{true}}},
		Latents: []graph.Latent{{Level: []int32{0}}}, Outcomes: []graph.Outcome{event, delay},
	}
	share, shifted := fittedModel{g, g.Layout(), []float64{-2, 3, 1, -1}}.reportable(1, 1, 0.5)
	assert.InDelta(t, 0.6336, share, 0.015)
	assert.InDelta(t, 0.4822, shifted, 0.015)
}
