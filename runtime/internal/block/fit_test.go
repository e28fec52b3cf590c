package block

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime/internal/estimate"
)

func plan(t *testing.T, g *graph.Graph) *Plan {
	t.Helper()
	p, err := NewPlan(g, false)
	require.NoError(t, err)
	return p
}

func TestTheGraphDecidesThePlan(t *testing.T) {
	data := fittest.Table(t, 600, "pair other ten thirty x y", func(row int, rng *rand.Rand) []float64 {
		return []float64{float64(row / 2), float64(rng.IntN(280)), float64(row / 60), float64(row % 30), rng.NormFloat64(), float64(rng.IntN(2))}
	})
	for terms, want := range map[string][]int{ // the numbers of nested and sampled groups
		"(1 | pair)":                      nil,
		"(1 | pair) + (1 | other)":        nil,
		"(1 | ten)":                       {1, 0},
		"(1 + x | pair)":                  {1, 0},
		"(1 | pair) + (1 | ten)":          {2, 0},
		"(1 | thirty) + (1 | ten)":        {1, 1},
		"(1 + x + I(x^2) + I(x^3) | ten)": {0, 1},
	} {
		var got []int
		if p := plan(t, fittest.Bind(t, "y ~ bernoulli { logit(p) = "+terms+" }", data)); p != nil {
			got = []int{len(p.Nested), len(p.Sampled)}
		}
		assert.Equal(t, want, got, terms)
	}
	assert.True(t, plan(t, fittest.Bind(t, "y ~ gaussian { mean = (1 | pair) + (1 | other) }", data)).Exact)
}

// Nested latents need no sampling, but they have an exact answer to hold it to.
func TestImportanceSamplingIsRightWithinItsOwnError(t *testing.T) {
	read := func(ending string) []byte {
		text, err := os.ReadFile(shared.Path(t, "mixed/grouseticks"+ending))
		require.NoError(t, err)
		return text
	}
	var want fittest.Expected
	require.NoError(t, json.Unmarshal(read(".expected.json"), &want))
	data, err := table.Read(bytes.NewReader(read(".csv")), want.Data, table.Options{})
	require.NoError(t, err)
	g := fittest.Bind(t, string(read(".tci")), data)
	p := plan(t, g)
	p.Nested, p.Sampled = p.Nested[:1], p.Nested[1:]
	for seed := range uint64(2) {
		e, err := p.Fit(t.Context(), estimate.Quiet(seed, 1))
		require.NoError(t, err)
		assert.InDelta(t, want.LogLik, e.LogLik, 4*e.LogLikMCSE)
		assert.Less(t, e.LogLikMCSE, 0.1)
		for at, parameter := range g.Layout().Parameters {
			exact := want.Parameters[parameter.Name]
			assert.InDelta(t, exact.Estimate, e.Values[at], 0.002*exact.SE+4*e.MCSE[at], parameter.Name)
			assert.Less(t, e.MCSE[at], 0.03*exact.SE, parameter.Name)
			assert.InEpsilon(t, exact.SE, math.Sqrt(e.Covariance.At(at, at)), 0.05, parameter.Name)
		}
	}
}

// walk has gaps in time, and its last two rows have no outcome.
func walk(t *testing.T) (g *graph.Graph, times, y []float64) {
	t.Helper()
	time, level := 0.0, 0.0
	data := fittest.Table(t, 42, "t y", func(row int, rng *rand.Rand) []float64 {
		gap := float64(1 + row%3)
		time, level = time+gap, level+math.Sqrt(gap)*rng.NormFloat64()
		if times = append(times, time); row >= 40 {
			return []float64{time, math.NaN()}
		}
		y = append(y, level+1.5*rng.NormFloat64())
		return []float64{time, y[row]}
	})
	return fittest.Bind(t, "latent U along t walk\ny ~ gaussian { mean = U }", data), times, y
}

