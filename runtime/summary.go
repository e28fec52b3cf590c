package runtime

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tci/tci/internal/render"
)

// Summary describes the fit for people: the model, the status, the likelihood and the estimates.
// Its layout may change between versions.
func (r *Result) Summary() string { return r.Overview() + "\n" + r.estimates() }

// Overview is the part of [Result.Summary] above the estimates.
func (r *Result) Overview() string {
	var text strings.Builder
	line := func(label, content string) { text.WriteString(render.Wrap(fmt.Sprintf("%-12s", label), content)) }

	line("Model", r.modelLine())
	label := "Outcomes"
	for _, o := range r.Outcomes {
		if o.Given == "" {
			line(label, fmt.Sprintf("%s ~ %s, %s", o.Name, o.Family, o.Link))
		} else {
			line(label, fmt.Sprintf("%s ~ %s given %s, %s, seen in %s", o.Name, o.Family, o.Given, o.Link, render.Counted(o.Seen, "row")))
		}
		label = ""
	}
	for _, further := range r.Further {
		line(label, further.Name+", "+further.Link)
	}
	if len(r.Latents) > 0 {
		var latents []string
		for _, l := range r.Latents {
			latents = append(latents, fmt.Sprintf("%s by %s (%s)", l.Name, l.By, render.Counted(l.Levels, "level")))
		}
		line("Latents", strings.Join(latents, ", "))
	}
	line("Rows", render.Tally(r.Rows))
	line("Method", r.methodLine())
	if r.Options.Interval == IntervalProfile && r.Options.REML {
		line("Intervals", "from the profile of the full likelihood, not the restricted one")
	} else if r.Options.Interval == IntervalProfile {
		line("Intervals", "from the profile likelihood")
	}
	line("Likelihood", r.likelihoodLine())
	if r.Converged {
		line("Status", "converged: "+r.Status.Stop)
	} else {
		line("Status", "NOT CONVERGED")
	}
	for _, warning := range r.Warnings {
		line("Warning", warning)
	}
	return text.String()
}

func (r *Result) modelLine() string {
	parts := []string{r.Model.Name}
	if len(r.Model.Variants) > 0 {
		parts = append(parts, "variant "+strings.Join(r.Model.Variants, "+"))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Model.Set)) {
		parts = append(parts, name+" = "+r.Model.Set[name])
	}
	return strings.Join(parts, ", ")
}

func (r *Result) methodLine() string {
	method := fmt.Sprintf("stochastic EM, seed %d", r.Options.Seed)
	switch {
	case r.Options.Method == MethodPaper:
		method = fmt.Sprintf("the paper's algorithm, seed %d", r.Options.Seed)
	case r.Options.REML:
		method = "REML, in closed form"
	case len(r.Latents) == 0:
		method = "IRLS"
	case r.Integration == "importance sampling":
		method = fmt.Sprintf("maximum likelihood by %s, seed %d", r.Integration, r.Options.Seed)
	case r.Integration != "":
		method = "maximum likelihood by " + r.Integration
	case r.Trace.Sweeps == 0:
		method = "EM with quadrature"
	}
	switch r.Options.SE {
	case SEBootstrap:
		return fmt.Sprintf("%s; standard errors from a parametric bootstrap of %d replicates", method, r.Options.Bootstrap.Replicates)
	case SENone:
		return method + "; no standard errors"
	}
	return method + "; standard errors from the observed information"
}

func (r *Result) likelihoodLine() string {
	count := render.Counted(len(r.Parameters), "parameter")
	if r.LogLik == nil {
		return "not available, " + count
	}
	label := "log L"
	if r.Options.REML {
		label = "restricted log L"
	}
	return fmt.Sprintf("%s %s, %s, AIC %s, BIC %s", label, render.PlusMinus(r.LogLik.Value, r.LogLik.MCSE, 2), count,
		render.Fixed(render.OrNaN(r.AIC), 1), render.Fixed(render.OrNaN(r.BIC), 1))
}

// estimates lays out the parameters, with an empty line between outcomes.
func (r *Result) estimates() string {
	t := render.NewTable(slices.Concat([]string{"parameter"}, render.EstimateHeader(r.Options.Level), []string{"mcse"})...)
	for i, p := range r.Parameters {
		if i > 0 && p.Outcome != r.Parameters[i-1].Outcome && len(r.Outcomes)+len(r.Further) > 1 {
			t.Row()
		}
		cells := render.EstimateCells(p.Name, p.Estimate, p.SE, (*render.Limits)(p.Interval), p.Z, p.P)
		t.Add(append(cells, render.Words(render.MCSE(render.OrNaN(p.MCSE), render.OrNaN(p.SE))))...)
	}
	return t.String()
}
