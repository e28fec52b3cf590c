package nesting

// A fit with priors falls short of the maximum of the likelihood. With the priors' gradient g and
// curvature P, and the fit's covariance V, the normal approximation puts the shortfall at
// gᵀ(V⁻¹ − P)⁻¹g / 2. That is at most gᵀVg / 2(1 − tr PV), where tr PV is the number of parameters
// that the priors determine in place of the data.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/optimize"
)

// Estimates are a fit's, in the order of a graph's layout.
type Estimates interface {
	Values(g *graph.Graph) ([]float64, error)
	CovarianceMatrix(g *graph.Graph) (*mat.SymDense, error)
}

// priorsMatter says whether a graph has priors that may keep its fit noticeably below the maximum.
func priorsMatter(g *graph.Graph, fit Estimates) bool {
	const negligible, mostDetermined, step = 0.025, 0.5, 1e-4
	if !slices.ContainsFunc(g.Outcomes, func(o graph.Outcome) bool {
		return o.CoefficientPrior > 0 || o.LoadingPrior > 0 || slices.ContainsFunc(o.Loadings, func(l graph.Loading) bool { return l.Prior != nil })
	}) {
		return false
	}
	values, err := fit.Values(g)
	covariance, _ := fit.CovarianceMatrix(g) // it fails only where Values does
	if err != nil || covariance == nil {
		return true
	}
	_, gradient := likelihood.LogPrior(g, values)
	determined := 0.0
	for i, x := range values { // each prior is of one parameter
		se := math.Sqrt(covariance.At(i, i))
		values[i] = x + step*se
		_, there := likelihood.LogPrior(g, values)
		values[i], determined = x, determined+math.Abs(there[i]-gradient[i])*se/step
	}
	shortfall := floats.Dot(gradient, optimize.Times(covariance, gradient)) / (2 * (1 - determined))
	return !(determined < mostDetermined && shortfall < negligible)
}
