package likelihood

import "github.com/tci/tci/compiler/graph"

// LogPrior returns the log of all the model's priors, less constants, and its gradient. The values
// are the parameters on the users' scale, in the order of the graph's layout.
func LogPrior(g *graph.Graph, values []float64) (value float64, gradient []float64) {
	layout := g.Layout()
	gradient = make([]float64, len(values))
	ridge := func(at int, sd float64) {
		if sd > 0 {
			value -= values[at] * values[at] / (2 * sd * sd)
			gradient[at] -= values[at] / (sd * sd)
		}
	}
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		for j, coefficient := range o.Coefficients {
			if coefficient.Name != graph.Intercept {
				ridge(layout.Coefficients[k]+j, o.CoefficientPrior)
			}
		}
		for j := range o.Loadings {
			ridge(layout.Loadings[k]+j, o.LoadingPrior)
		}
	}
	return value, gradient
}
