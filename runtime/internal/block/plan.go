package block

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

// Plan says how the block integrates a graph's latents out.
type Plan struct {
	// Exact is set where every outcome is Gaussian, so that the likelihood has a closed form.
	Exact bool
	// Otherwise the Nested groups are integrated by quadrature, innermost first, given the Sampled ones.
	Nested, Sampled []int
	// Only is set where no other method can take the model.
	Only bool
	// Joint is set where the posterior should be drawn from the block too. Moves of single levels are
	// cheaper, and mix well unless several latents meet and the data pin some of them down.
	Joint bool

	g        *graph.Graph
	reml     bool
	ordering *ordering // without the coefficients
}

// The most that a Cholesky factor may cost, in scalar operations, if moves of single levels could be
// used instead, and if they could not.
const affordableFactor, largestFactor = 2e8, 1e10

// NewPlan returns nil where the block does not suit a graph: its Cholesky factor is too dense, or the
// latents that it would have to sample are barely informed. A single such latent is left to the
// quadrature of stochastic EM, whose evenly spaced nodes suit a skewed posterior.
func NewPlan(g *graph.Graph, reml bool) (*Plan, error) {
	l := likelihood.New(g)
	p := &Plan{g: g, reml: reml, Exact: quadratic(l)}
	if reml {
		if err := restrictable(g, l); err != nil {
			return nil, err
		}
	}
	p.Only = reml || slices.ContainsFunc(g.Groups, func(group graph.Group) bool { return !group.Independent() })
	budget, informed := float64(affordableFactor), slices.Repeat([]bool{true}, len(g.Groups))
	if p.Only {
		budget = largestFactor
	} else if !p.Exact {
		informed = informedGroups(g)
	}
	if !slices.Contains(informed, true) { // then only nested latents will do, and those cause no fill
		if len(g.Latents) == 1 || widestTerm(g, l) > maxNestedDimension {
			return nil, nil
		}
		budget = 0
		for _, group := range g.Groups {
			budget += maxNestedDimension * maxNestedDimension * float64(len(group.IDs))
		}
	}
	if p.ordering = newOrdering(g, l, false, budget); p.ordering == nil {
		if p.Only {
			return nil, errors.New("the latents are crossed too densely for REML, a series or a smooth, which need a Cholesky factor: " +
				"drop a latent, or give one fewer levels")
		}
		return nil, nil
	}
	p.Joint = p.Exact || p.Only || len(g.Latents) > 1 && slices.Contains(informed, true)
	if !p.Exact {
		nested := p.ordering.nestedGroups()
		p.Nested, p.Sampled = p.ordering.groups[:nested], p.ordering.groups[nested:]
	}
	if len(p.Sampled) > 0 && !slices.ContainsFunc(p.Sampled, func(group int) bool { return informed[group] }) {
		return nil, nil
	}
	return p, nil
}

// restrictable says why a graph has no restricted likelihood, if it has none.
func restrictable(g *graph.Graph, l *likelihood.Model) error {
	for _, f := range l.Factors {
		switch o := &g.Outcomes[f.Outcome]; {
		case !f.Quadratic():
			return fmt.Errorf("REML needs gaussian outcomes with `mean =` that are neither censored nor truncated and have no latent in their sigma, and %s is not one", o.Name)
		case o.CoefficientPrior > 0:
			return fmt.Errorf("REML integrates the coefficients out with no prior: remove `prior coefficients` from %s", o.Name)
		}
	}
	return nil
}

// informedGroups marks the groups in which, for most IDs, the data weigh at least as much as the prior.
func informedGroups(g *graph.Graph) []bool {
	informed := make([]bool, len(g.Groups))
	for index, group := range g.Groups {
		weights, read := make([]float64, len(group.IDs)), make([]bool, len(group.IDs))
		for _, f := range g.Factors {
			weight, o := rowWeight(g, &f), &g.Outcomes[f.Outcome]
			loadings := slices.Clone(o.Loadings)
			for _, k := range g.FurtherOf(f.Outcome) {
				loadings = append(loadings, g.Outcomes[k].Loadings...)
			}
			for _, l := range group.Latents {
				if slices.ContainsFunc(loadings, func(loading graph.Loading) bool { return loading.Latent == l }) {
					for _, row := range f.Rows {
						weights[g.Latents[l].Level[row]] += weight(row) * o.WeightAt(int(row))
					}
				}
			}
		}
		balance := 0
		for _, l := range group.Latents {
			for _, id := range g.Latents[l].Level[:g.Fitted] {
				if read[id] {
					continue
				}
				if read[id], balance = true, balance-1; weights[id] >= float64(len(group.Latents)) {
					balance += 2
				}
			}
		}
		informed[index] = balance >= 0
	}
	return informed
}

// rowWeight gives about the information in each of a factor's rows, on a loading of 1: that of one
// measurement, or of each event that it counts. Rows that are unseen, or censored on one side, have little.
func rowWeight(g *graph.Graph, f *graph.Factor) func(row int32) float64 {
	o := &g.Outcomes[f.Outcome]
	switch support := family.Lookup(o.Family).Support; {
	case f.Kind == graph.Mass && o.Until != nil:
		return func(row int32) float64 {
			if math.IsInf(o.Until[row], 1) {
				return 0
			}
			return 1
		}
	case f.Kind == graph.Window || f.Kind == graph.Unseen || f.Kind == graph.Mass && o.Censored != nil:
		return func(int32) float64 { return 0 }
	case support == family.Count:
		return func(row int32) float64 { return o.Value[row] }
	case support == family.Compound:
		return func(row int32) float64 { return math.Ceil(min(1, o.Value[row])) }
	case support == family.Ordered:
		return func(int32) float64 { return 1.0 / 3 } // what a logistic variable has
	case !support.Discrete():
		return func(int32) float64 { return 1 }
	}
	var successes, trials float64
	for row, y := range o.Value[:g.Fitted] {
		if y >= 0 {
			successes, trials = successes+y, trials+o.TrialsAt(row)
		}
	}
	p := successes / trials
	return func(row int32) float64 { // its mean is n p (1 - p)
		y := o.Value[row]
		return y*(1-p)*(1-p) + (o.TrialsAt(int(row))-y)*p*p
	}
}
