package reserve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// FromFit is Run at a fit's estimates.
func FromFit(ctx context.Context, g *graph.Graph, fit *runtime.Result, o Options) (*Result, error) {
	values, err := fit.Values(g)
	if err != nil {
		return nil, err
	}
	covariance, err := fit.CovarianceMatrix(g)
	if err != nil {
		return nil, err
	}
	if o.withheld = indispensable(g, fit, covariance); o.withheld != "" {
		covariance = nil
	}
	return Run(ctx, g, values, covariance, o)
}

// indispensable names an intercept or a flat coefficient that the covariance lacks, or is "".
// Errors in such a parameter cancel those in the others. Without it the rest of the matrix would
// make the parameter error many times too large.
func indispensable(g *graph.Graph, fit *runtime.Result, covariance *mat.SymDense) string {
	if covariance == nil {
		return ""
	}
	for i, p := range g.Layout().Parameters {
		if p.Role != graph.RoleCoefficient || covariance.At(i, i) > 0 {
			continue
		}
		flat := slices.ContainsFunc(fit.Status.Findings, func(f runtime.Finding) bool {
			return f.Kind == runtime.Flat && slices.Contains(f.Parameters, p.Name)
		})
		if flat || p.Name == g.Outcomes[p.Outcome].Name+"."+graph.Intercept {
			return p.Name
		}
	}
	return ""
}
