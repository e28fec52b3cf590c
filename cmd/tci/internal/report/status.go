package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

func (b *builder) addStatus() {
	fit, noun, label := b.Fit, output.Noun(b.g), "Rows"
	if b.g.Cells != nil {
		label = "Cells"
	}
	s := b.page.section("status", "Fit")
	if !fit.Converged {
		s.add(block{Notice: "The fit has not converged. Every number and figure below may be wrong."})
	}
	if b.g.Source.RowHash != fit.Model.RowHash {
		s.add(block{Notice: fmt.Sprintf("The %s in this report are not exactly the %s that were fitted. "+
			"The estimates come from the fit; the checks, latents and reserve come from these %ss%s.",
			render.Counted(b.g.Fitted, noun), render.Count(fit.Rows.Used), noun, settingsText(b.g.Source.Set))})
	}
	if n := len(b.Book.Skipped); n > 0 {
		s.add(block{Notice: "The report leaves out " + render.Counted(n, noun) + " that cannot be scored."})
	}
	for _, warning := range fit.Warnings {
		s.add(block{Notice: "Warning: " + warning})
	}
	for _, warning := range b.g.Warnings {
		if !slices.Contains(fit.Warnings, warning) {
			s.add(block{Notice: "Warning of these data: " + warning})
		}
	}
	s.add(block{Facts: facts(fit, noun, label)})
}

func modelName(fit *runtime.Result) string {
	if len(fit.Model.Variants) == 0 {
		return fit.Model.Name
	}
	return fit.Model.Name + ", variant " + strings.Join(fit.Model.Variants, "+")
}

// settingsText lists the constants that were overridden, to follow a sentence.
func settingsText(set map[string]string) string {
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(set)) {
		settings = append(settings, name+" = "+set[name])
	}
	if settings == nil {
		return ""
	}
	return ", with " + render.List(settings)
}

func facts(fit *runtime.Result, noun, rowsLabel string) (list []fact) {
	label := "Outcomes"
	for _, o := range fit.Outcomes {
		text := o.Name + " ~ " + o.Family
		if o.Given != "" {
			text += " given " + o.Given
		}
		list, label = append(list, fact{label, fmt.Sprintf("%s, %s, in %s", text, o.Link, render.Counted(o.Seen, noun))}), ""
	}
	label = "Random effects"
	for _, l := range fit.Latents {
		list, label = append(list, fact{label, l.Name + " by " + l.By + ", " + render.Counted(l.Levels, "level")}), ""
	}
	list = append(list, fact{rowsLabel, render.Tally(fit.Rows) + settingsText(fit.Model.Set)})
	if fit.LogLik != nil {
		list = append(list, fact{"Likelihood", fmt.Sprintf("log L %s, AIC %s, BIC %s", logLikText(fit),
			render.Fixed(render.OrNaN(fit.AIC), 1), render.Fixed(render.OrNaN(fit.BIC), 1))})
	}
	errors := "from the observed information"
	if fit.Covariance == nil {
		errors = "none"
	} else if fit.Options.SE == runtime.SEBootstrap {
		errors = "from a parametric bootstrap"
	}
	return append(list, fact{"Standard errors", errors}, fact{"Why it ended", fit.Status.Stop})
}

func logLikText(fit *runtime.Result) string {
	if fit.LogLik == nil {
		return render.Unknown
	}
	return render.PlusMinus(fit.LogLik.Value, fit.LogLik.MCSE, 2)
}

func (b *builder) addModel() {
	s := b.page.section("model", "Model")
	if name := modelName(b.Fit) + settingsText(b.Fit.Model.Set); name != b.Fit.Model.Name {
		s.add(block{Text: "Fitted as " + name + "."})
	}
	s.add(block{Code: b.Fit.Model.Text})
	shown := []string{b.Fit.Model.Text}
	for _, other := range b.Others {
		if text := other.fit.Model.Text; !slices.Contains(shown, text) {
			shown = append(shown, text)
			s.add(block{Heading: other.name + ": " + modelName(other.fit)})
			s.add(block{Code: text})
		}
	}
}
