package block

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/glm"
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
func NewPlan(g *graph.Graph, reml bool, threads int) (*Plan, error) {
	l := likelihood.New(g)
	p := &Plan{g: g, reml: reml, Exact: quadratic(l)}
	if reml {
		if err := restrictable(g, l); err != nil {
			return nil, err
		}
	}
	p.Only = reml || slices.ContainsFunc(g.Groups, func(group graph.Group) bool { return group.Series != nil })
	budget, informed := float64(affordableFactor), slices.Repeat([]bool{true}, len(g.Groups))
	if p.Only {
		budget = largestFactor
	} else if !p.Exact {
		informed = informedGroups(g, l, threads)
	}
	if !slices.Contains(informed, true) { // then only nested latents will do, and those cause no fill
		if len(g.Latents) == 1 {
			return nil, nil
		}
		budget = 0
		for _, group := range g.Groups {
			budget += maxNestedDimension * maxNestedDimension * float64(len(group.IDs))
		}
	}
	if p.ordering = newOrdering(g, l, false, budget); p.ordering == nil {
		if p.Only {
			return nil, errors.New("the latents are crossed too densely for REML, a walk or an ar1 latent, which need a Cholesky factor: " +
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
			return fmt.Errorf("REML needs gaussian outcomes with `mean =` that are neither censored nor truncated, and %s is not one", o.Name)
		case o.CoefficientPrior > 0:
			return fmt.Errorf("REML integrates the coefficients out with no prior: remove `prior coefficients` from %s", o.Name)
		}
	}
	return nil
}

// informedGroups marks the groups in which, for most IDs, the data weigh more than a standard normal
// prior. That is judged for loadings of 1, with each outcome at its mean.
func informedGroups(g *graph.Graph, l *likelihood.Model, threads int) []bool {
	curvatures := curvatureAtMeans(g, l, threads)
	informed := make([]bool, len(g.Groups))
	for index, group := range g.Groups {
		sums := make([]float64, len(group.IDs))
		for k, p := range l.Predictors[:len(curvatures)] {
			for _, latent := range group.Latents {
				if slices.ContainsFunc(p.Loadings, func(loading graph.Loading) bool { return loading.Latent == latent }) {
					for row, curvature := range curvatures[k] {
						sums[g.Latents[latent].Level[row]] += curvature / float64(len(group.Latents))
					}
				}
			}
		}
		balance := 0
		for _, sum := range sums {
			if sum >= 1 {
				balance++
			} else if sum != 0 {
				balance--
			}
		}
		informed[index] = balance >= 0
	}
	return informed
}

// curvatureAtMeans returns minus the likelihood's second derivative, by outcome and fitted row.
func curvatureAtMeans(g *graph.Graph, l *likelihood.Model, threads int) [][]float64 {
	guesses := make([]glm.Guess, len(g.Outcomes))
	parallel.For(threads, len(guesses), func(_, k int) { guesses[k] = glm.NewGuess(g, k, &glm.Design{}) })
	curvatures, evaluator := columns(len(guesses), g.Fitted), l.NewEvaluator()
	for _, f := range l.Factors {
		eta := make([][]float64, len(f.Reads))
		for sites := range slices.Chunk(allSites(&f), glm.BatchRows) {
			for k, predictor := range f.Reads {
				p := &l.Predictors[predictor]
				if eta[k] = slices.Repeat([]float64{guesses[p.Outcome].Level}, len(sites)); p.Shape {
					repeatEach(eta[k], []float64{guesses[p.Outcome].Shape})
				}
			}
			jets := evaluator.Evaluate(&f, sites, eta, likelihood.Order{Derivatives: 2})
			for k, predictor := range f.Reads {
				for i, bend := range jets.D2[likelihood.Pair(k, k)] {
					curvatures[predictor][f.Rows[sites[i]]] -= bend * guesses[predictor].Unit * guesses[predictor].Unit
				}
			}
		}
	}
	return curvatures
}
