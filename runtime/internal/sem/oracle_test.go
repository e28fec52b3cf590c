package sem_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/sem"
)

// logLikelihood is an exact marginal log-likelihood, of parameters on the users' scale.
type logLikelihood func(values []float64) float64

// summit is the maximum of an exact likelihood less the priors' penalties.
type summit struct {
	logLik     logLikelihood
	values, se []float64
}

// findSummit climbs from a fit by Newton's method on central differences. The fit's covariance only
// sets the directions and lengths of those differences.
func findSummit(t *testing.T, g *graph.Graph, logLik logLikelihood, from *estimate.Estimate) summit {
	t.Helper()
	var factor mat.Cholesky
	require.True(t, factor.Factorize(from.Covariance), "the covariance is singular at %v", from.Values)
	var axes mat.TriDense
	factor.LTo(&axes)
	n := len(from.Values)
	s := summit{logLik: logLik, values: from.Values}
	moved := func(z []float64) []float64 {
		move := mat.NewVecDense(n, nil)
		move.MulVec(&axes, mat.NewVecDense(n, z))
		return floats.AddTo(make([]float64, n), s.values, move.RawVector().Data)
	}
	for range 8 {
		gradient, information := differences(n, func(z []float64) float64 { return logLik(moved(z)) - penalty(g, moved(z)) })
		var inverse, covariance mat.Dense
		require.NoError(t, inverse.Inverse(information))
		var step mat.VecDense
		step.MulVec(&inverse, gradient)
		if s.values = moved(step.RawVector().Data); step.Norm(2) < 0.01 {
			covariance.Product(&axes, &inverse, axes.T())
			for at := range n {
				s.se = append(s.se, math.Sqrt(covariance.At(at, at)))
			}
			return s
		}
	}
	require.Fail(t, "the exact likelihood has no maximum near the fit", "%v", from.Values)
	return s
}

// differences returns a function's gradient and minus its Hessian at 0.
func differences(n int, f func([]float64) float64) (*mat.VecDense, *mat.SymDense) {
	const h = 0.01
	centre := f(make([]float64, n))
	along := func(axes ...int) (slope, bend float64) {
		up, down := make([]float64, n), make([]float64, n)
		for _, i := range axes {
			up[i], down[i] = h, -h
		}
		above, below := f(up), f(down)
		return (above - below) / (2 * h), (2*centre - above - below) / (h * h)
	}
	gradient, information := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		slope, bend := along(i)
		gradient.SetVec(i, slope)
		information.SetSym(i, i, bend)
		for j := range i {
			_, both := along(i, j)
			information.SetSym(i, j, (both-bend-information.At(j, j))/2)
		}
	}
	return gradient, information
}

func penalty(g *graph.Graph, values []float64) (sum float64) {
	for at, p := range g.Layout().Parameters {
		sd := 0.0
		switch {
		case p.Role == graph.RoleLoading:
			sd = g.Outcomes[p.Outcome].LoadingPrior
		case p.Role == graph.RoleCoefficient && p.Name != g.Outcomes[p.Outcome].Name+"."+graph.Intercept:
			sd = g.Outcomes[p.Outcome].CoefficientPrior
		}
		if sd > 0 {
			sum += values[at] * values[at] / (2 * sd * sd)
		}
	}
	return sum
}

const (
	// Errors estimated from 16 chains follow Student's t, which exceeds this once in 6,000 times.
	deviations = 5
	// numerical allows for single precision, tables and lattices: in standard errors for an estimate,
	// as a share of a standard error, and absolutely for a log-likelihood.
	numerical = 0.02
	// A sampled fit aims to know its standard errors to an eighth at the least, and to 3% if that is cheap.
	sampledSE = 0.125
)

// check holds a fit to the summit, within the Monte Carlo errors that the fit itself reports.
func (s summit) check(t *testing.T, g *graph.Graph, e *estimate.Estimate) {
	t.Helper()
	assert.True(t, e.Converged, e.Stop)
	assert.Empty(t, e.Flat, "flat")
	assert.Empty(t, e.Boundary, "boundary")
	share := numerical
	if len(g.Latents) > 1 {
		share = sampledSE
	}
	for at, p := range g.Layout().Parameters {
		assert.InDelta(t, s.values[at], e.Values[at], deviations*e.MCSE[at]+numerical*s.se[at], "%s, whose se is %.3g", p.Name, s.se[at])
		assert.LessOrEqual(t, e.MCSE[at], 0.1*s.se[at], "Monte Carlo error of %s", p.Name)
		assert.InEpsilon(t, s.se[at], math.Sqrt(e.Covariance.At(at, at)), share, "standard error of %s", p.Name)
	}
	assert.InDelta(t, s.logLik(e.Values), e.LogLik, deviations*e.LogLikMCSE+numerical, "log-likelihood")
	assert.LessOrEqual(t, e.LogLikMCSE, 0.15, "Monte Carlo error of the log-likelihood")
}

func fit(t *testing.T, g *graph.Graph, seed uint64) *estimate.Estimate {
	t.Helper()
	e, err := sem.Fit(t.Context(), g, estimate.Quiet(seed, 1))
	require.NoError(t, err)
	return e
}

// checkSeeds fits a graph with several seeds, and holds each fit to the exact likelihood.
func checkSeeds(t *testing.T, g *graph.Graph, exact logLikelihood) summit {
	t.Helper()
	first := fit(t, g, 1)
	s := findSummit(t, g, exact, first)
	s.check(t, g, first)
	for seed := uint64(2); seed <= seeds && len(g.Latents) > 1; seed++ {
		s.check(t, g, fit(t, g, seed))
	}
	return s
}

const seeds = 2
