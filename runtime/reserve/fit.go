package reserve

import (
	"context"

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
	for _, p := range fit.Parameters {
		if p.SE == nil {
			o.undetermined = append(o.undetermined, p.Name)
		}
	}
	return Run(ctx, g, values, covariance, o)
}
