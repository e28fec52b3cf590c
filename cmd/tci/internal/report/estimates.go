package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

const fewParameters = 24

func (b *builder) addEstimates() {
	s := b.page.section("estimates", "Estimates")
	f := forests([]*runtime.Result{b.Fit})
	f.Caption = "Each dot is an estimate on the scale of its predictor, per unit of its term, and each line a 95% interval; intercepts and shapes are in the tables."
	f.Keys = []key{{dot, chart.Blue, "interval excludes 0"}, {dot, chart.Grey, "interval holds 0, or there is none"}}
	if b.Fit.Covariance == nil {
		f.Caption = "Each dot is an estimate on the scale of its predictor, per unit of its term; the fit has no standard errors, so there are no intervals."
		f.Keys = nil
	}
	if s.figure(f); len(b.Fit.Parameters) <= fewParameters {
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
	for i, p := range b.Fit.Parameters {
		if i == 0 || p.Outcome != b.Fit.Parameters[i-1].Outcome {
			t = &grid{Caption: p.Outcome, Header: []string{"parameter", "estimate", "se", "2.5%", "97.5%", "p", "Monte Carlo se"}}
			if p.Outcome == "" {
				t.Caption = "Correlations of the latents"
			}
			s.add(block{Table: t})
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

// dropEmptyColumns removes the columns, after the first two, that are all unknown or a bare 0.
func (t *grid) dropEmptyColumns() {
	for j := len(t.Header) - 1; j >= 2; j-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[j] != render.Unknown && row[j] != "0" }) {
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

// forests draws the slopes and loadings of each outcome, in panels that fit on a page.
func forests(fits []*runtime.Result) *figure {
	const mostPanels = 6 // for each outcome
	var outcomes []string
	terms := map[string][]runtime.Parameter{}
	for _, p := range parameters(fits) {
		if p.Role == graph.RoleLoading || p.Role == graph.RoleCoefficient && term(p) != graph.Intercept {
			if terms[p.Outcome] = append(terms[p.Outcome], p); len(terms[p.Outcome]) == 1 {
				outcomes = append(outcomes, p.Outcome)
			}
		}
	}
	f, pitch := &figure{Tall: true}, vg.Length(max(11.5, 4+3.5*float64(len(fits))))
	for _, outcome := range outcomes {
		all := terms[outcome]
		parts := slices.Collect(slices.Chunk(all, int(math.Ceil(float64(len(all))/math.Ceil(float64(len(all))*float64(pitch)/780)))))
		for i, part := range parts[:min(len(parts), mostPanels)] {
			title := outcome
			if first := i * len(parts[0]); len(parts) > 1 {
				title += fmt.Sprintf(", terms %d to %d of %d", first+1, first+len(part), len(all))
			}
			f.panel(title, forest(fits, part, pitch))
		}
	}
	return f
}

func forest(fits []*runtime.Result, terms []runtime.Parameter, pitch vg.Length) *chart.Chart {
	c := chart.New(chart.Size{Width: chart.Half.Width, Height: 45 + max(pitch*vg.Length(len(terms)), 20*min(5, vg.Length(len(terms))))}, "estimate", "")
	c.Upright(chart.Muted, 0)
	names := make([]string, len(terms))
	for i, named := range terms {
		place := len(terms) - 1 - i
		if names[place] = term(named); named.Role == graph.RoleLoading {
			names[place] += " (loading)"
		}
		for j, fit := range fits {
			p := fit.Parameter(named.Name)
			if p == nil {
				continue
			}
			y, colour := float64(place)+(float64(len(fits)-1)/2-float64(j))*3.5/float64(pitch), chart.Series[j]
			if len(fits) == 1 && (p.Interval == nil || p.Interval.Low <= 0 && 0 <= p.Interval.High) {
				colour = chart.Grey
			}
			if p.Interval != nil {
				c.Line(colour, 1.1, chart.XY{X: p.Interval.Low, Y: y}, chart.XY{X: p.Interval.High, Y: y})
			}
			c.Dots(colour, 2, chart.XY{X: p.Estimate, Y: y})
		}
	}
	c.Categories(names)
	return c
}
