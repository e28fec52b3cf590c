package paper_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/paper"
)

// long runs until the Monte Carlo error is small, and without the penalty.
func long(iterations int) paper.Options {
	return paper.Options{Iterations: iterations, Average: iterations * 3 / 4, Sweeps: 12, Keep: []int{3, 6, 9, 12}, Step: 1}
}

func fit(t *testing.T, g *graph.Graph, options paper.Options) *estimate.Estimate {
	t.Helper()
	e, err := paper.Fit(t.Context(), g, estimate.Quiet(1, 2), options)
	require.NoError(t, err)
	return e
}

func TestItFindsTheExactMaximum(t *testing.T) {
	for name, iterations := range map[string]int{"colon-cure": 120, "cbpp": 2000, "rats": 600} {
		t.Run(name, func(t *testing.T) {
			g, want := fittest.Case(t, name)
			e := fit(t, g, long(iterations))
			assert.True(t, e.Converged, e.Stop)
			for j, p := range g.Layout().Parameters {
				exact := want.Parameters[p.Name]
				assert.InDelta(t, exact.Estimate, e.Values[j], 0.25*exact.SE, p.Name)
			}
			assert.Len(t, e.Trace, iterations)
			assert.True(t, math.IsNaN(e.LogLik))
		})
	}
}

// Two normal outcomes, each with one of a correlated pair of latents and two rows for each ID.
// Their likelihood is in closed form: an ID's means are bivariate normal, and its differences are noise.
func TestACorrelatedPairUnderThePenalty(t *testing.T) {
	const ids, penalty = 300, 0.03
	var u, v float64
	var y, z []float64
	data := fittest.Table(t, 2*ids, "id y z", func(i int, rng *rand.Rand) []float64 {
		if i%2 == 0 {
			u = rng.NormFloat64()
			v = 0.6*u + 0.8*rng.NormFloat64()
		}
		y, z = append(y, 1+u+rng.NormFloat64()), append(z, 1.2*v+rng.NormFloat64())
		return []float64{float64(i / 2), y[i], z[i]}
	})
	loss := func(p []float64) float64 {
		a, b := p[1]*p[1]+p[2]*p[2]/2, p[4]*p[4]+p[5]*p[5]/2
		c, sum := p[1]*p[4]*p[6], penalty*2*ids*(p[1]*p[1]+p[4]*p[4])
		for i := 0; i < len(y); i += 2 {
			r, s := (y[i]+y[i+1])/2-p[0], (z[i]+z[i+1])/2-p[3]
			sum += math.Log(a*b-c*c)/2 + (b*r*r-2*c*r*s+a*s*s)/(2*(a*b-c*c))
			dy, dz := (y[i]-y[i+1])/p[2], (z[i]-z[i+1])/p[5]
			sum += math.Log(p[2]*p[5]) + (dy*dy+dz*dz)/4
		}
		return sum
	}
	want, err := optimize.Minimize(optimize.Problem{Func: loss}, []float64{1, 1, 1, 0, 1, 1, 0.5}, nil, nil)
	require.NoError(t, err)

	options := long(400)
	options.Penalty = penalty
	e := fit(t, fittest.Bind(t, "latent U, V by id correlated\ny ~ gaussian {\nmean = U\n}\nz ~ gaussian {\nmean = V\n}", data), options)
	assert.InDeltaSlice(t, want.X, e.Values, 0.02) // standard errors are about 0.06
}

// The same kind of model as the paper's, with a latent shared by an event and its truncated delay.
func hidden(t *testing.T) (g *graph.Graph, seen []bool, times []float64) {
	var u float64
	data := fittest.Table(t, 3000, "id event time w", func(i int, rng *rand.Rand) []float64 {
		if i%6 == 0 {
			u = rng.NormFloat64()
		}
		event, time, window := 0.0, math.NaN(), 1+5*rng.Float64()
		if rng.Float64()*(1+math.Exp(1.5-1.2*u)) < 1 {
			event, time = 1, rng.ExpFloat64()*math.Exp(-0.5*u)
		}
		if seen = append(seen, time <= window); seen[i] {
			times = append(times, time)
		} else {
			times = append(times, window)
		}
		return []float64{float64(i / 6), event, time, window}
	})
	const model = "latent U by id\nevent ~ bernoulli {\nlogit(p) = U\n}\n" +
		"time ~ exponential given event {\nlog(mean) = U\ntruncate at w\n}"
	return fittest.Bind(t, model, data), seen, times
}

