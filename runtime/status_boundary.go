package runtime

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

// boundaries names the parameters at the edge of their range. Coefficients share one finding.
func boundaries(g *graph.Graph, layout *graph.Layout, e *estimate.Estimate) []Finding {
	var findings []Finding
	var coefficients []int
	for _, i := range e.Boundary {
		p, value := layout.Parameters[i], e.Values[i]
		f := Finding{Kind: Boundary, Parameters: []string{p.Name}}
		switch p.Role {
		case graph.RoleCoefficient:
			further := g.Outcomes[p.Outcome].Further
			if at := layout.Shape[p.Outcome]; slices.Contains(e.Boundary, at) && lacksMean(&g.Outcomes[p.Outcome], e.Values[at]) {
				continue // the finding on the shape explains it
			}
			if further == nil {
				coefficients = append(coefficients, i)
				continue
			}
			f.Message = fmt.Sprintf("no finite value is best for %s: in some rows %s is at the edge of its range", p.Name, g.Outcomes[p.Outcome].Name)
			if f.Advice = "drop the term, or add `prior coefficients ~ normal(0, 2.5)` to the outcome"; further.Parameter == family.Zero {
				f.Advice = "if the counts there have no excess of zeros, drop the term or the line for zero"
			}
		case graph.RoleCorrelation:
			f.Message = fmt.Sprintf("%s is at its boundary (%.3f): one of the latents is fixed by the rest", p.Name, value)
			f.Advice = "use fewer latents, or leave out `correlated`"
		case graph.RoleLoading:
			o := &g.Outcomes[p.Outcome]
			f.Message, f.Advice = loadingBoundary(g, o, o.Loadings[i-layout.Loadings[p.Outcome]], p.Name, value)
		case graph.RoleShape:
			f.Message, f.Advice = shapeBoundary(g, &g.Outcomes[p.Outcome], p.Name, value)
		}
		findings = append(findings, f)
	}
	if len(coefficients) > 0 {
		names, advice := namesAt(layout, coefficients), "merge rare levels, drop the term, or add `prior coefficients ~ normal(0, 2.5)` to the outcome"
		if family.Lookup(g.Outcomes[0].Family).Quasi { // which takes no prior
			advice = "their cells are forecast as 0; merge those levels with others if more may come there"
		}
		findings = append(findings, Finding{
			Kind: Boundary, Parameters: names,
			Message: fmt.Sprintf("no finite value is best for %s, as happens where some rows have no events or only events", someOf(names)),
			Advice:  advice,
		})
	}
	return findings
}

// singular describes correlated latents of which some combination does not vary.
func singular(g *graph.Graph, group int) Finding {
	return Finding{
		Kind:    Boundary,
		Message: fmt.Sprintf("the covariance of %s is singular: one of these latents is fixed by the rest", someOf(latentNames(g, group))),
		Advice:  "the estimates and standard errors hold with it so; fewer latents, or independent ones, may fit nearly as well",
	}
}

// loadingBoundary tells a loading on its way to infinity from one at 0. Only a predictor on a log
// or probability scale can run away, and it is then spread over several units.
func loadingBoundary(g *graph.Graph, o *graph.Outcome, loading graph.Loading, name string, value float64) (message, advice string) {
	var squares float64
	for row := range g.Fitted {
		squares += math.Pow(value*multiplier(g, loading, row), 2)
	}
	latent := g.Latents[loading.Latent]
	if g.Groups[latent.Group].Basis != nil && value == 0 {
		return fmt.Sprintf("the loading %s is at its boundary of 0: the data show no departure from a straight line in %s", name, latent.By),
			fmt.Sprintf("write %s in place of %s for a simpler model that fits as well", latent.By, loading.Name)
	}
	if o.Link != "mean" && math.Sqrt(squares/float64(g.Fitted)) > 2 {
		return fmt.Sprintf("the loading %s grows without bound (%.3g so far): the levels of %s all but decide %s", name, value, latent.By, o.Name),
			fmt.Sprintf("add `prior loadings ~ normal(0, 5)` to %s, or drop %s", o.Name, latent.Name)
	}
	return fmt.Sprintf("the loading %s is at its boundary of 0: the data show no variation in %s between levels of %s", name, o.Name, latent.By),
		fmt.Sprintf("drop %s from %s for a simpler model that fits as well", loading.Name, o.Name)
}

func shapeBoundary(g *graph.Graph, o *graph.Outcome, name string, value float64) (message, advice string) {
	message = fmt.Sprintf("%s is at the edge of its range (%.3g)", name, value)
	switch {
	case family.Lookup(o.Family).Support == family.Count && value > 1 == (o.Shape == "size"):
		return message + ": the counts vary no more than Poisson counts", "use the poisson family"
	case lacksMean(o, value):
		return message + ": there the mean, and so the predictor, is infinite", "write " + family.LogMedian + " in place of " + o.Link
	case o.Shape == family.Power:
		return message, "a power of 1 is that of counts, and one of 2 that of the gamma family; use those, or fix it with a line such as power = 1.5"
	case o.Further != nil:
		return message + ", as happens where the terms decide the category", "drop a term, or add `prior coefficients ~ normal(0, 2.5)` to " + g.Outcomes[o.Further.Of].Name
	}
	return message, fmt.Sprintf("try another family for %s, and check that no term or latent reproduces it exactly", o.Name)
}

// lacksMean reports whether a shape at the edge of its range is at the one where the mean ceases to exist.
func lacksMean(o *graph.Outcome, shape float64) bool {
	floor := family.For(o.Family, o.Link).ShapeFloor
	return floor > 0 && shape < floor+1
}
