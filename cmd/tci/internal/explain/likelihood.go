package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/render"
)

// likelihoodOf states the likelihood in short paragraphs: the latents, each outcome, the target.
func likelihoodOf(g *graph.Graph) []string {
	var paragraphs []string
	for _, group := range g.Groups {
		paragraphs = append(paragraphs, prior(g, group))
	}
	for k := range g.Responses() {
		sentences := []string{law(g, &g.Outcomes[k])}
		for _, further := range g.FurtherOf(k) {
			sentences = append(sentences, furtherLaw(g, &g.Outcomes[further])...)
		}
		paragraphs = append(paragraphs, strings.Join(append(sentences, contribution(g, k)), " "))
	}
	target := "The fit maximises the product of all rows' contributions"
	if len(g.Latents) > 0 {
		target += ", with the latents integrated out"
	}
	paragraphs = append(paragraphs, target+".")
	for k := range g.Outcomes {
		if o := &g.Outcomes[k]; o.Link != "" {
			paragraphs = append(paragraphs, penalties(o)...)
		}
	}
	return paragraphs
}

// penalties describes the priors on an outcome's parameters.
func penalties(o *graph.Outcome) (paragraphs []string) {
	add := func(p graph.Prior, what string) {
		law := fmt.Sprintf("A normal prior with standard deviation %g", p.SD)
		if p.Lognormal {
			law = fmt.Sprintf("A lognormal prior with median %.3g, and standard deviation %g on the log scale,", math.Exp(p.Mean), p.SD)
		}
		paragraphs = append(paragraphs, fmt.Sprintf("%s penalises the %s of %s. The standard errors include it and the reported likelihood does not.", law, what, o.Name))
	}
	if o.CoefficientPrior > 0 {
		add(graph.Prior{SD: o.CoefficientPrior}, "coefficients (not the intercept)")
	}
	rest := "loadings"
	for _, loading := range o.Loadings {
		if loading.Prior != nil {
			add(*loading.Prior, "loading "+loading.Name)
			rest = "other loadings"
		}
	}
	if o.LoadingPrior > 0 && slices.ContainsFunc(o.Loadings, func(l graph.Loading) bool { return l.Prior == nil }) {
		add(graph.Prior{SD: o.LoadingPrior}, rest)
	}
	return paragraphs
}

func prior(g *graph.Graph, group graph.Group) string {
	var columns []string
	for _, l := range group.Latents {
		if by := g.Latents[l].By; !slices.Contains(columns, by) {
			columns = append(columns, by)
		}
	}
	names, levels := render.List(latentNames(g, group)), strings.Join(columns, " or ")
	if series := group.Series; series != nil && series.Stationary {
		return fmt.Sprintf("%s has a value at each %s, which is not observed. Along time it is a stationary AR(1) series of variance 1, whose autocorrelation is estimated.", names, levels)
	} else if series != nil {
		return fmt.Sprintf("%s has a value at each %s, which is not observed. Along time it is a random walk, whose first value and steps are standard normal.", names, levels)
	}
	if group.Basis != nil {
		return fmt.Sprintf("%s is a cubic spline in %s, less its linear part. It is not observed, and has a normal prior that penalises its curvature.", names, levels)
	}
	if len(group.Latents) == 1 {
		return fmt.Sprintf("Each level of %s has its own standard normal value of %s, which is not observed.", levels, names)
	}
	return fmt.Sprintf("Each level of %s has its own standard normal values of %s, which are not observed. Their correlation is estimated.", levels, names)
}

// law says how an outcome is distributed.
func law(g *graph.Graph, o *graph.Outcome) string {
	text := o.Name + " is " + o.Family
	if o.Shape != "" {
		text += ", with one " + o.Shape + " for all rows"
	}
	if o.Given != graph.None {
		text += ", and exists only where " + g.Outcomes[o.Given].Name + " is 1"
	}
	if family.Lookup(o.Family).Support == family.Ordered {
		return text + ". " + predictor(g, o) + " A value is at most a given level with the probability p of that level's threshold less the predictor."
	}
	return text + ". " + predictor(g, o)
}

// furtherLaw describes a further parameter in sentences. There are none for a threshold.
func furtherLaw(g *graph.Graph, o *graph.Outcome) (sentences []string) {
	name := o.Further.Parameter
	if name == family.Zero {
		sentences = []string{"With the probability zero, its value is replaced by 0."}
	}
	switch {
	case o.Link != "":
		return append(sentences, predictor(g, o))
	case o.Shape == "":
		return append(sentences, fmt.Sprintf("Its %s is fixed at %g.", name, o.Further.Fixed))
	case name == family.Power:
		return []string{"Its variance is the dispersion times a power of the mean, which is estimated between 1 and 2."}
	}
	return nil
}

func predictor(g *graph.Graph, o *graph.Outcome) string {
	var parts []string
	if n := len(o.Coefficients); n > 0 && g.Rows > 0 {
		parts = append(parts, render.Counted(n, "design column"))
	} else if n > 0 {
		parts = append(parts, render.Counted(n, "term"))
	}
	if o.Offset != nil {
		parts = append(parts, "an offset")
	}
	for _, loading := range o.Loadings {
		parts = append(parts, loading.Name)
	}
	if len(parts) == 0 {
		return fmt.Sprintf("Its %s is 0.", o.Link)
	}
	return fmt.Sprintf("Its %s is linear in %s.", o.Link, render.List(parts))
}

// contribution says what the rows add to the likelihood through outcome k.
func contribution(g *graph.Graph, k int) string {
	o := &g.Outcomes[k]
	var weighted string
	if o.Weights != nil {
		weighted = " Each row's contribution is raised to the power of its weight."
	}
	if delay := delayOf(g, k); delay != nil {
		return fmt.Sprintf("A row whose event is seen contributes its probability p; any other enters through %s.", delay.Name) + weighted
	}
	y := o.Name
	text := fmt.Sprintf("A row with a value contributes its density or probability f(%s).", y)
	if o.Censored != nil || o.Lower != nil || o.Upper != nil {
		text += " Let F be the distribution function."
	}
	if o.Censored != nil {
		text += fmt.Sprintf(" A row censored on the right contributes 1 - F(%s) instead, and one on the left F(%s).", y, y)
	}
	if o.Until != nil {
		text += fmt.Sprintf(" One whose interval ends at u contributes F(u) - F(%s).", y)
	}
	hides := o.Given != graph.None && o.Upper != nil
	if hides {
		window := "the row's window w"
		if o.Calendar != nil {
			window += " = " + o.Calendar.Const + " - " + o.Calendar.Origin
		}
		text += fmt.Sprintf(" The event is seen only if %s is at most %s. Any other row contributes 1 - p F(w): it has no event, or one still to be seen.", y, window)
	}
	switch {
	case hides && o.Lower != nil:
		text += " Values up to the row's lower bound are truncated."
	case o.Lower != nil && o.Upper != nil:
		text += " Only values above a row's bound a and within its window w are in the data, so it is divided by F(w) - F(a)."
	case o.Lower != nil:
		text += " Only values above a row's bound a are in the data, so it is divided by 1 - F(a)."
	case o.Upper != nil && !hides:
		text += " Only values within a row's window w are in the data, so it is divided by F(w)."
	}
	return text + weighted
}

// delayOf returns the outcome whose truncation hides the events of outcome k, or nil.
func delayOf(g *graph.Graph, k int) *graph.Outcome {
	for i := range g.Outcomes {
		if o := &g.Outcomes[i]; o.Given == k && o.Upper != nil {
			return o
		}
	}
	return nil
}
