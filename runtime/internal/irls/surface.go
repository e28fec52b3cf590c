package irls

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
	"github.com/tci/tci/runtime/internal/profile"
)

// Surface returns the likelihood about its maximum, which lies at settings.Start. The surface's
// coordinates are theta in the units of its predictors.
func Surface(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*profile.Surface, error) {
	m := newModel(g, settings.Threads, false)
	p, peak := newProblem(m, m.Factors, exact), m.fromUser(settings.Start)
	var units []float64
	for _, r := range m.predictors {
		units = append(units, slices.Repeat([]float64{r.unit}, r.width)...)
	}
	theta := func(x []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, units) }
	rule := func(x []float64) (float64, []float64) {
		at := theta(x)
		value, gradient, _ := p.differentiate(at)
		for j, precision := range p.prior {
			value, gradient[j] = value-precision*at[j]*at[j]/2, (gradient[j]-precision*at[j])*units[j]
		}
		return value, gradient
	}
	q := p.expand(peak)
	if !optimize.Finite(q.value) {
		return nil, errNoStart
	}
	for j, unit := range units {
		floats.Scale(1/unit, q.basis.RawRowView(j))
	}
	inverse := optimize.Sandwich(q.basis, optimize.Inverse(optimize.Positive(q.information, 1)))
	for _, r := range q.held { // the basis leaves it out
		inverse.SetSym(r.first, r.first, 1)
	}
	floats.Div(peak, units)
	return &profile.Surface{
		Rules: []profile.Rule{rule}, Peak: peak, Inverse: inverse,
		Natural: func(x []float64) []float64 { return m.toUser(theta(x)) },
	}, ctx.Err()
}