// A walk that begins at time 1 with variance 1 has the covariance min(s, t).
func TestWalkAgainstDenseAlgebra(t *testing.T) {
	g, times, y := walk(t)
	p := plan(t, g)
	e, err := p.Fit(t.Context(), estimate.Quiet(1, 1))
	require.NoError(t, err)
	normal := func(values []float64) *distmv.Normal { // of the outcomes, and then of the walk's last value
		n := len(y)
		mean, covariance := make([]float64, n+1), mat.NewSymDense(n+1, nil)
		for i := range n {
			for j := range i + 1 {
				covariance.SetSym(i, j, values[1]*values[1]*times[j])
			}
			covariance.SetSym(i, i, covariance.At(i, i)+values[2]*values[2])
			covariance.SetSym(i, n, values[1]*times[i])
			mean[i] = values[0]
		}
		covariance.SetSym(n, n, times[len(times)-1])
		d, ok := distmv.NewNormal(mean, covariance, nil)
		require.True(t, ok)
		return d
	}
	seen := make([]int, len(y))
	for i := range seen {
		seen[i] = i
	}
	logLik := func(values []float64) float64 {
		d, _ := normal(values).MarginalNormal(seen, nil)
		return d.LogProb(y)
	}
	assert.InDelta(t, logLik(e.Values), e.LogLik, 1e-6)
	for at := range e.Values {
		assert.InDelta(t, 0, derivative(logLik, e.Values, at)*math.Sqrt(e.Covariance.At(at, at)), 1e-3)
	}

	posterior, err := p.NewPosterior(t.Context(), e.Values, 1, 1)
	require.NoError(t, err)
	var last []float64
	out := [][]kernel.Vec{make([]kernel.Vec, len(times))}
	for draw := range uint64(500) {
		require.NoError(t, posterior.Advance(t.Context()))
		posterior.Latents(out, 0, draw)
		for _, u := range out[0][len(times)-1] {
			last = append(last, float64(u))
		}
	}
	want, _ := normal(e.Values).ConditionNormal(seen, y, nil)
	var variance mat.SymDense
	want.CovarianceMatrix(&variance)
	assert.InDelta(t, want.Mean(nil)[0], stat.Mean(last, nil), 4*math.Sqrt(variance.At(0, 0)/float64(len(last))))
	assert.InEpsilon(t, variance.At(0, 0), stat.Variance(last, nil), 4*math.Sqrt(2/float64(len(last))))
}

// For gamma rows, three Gauss-Hermite nodes repeat that error, and so would seem to confirm one.
func TestQuadratureSeesTheErrorOfLaplacesApproximation(t *testing.T) {
	const levels, each = 40, 3
	var effect float64
	var y []float64
	data := fittest.Table(t, levels*each, "g y", func(row int, rng *rand.Rand) []float64 {
		if row%each == 0 {
			effect = 2 * rng.NormFloat64()
		}
		y = append(y, math.Exp(effect)*distuv.Gamma{Alpha: 5, Beta: 5, Src: rng}.Rand())
		return []float64{float64(row / each), y[row]}
	})
	e, err := plan(t, fittest.Bind(t, "y ~ gamma { log(mean) = (1 | g) }", data)).Fit(t.Context(), estimate.Quiet(1, 1))
	require.NoError(t, err)
	const step = 0.005
	var exact float64
	for level := range slices.Chunk(y, each) {
		var logs []float64
		for u := -7.0; u < 7; u += step {
			law := distuv.Gamma{Alpha: 1 / e.Values[2], Beta: math.Exp(-e.Values[0]-e.Values[1]*u) / e.Values[2]}
			logs = append(logs, distuv.UnitNormal.LogProb(u)+law.LogProb(level[0])+law.LogProb(level[1])+law.LogProb(level[2]))
		}
		exact += floats.LogSumExp(logs) + math.Log(step)
	}
	assert.InDelta(t, exact, e.LogLik, 1e-5+e.LogLikMCSE)
	assert.Less(t, e.LogLikMCSE, 0.02)
}
