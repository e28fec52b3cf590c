package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
)

func (b *builder) addChecks() {
	s := b.page.section("checks", "Checks")
	defer b.addVerdicts(s)
	if b.unsampled != nil {
		s.omit("the checks, the random effects and any smooths", b.unsampled)
		return
	} else if b.effects != nil {
		b.page.Unmixed = output.Unmixed(b.effects.Unmixed)
		for _, warning := range b.page.Unmixed {
			s.add(block{Notice: "Warning: " + warning})
		}
	}
	text := "The figures below are in-sample: they use the " + output.Noun(b.g) + "s that were fitted, and do not show how well the model predicts others."
	if len(b.g.Latents) > 0 {
		text += " They are also conditional on the latents, at one draw from their posterior. A latent can absorb some misfit, so a wrong model may pass."
	}
	s.add(block{Text: text})
	for k, o := range b.g.Responses() {
		comparison := b.draw.Compare(k)
		if len(b.g.Responses()) > 1 {
			s.add(block{Heading: o.Name})
		}
		if !outcomes.IsEvent(&o) {
			b.addResiduals(s, k, comparison.Tested)
		} else if len(comparison.Shown) > 0 {
			b.addCalibration(s, k, comparison.Shown)
		}
		if len(comparison.Shown) > 0 {
			b.addByPeriod(s, k, comparison)
			b.addByCovariate(s, k, comparison)
		}
	}
}

// inSample opens the caption of a check, which may be read without the text above it.
func (b *builder) inSample() string {
	if len(b.g.Latents) > 0 {
		return "In-sample, given one draw of the latents: "
	}
	return "In-sample: "
}

func (b *builder) addResiduals(s *section, k int, forecasts []checks.Forecast) {
	const mostDots = 1200
	o, residuals := &b.g.Outcomes[k], b.draw.Residuals(k)
	all := len(residuals)
	residuals = slices.DeleteFunc(residuals, func(r checks.Residual) bool { return math.IsNaN(r.Value) })
	if lost := all - len(residuals); lost > 0 {
		s.omit("residuals of "+o.Name, fmt.Errorf("the fit gives no probability to the window of %s", render.Counted(lost, "row")))
	}
	if len(residuals) == 0 {
		return
	}
	if !family.Lookup(o.Family).Quasi { // which states no distribution
		b.judge(o.Name, "its "+o.Family+" distribution", checks.Smooth(residuals), "try another family, or look for a covariate or a latent that is missing")
	}
	predictors := slices.Repeat([]float64{math.NaN()}, b.g.Fitted)
	for _, f := range forecasts {
		predictors[f.Row] = f.Risk
	}
	fitted := binned("", predictors, shortNumber)
	b.judge(o.Name, "its fitted values", fitted.test(forecasts), "try another link, or curves and interactions")

	f := &figure{Caption: b.inSample() + "quantile residuals of a right model follow the diagonal in the first panel, and form a level band about 0 in the second"}
	if o.Censored != nil || outcomes.IsFollowUp(b.g, k) {
		f.Caption += "; those of censored rows are drawn from the model, which flatters it"
	}
	f.Caption += "."
	f.panel(o.Name+": residuals against the normal", normalPlot(residuals))

	slices.SortStableFunc(residuals, func(a, b checks.Residual) int { return cmp.Compare(a.Predictor, b.Predictor) })
	c := chart.New(chart.Half, "fitted "+o.Link, "quantile residual")
	var points []chart.XY
	for _, r := range thin(residuals, mostDots) {
		points = append(points, chart.XY{X: r.Predictor, Y: r.Value})
	}
	c.Dots(chart.Fade(chart.Blue, max(0.3, 0.8-float64(len(points))/1000)), 1.6, points...)
	c.Level(chart.Muted, 0)
	c.Line(chart.Orange, 1.5, runningMeans(residuals)...)
	f.panel(o.Name+": residuals against the predictor", c)
	shown := render.Counted(len(residuals), output.Noun(b.g))
	if len(points) < len(residuals) {
		shown += ", of which " + render.Count(len(points)) + " are in the second panel"
	}
	f.Keys = []key{{dot, chart.Blue, shown}, {box, chart.Pale, "95% range at each rank"}, {line, chart.Orange, "mean of neighbouring rows"}}
	s.figure(f)
}

// normalPlot draws every residual in the tails, and in the middle only as many as can be told apart.
func normalPlot(residuals []checks.Residual) *chart.Chart {
	sorted := make([]float64, len(residuals))
	for i, r := range residuals {
		sorted[i] = r.Value
	}
	slices.Sort(sorted)
	var points, lower, upper []chart.XY
	n, quantile := float64(len(sorted)), distuv.UnitNormal.Quantile
	for i, y := range sorted {
		x := quantile((float64(i) + 0.5) / n)
		if i > 0 && i < len(sorted)-1 && x-points[len(points)-1].X < 0.025 {
			continue
		}
		rank := distuv.Beta{Alpha: float64(i + 1), Beta: n - float64(i)}
		points = append(points, chart.XY{X: x, Y: y})
		lower, upper = append(lower, chart.XY{X: x, Y: quantile(rank.Quantile(0.025))}), append(upper, chart.XY{X: x, Y: quantile(rank.Quantile(0.975))})
	}
	c := chart.New(chart.Half, "standard normal quantile", "quantile residual")
	slices.Reverse(upper)
	c.Area(chart.Fade(chart.Pale, 0.7), append(lower, upper...)...)
	c.Dots(chart.Blue, 1.5, points...)
	c.Diagonal()
	return c
}

// runningMeans averages residuals, in order of their predictor, in groups that split no tie.
func runningMeans(sorted []checks.Residual) (means []chart.XY) {
	size := max(15, len(sorted)/12)
	var sum chart.XY
	n := 0
	for i, r := range sorted {
		sum.X, sum.Y, n = sum.X+r.Predictor, sum.Y+r.Value, n+1
		if left := len(sorted) - 1 - i; left == 0 || n >= size && left >= size/2 && sorted[i+1].Predictor != r.Predictor {
			means = append(means, chart.XY{X: sum.X / float64(n), Y: sum.Y / float64(n)})
			sum, n = chart.XY{}, 0
		}
	}
	return means
}
