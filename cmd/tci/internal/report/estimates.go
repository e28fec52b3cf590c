package report

import (
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

const fewParameters = 24

func (b *builder) addEstimates() {
	s := b.page.section("estimates", "Estimates")
	f := forests([]*runtime.Result{b.Fit})
	f.Caption = "Each dot is an estimate on the scale of its predictor, per unit of its term, and each line a " + confidence.Percent(b.Fit.Options.Level) + " interval. " +
		"A ring marks a factor's reference level. A latent's loading is the standard deviation of its random effect, with a sign. Intercepts, shapes and the coefficients of curves are in the tables."
	f.Keys = []key{{dot, chart.Blue, "interval excludes 0"}, {dot, chart.Grey, "interval holds 0, or there is none"}}
	if b.Fit.Covariance == nil {
		f.Caption = "Each dot is an estimate on the scale of its predictor, per unit of its term; the fit has no standard errors, so there are no intervals."
		f.Keys = nil
	}
	s.figure(f)
	if s.figure(b.curveFigure()); len(b.Fit.Parameters) <= fewParameters {
		b.addTables(s)
	}
}

// addAppendix holds the tables of estimates that are too long to stand among the figures.
func (b *builder) addAppendix() {
	if len(b.Fit.Parameters) > fewParameters {
		b.addTables(b.page.section("parameters", "Tables of estimates"))
	}
}

func (b *builder) addTables(s *section) {
	var t *grid
	lowEnd, highEnd := confidence.Ends(b.Fit.Options.Level)
	all := withReferences(b.Fit.Parameters, b.Fit.Model.Frozen)
	for i, p := range all {
		if i == 0 || p.Outcome != all[i-1].Outcome {
			t = &grid{Caption: p.Outcome, Header: []string{"parameter", "estimate", "se", lowEnd, highEnd, "p", "Monte Carlo se"}}
			if p.Outcome == "" {
				t.Caption = "Correlations of the latents"
			}
			s.add(block{Table: t})
		}
		if p.Role == roleReference {
			t.row(term(p), "reference", "", "", "", "", "")
			continue
		}
		se, low, high := render.OrNaN(p.SE), math.NaN(), math.NaN()
		if p.Interval != nil {
			low, high = p.Interval.Low, p.Interval.High
		}
		t.row(term(p), render.Estimate(p.Estimate, se), render.Estimate(se, se), render.Estimate(low, se),
			render.Estimate(high, se), render.PValue(render.OrNaN(p.P)), render.MCSE(render.OrNaN(p.MCSE), se))
	}
	for _, block := range s.Blocks {
		if block.Table != nil {
			block.Table.dropEmptyColumns()
		}
	}
}

// dropEmptyColumns removes the columns, after the first two, that are all empty, unknown or a bare 0.
func (t *grid) dropEmptyColumns() {
	for j := len(t.Header) - 1; j >= 2; j-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return !slices.Contains([]string{render.Unknown, "0", ""}, row[j]) }) {
			continue
		}
		t.Header = slices.Delete(t.Header, j, j+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], j, j+1)
		}
	}
}

// term returns a parameter's name without its outcome.
func term(p runtime.Parameter) string { return strings.TrimPrefix(p.Name, p.Outcome+".") }

// parameters lists every parameter that some fit has, once, with those of an outcome together.
func parameters(fits []*runtime.Result) (all []runtime.Parameter) {
	listed, places := map[string]bool{}, map[string]int{}
	for _, fit := range fits {
		for _, p := range fit.Parameters {
			if !listed[p.Name] {
				all, listed[p.Name] = append(all, p), true
			}
			if places[p.Outcome] == 0 {
				places[p.Outcome] = len(all)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b runtime.Parameter) int { return places[a.Outcome] - places[b.Outcome] })
	return all
}
