package likelihood

import (
	"cmp"
	"math"

	"github.com/tci/tci/compiler/graph"
)

// LogPrior returns the log of all the model's priors, less constants, and its gradient. The values
// are the parameters on the users' scale, in the order of the graph's layout.
//
// A lognormal prior counts as the density of the log of a loading's size, so it peaks at its median.
// At a loading of 0 its log is -Inf, and it adds nothing to the gradient.
func LogPrior(g *graph.Graph, values []float64) (value float64, gradient []float64) {
	layout := g.Layout()
	gradient = make([]float64, len(values))
	add := func(at int, prior graph.Prior) {
		if prior.SD == 0 {
			return
		}
		x, slope := values[at], 1.0
		if prior.Lognormal {
			x, slope = math.Log(math.Abs(x)), 1/x
		}
		z := (x - prior.Mean) / prior.SD
		if value -= z * z / 2; !math.IsInf(x, 0) {
			gradient[at] -= z / prior.SD * slope
		}
	}
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		for j, coefficient := range o.Coefficients {
			if coefficient.Name != graph.Intercept {
				add(layout.Coefficients[k]+j, graph.Prior{SD: o.CoefficientPrior})
			}
		}
		for j, loading := range o.Loadings {
			add(layout.Loadings[k]+j, *cmp.Or(loading.Prior, &graph.Prior{SD: o.LoadingPrior}))
		}
	}
	return value, gradient
}