func TestImputedDelaysAgreeWithQuadrature(t *testing.T) {
	g, seen, times := hidden(t)
	loss := func(p []float64) (sum float64) {
		likelihoods := make([]float64, len(seen)/6)
		for u := -5.0; u <= 5; u += 0.5 {
			chance, rate := 1/(1+math.Exp(-p[0]-p[1]*u)), math.Exp(-p[2]-p[3]*u)
			for id := range likelihoods {
				product := math.Exp(-u * u / 2)
				for i := 6 * id; i < 6*id+6; i++ {
					if survival := math.Exp(-rate * times[i]); seen[i] {
						product *= chance * rate * survival
					} else {
						product *= 1 - chance*(1-survival)
					}
				}
				likelihoods[id] += product
			}
		}
		for _, likelihood := range likelihoods {
			sum -= math.Log(likelihood)
		}
		return sum
	}
	want, err := optimize.Minimize(optimize.Problem{Func: loss}, []float64{-1.5, 1.2, 0, -0.5}, nil, nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, want.X, fit(t, g, long(400)).Values, 0.03) // standard errors are about 0.1
}

func TestOnlyTheSeedChangesTheResult(t *testing.T) {
	g, _, _ := hidden(t)
	run := func(seed uint64, threads int) *estimate.Estimate {
		e, err := paper.Fit(t.Context(), g, estimate.Quiet(seed, threads), long(4))
		require.NoError(t, err)
		e.LogLik = 0
		return e
	}
	want := run(1, 1)
	assert.Equal(t, want, run(1, 2))
	assert.Equal(t, want, run(1, 7))
	assert.NotEqual(t, want.Values, run(2, 1).Values)
}

func TestReportedErrorsMatchTheScatterOverSeeds(t *testing.T) {
	g, _ := fittest.Case(t, "cbpp")
	n := len(g.Layout().Parameters)
	values, squares := make([][]float64, n), make([][]float64, n)
	for seed := range uint64(30) {
		e, err := paper.Fit(t.Context(), g, estimate.Quiet(seed, 1), paper.Defaults())
		require.NoError(t, err)
		for j := range n {
			values[j], squares[j] = append(values[j], e.Values[j]), append(squares[j], e.MCSE[j]*e.MCSE[j])
		}
	}
	for j := range n {
		assert.InDelta(t, 0, math.Log(stat.StdDev(values[j], nil)/math.Sqrt(stat.Mean(squares[j], nil))), math.Log(1.6))
	}
}

func TestRefusals(t *testing.T) {
	data := fittest.Table(t, 60, "id x y", func(i int, rng *rand.Rand) []float64 {
		return []float64{float64(i / 6), rng.NormFloat64(), rng.NormFloat64()}
	})
	g := fittest.Bind(t, "let sq = x^2\nlatent A, B, C by id correlated\ny ~ gaussian {\nmean = A + B:x + C:sq\n}", data)
	_, err := paper.Fit(t.Context(), g, estimate.Quiet(1, 1), paper.Defaults())
	assert.ErrorContains(t, err, "A is one of 3 correlated latents")

	g = fittest.Bind(t, "latent A by id\ny ~ gaussian {\nmean = A\n}", data)
	g.Groups[0].Series = &graph.Series{}
	_, err = paper.Fit(t.Context(), g, estimate.Quiet(1, 1), paper.Defaults())
	assert.ErrorContains(t, err, "A is a series in time")

	ctx, cancel := context.WithCancel(t.Context())
	settings := estimate.Quiet(1, 1)
	settings.Progress = func(string, float64) { cancel() }
	_, err = paper.Fit(ctx, fittest.Bind(t, "latent A by id\ny ~ gaussian {\nmean = A\n}", data), settings, paper.Defaults())
	assert.ErrorIs(t, err, context.Canceled)
}
