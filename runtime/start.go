package runtime

import (
	"context"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/irls"
)

// startFor returns the fit's estimates as a start for a model that differs only in its families, and
// nil for any other. Adding or dropping terms moves the loadings so far that the usual start is as good.
func (r *Result) startFor(ctx context.Context, g *graph.Graph, threads int) ([]float64, error) {
	if r == nil || !r.Converged || slices.ContainsFunc(r.Parameters, func(p Parameter) bool { return p.SE == nil }) {
		return nil, nil
	}
	parameters := g.Layout().Parameters
	var own, earlier []string
	for _, p := range parameters {
		if p.Role != graph.RoleShape {
			own = append(own, p.Name)
		}
	}
	for _, p := range r.Parameters {
		if p.Role != graph.RoleShape {
			earlier = append(earlier, p.Name)
		}
	}
	if !slices.Equal(own, earlier) || !slices.EqualFunc(r.Outcomes, g.Responses(), func(a Outcome, b graph.Outcome) bool { return a.Link == b.Link }) {
		return nil, nil
	}
	values, err := irls.Start(ctx, g, threads) // for the shapes of new families
	if err != nil {
		return nil, err
	}
	for place, p := range parameters {
		if was := r.Parameter(p.Name); was != nil && (p.Role != graph.RoleShape || r.outcome(was.Outcome).Family == g.Outcomes[p.Outcome].Family) {
			values[place] = was.Estimate
		}
	}
	return values, nil
}
