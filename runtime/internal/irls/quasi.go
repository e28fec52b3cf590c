package irls

// A quasi-likelihood gives the coefficients whatever the dispersion is, so they are fitted with it
// held at 1. The dispersion is then Pearson's statistic over the residual degrees of freedom, and
// multiplies their covariance (McCullagh and Nelder, Generalized Linear Models, 1989, chapter 9).

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/estimate"
)

// fitQuasi fits a graph whose one outcome is of a quasi family, and so has one factor.
func fitQuasi(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	o, rows := &g.Outcomes[0], g.Factors[0].Rows
	p, n, weights := len(o.Coefficients), 0.0, make([]float64, len(rows))
	for i, row := range rows {
		weights[i] = o.WeightAt(int(row))
		n += weights[i]
	}
	freedom := n - float64(p)
	if freedom < 1 {
		return nil, fmt.Errorf("%s has %g values for %d coefficients, so none is left to estimate its %s", o.Name, n, p, o.Shape)
	}
	working, unit := withoutDispersion(g)
	settings.Start = settings.Start[:min(p, len(settings.Start))]
	e, err := fitLikelihood(ctx, working, settings)
	if err != nil {
		return nil, err
	}
	m, eta, squares := likelihood.New(working), make([]float64, len(rows)), make([]float64, len(rows))
	m.Fixed(eta, 0, rows, e.Values)
	for i, row := range rows {
		y, mean := working.Outcomes[0].Value[row], math.Exp(eta[i])
		if y < 0 && (!e.Converged || e.Boundary != nil) && !(mean > 1e-6*-y) {
			return nil, fmt.Errorf("%s cannot be fitted: in some rows its negative values cancel or outweigh the others, "+
				"and its mean must be positive; merge levels or drop a term", o.Name)
		}
		if squares[i] = mean; y != 0 {
			squares[i] = (y - mean) * (y - mean) / mean
		}
	}
	dispersion := floats.Dot(weights, squares) / freedom
	covariance := mat.NewSymDense(p+1, nil)
	if e.Covariance != nil {
		covariance.CopySym(e.Covariance)
		covariance.ScaleSym(dispersion, covariance)
	}
	// For normal residuals of equal leverage this is the chi-squared law's 2 dispersion² / freedom.
	covariance.SetSym(p, p, unit*unit*stat.PopVariance(squares, weights)*n*n/(freedom*freedom*freedom))
	e.Values, e.MCSE, e.Covariance, e.LogLik = append(e.Values, unit*dispersion), append(e.MCSE, 0), covariance, math.NaN()
	for i := range e.Trace {
		e.Trace[i] = append(e.Trace[i], unit*dispersion)
	}
	return e, nil
}

// withoutDispersion returns the graph with its values in units of their mean size, so that the
// iteration is the same in any currency. An offset keeps the coefficients as they are.
func withoutDispersion(g *graph.Graph) (_ *graph.Graph, unit float64) {
	working, o, rows := *g, g.Outcomes[0], g.Factors[0].Rows
	for _, row := range rows {
		unit += math.Abs(o.Value[row]) / float64(len(rows))
	}
	offset := make([]float64, g.Rows)
	copy(offset, o.Offset)
	floats.AddConst(-math.Log(unit), offset)
	o.Shape, o.Offset, o.Value = "", offset, slices.Clone(o.Value)
	floats.Scale(1/unit, o.Value)
	working.Outcomes = []graph.Outcome{o}
	return &working, unit
}
