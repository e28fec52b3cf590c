package report

import (
	"context"
	"fmt"
	"math"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/basis"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// MostOthers is the number of further fits that one report can tell apart.
var MostOthers = len(chart.Series) - 1

// Rival is what a report keeps of a fit that it sets beside others.
type Rival struct {
	name    string
	fit     *runtime.Result
	moved   bool            // whether the report's rows are not those that it was fitted to
	basis   string          // equal where likelihoods can be compared
	reserve *output.Reserve // nil if there is none
	failure error           // of the reserve
}

// NewRival works out what is needed from a fit's graph, which it does not keep.
func NewRival(ctx context.Context, name string, fit *runtime.Result, g *graph.Graph, s draws.Settings) Rival {
	r := Rival{name: name, fit: fit, basis: basisOf(fit, g), moved: g.Source.RowHash != fit.Model.RowHash}
	if len(reserved(g)) > 0 {
		r.reserve, r.failure = output.NewReserve(ctx, g, fit, s.Reserve(""))
	}
	return r
}

func basisOf(fit *runtime.Result, g *graph.Graph) string {
	return fit.Model.OutcomeHash + basis.Of(g) + basis.Restriction(g, fit.Options.REML)
}

func (b *builder) addComparison() {
	if len(b.Others) == 0 {
		return
	}
	s := b.page.section("comparison", "Fits side by side")
	s.add(block{Text: "The other sections describe " + b.Name + " alone. ΔAIC is the excess over that fit's AIC, so a negative one is better; " +
		"it is given only where both have converged and their likelihoods measure the same outcomes. ± marks a Monte Carlo error."})
	rivals := append([]Rival{{name: b.Name, fit: b.Fit, basis: basisOf(b.Fit, b.g), reserve: b.Reserve}}, b.Others...)
	t := &grid{Header: []string{"fit", "model", "converged", "rows", "parameters", "log L", "AIC", "ΔAIC"}}
	s.add(block{Table: t})
	var fits []*runtime.Result
	var keys []key
	for i, r := range rivals {
		converged := "yes"
		if !r.fit.Converged {
			converged = "NO"
		}
		t.row(r.name, modelName(r.fit)+settingsText(r.fit.Model.Set), converged, render.Count(r.fit.Rows.Used), render.Count(len(r.fit.Parameters)),
			logLikText(r.fit), render.Fixed(render.OrNaN(r.fit.AIC), 1), excess(r, rivals[0]))
		fits, keys = append(fits, r.fit), append(keys, key{dot, chart.Series[i], r.name})
		if i > 0 {
			for _, warning := range r.fit.Warnings {
				s.add(block{Notice: "Warning of " + r.name + ": " + warning})
			}
		}
		if i > 0 && r.reserve != nil {
			for _, warning := range r.reserve.Warnings {
				s.add(block{Notice: "Warning of the reserve of " + r.name + ": " + warning})
			}
		}
		if r.moved {
			s.add(block{Notice: r.name + " was not fitted to exactly the rows of this report."})
		}
		if r.failure != nil {
			s.omit("the reserve of "+r.name, r.failure)
		}
	}
	compareReserves(s, rivals)

	f := forests(fits)
	f.Keys, f.Caption = keys, "Each term has a dot and a confidence interval for each fit that holds it; with other links or latents, the same term need not mean the same."
	s.figure(f)
	s.add(block{Table: estimatesSideBySide(rivals, parameters(fits))})
}

func excess(r, first Rival) string {
	a, b := r.fit, first.fit
	switch {
	case r.basis != first.basis:
		return "not comparable"
	case !a.Converged || !b.Converged || a.AIC == nil || b.AIC == nil || a.LogLik == nil || b.LogLik == nil:
		return render.Unknown
	case a == b:
		return "0"
	}
	return render.PlusMinus(*a.AIC-*b.AIC, 2*math.Hypot(a.LogLik.MCSE, b.LogLik.MCSE), 1)
}

func compareReserves(s *section, rivals []Rival) {
	t := &grid{Caption: "Reserves", Header: []string{"fit", "of", "cutoff", "unreported", "sd", "5%", "95%", "parameter error"}}
	for _, r := range rivals {
		if r.reserve == nil {
			continue
		}
		for _, m := range r.reserve.Measures() {
			u, included := m.Unreported, "included"
			if u.ParameterSD == nil {
				included = "left out"
			}
			t.row(r.name, m.Outcome, r.reserve.Basis.Cutoff, m.Figure(u.Mean), m.Figure(u.SD),
				m.Exact(u.Quantiles["0.05"]), m.Exact(u.Quantiles["0.95"]), included)
		}
	}
	if t.Rows != nil {
		s.add(block{Table: t})
	}
}

func estimatesSideBySide(rivals []Rival, all []runtime.Parameter) *grid {
	t := &grid{Caption: "Estimates, with standard errors in brackets", Header: []string{"parameter"}}
	for _, r := range rivals {
		t.Header = append(t.Header, r.name)
	}
	for _, named := range all {
		cells := []string{named.Name}
		for _, r := range rivals {
			switch p := r.fit.Parameter(named.Name); {
			case p == nil:
				cells = append(cells, "")
			case p.SE == nil:
				cells = append(cells, render.Estimate(p.Estimate, math.NaN()))
			default:
				cells = append(cells, fmt.Sprintf("%s (%s)", render.Estimate(p.Estimate, *p.SE), render.Estimate(*p.SE, *p.SE)))
			}
		}
		t.row(cells...)
	}
	return t
}
