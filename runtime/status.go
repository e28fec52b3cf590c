package runtime

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/internal/estimate"
)

// diagnose finds what a user must know about an estimate, the gravest first.
func diagnose(g *graph.Graph, options Options, e *estimate.Estimate) []Finding {
	layout := g.Layout()
	findings := []Finding{}
	if !e.Converged {
		advice := "do not rely on these estimates: act on any other warning, simplify the model or add priors, and fit again"
		if options.Method == MethodPaper {
			advice = "do not rely on these estimates: run more iterations, or use the default method"
		}
		findings = append(findings, Finding{Kind: NotConverged, Message: "the fit has not converged: " + e.Stop, Advice: advice})
	}
	findings = append(findings, shortFollowUps(g, layout, e)...)
	for _, f := range boundaries(g, layout, e) {
		if !e.Converged { // a failed fit can come to rest anywhere, so this is no ground for dropping a term
			f.Advice = "that may be where the fit failed, and not what the data say"
		}
		findings = append(findings, f)
	}
	for _, group := range e.Singular {
		findings = append(findings, singular(g, group))
	}
	findings = append(findings, flats(g, e)...)
	if names := namesAt(layout, e.Vague); len(names) > 0 {
		findings = append(findings, Finding{
			Kind: NearlyFlat, Parameters: names,
			Message: fmt.Sprintf("the likelihood is nearly flat in a direction that moves %s, so the standard errors there are rough and may be too small", someOf(names)),
			Advice:  "drop a latent that is named here or give it `prior loadings`; a smaller --precision or --se bootstrap sharpens the standard errors",
		})
	}

	explained := slices.Concat(determined(e), e.Boundary, slices.Concat(e.Flat...))
	var unexplained []int
	for i := range e.Values {
		if !slices.Contains(explained, i) {
			unexplained = append(unexplained, i)
		}
	}
	if options.SE == SEAuto && e.Converged && len(unexplained) > 0 {
		names := namesAt(layout, unexplained)
		findings = append(findings, Finding{
			Kind: NoStandardErrors, Parameters: names,
			Message: "the observed information gives no standard error for " + someOf(names),
			Advice:  "simplify the model, add priors or use --se bootstrap",
		})
	}
	return findings
}

// flats makes one finding of each flat direction, or one of them all if there are many.
func flats(g *graph.Graph, e *estimate.Estimate) []Finding {
	const mostApart = 3
	layout := g.Layout()
	directions, where := e.Flat, "a direction that moves"
	if len(directions) > mostApart {
		where = fmt.Sprintf("%d directions that move", len(directions))
		directions = [][]int{slices.Compact(slices.Sorted(slices.Values(slices.Concat(directions...))))}
	}
	var findings []Finding
	for _, direction := range directions {
		names := namesAt(layout, direction)
		advice := "drop a term or latent that is named here, or pin it down with `prior coefficients` or `prior loadings`"
		if !slices.ContainsFunc(direction, func(i int) bool { return layout.Parameters[i].Role != graph.RoleCorrelation }) {
			advice = "leave out `correlated`, as these data cannot tell the correlation"
			for i, group := range g.Groups {
				if group.Series != nil && group.Series.Stationary && layout.Correlations[i] == direction[0] {
					advice = "use a latent without ar1, as these data show no correlation from one time to the next"
				}
			}
		}
		findings = append(findings, Finding{
			Kind: Flat, Parameters: names,
			Message: fmt.Sprintf("the likelihood is flat in %s %s, so other values fit as well as those shown", where, someOf(names)),
			Advice:  advice,
		})
	}
	return findings
}

// multiplier is what multiplies a loading's latent in a row.
func multiplier(g *graph.Graph, loading graph.Loading, row int) float64 {
	if loading.Column == graph.None {
		return 1
	}
	return g.Columns[loading.Column].At(row)
}

func namesAt(layout *graph.Layout, places []int) []string {
	names := make([]string, len(places))
	for n, i := range places {
		names[n] = layout.Parameters[i].Name
	}
	return names
}

// someOf lists the first few names and counts the rest.
func someOf(names []string) string {
	const most = 6
	if len(names) > most {
		names = append(slices.Clone(names[:most-1]), fmt.Sprintf("%d more", len(names)-most+1))
	}
	return render.List(names)
}
