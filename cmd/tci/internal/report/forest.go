package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// roleReference marks a factor's reference level, which is listed with the parameters.
const roleReference graph.Role = "reference"

// withReferences puts each factor's reference level before its other levels. A factor has none if
// its first level has a coefficient, as with sum contrasts or without an intercept.
func withReferences(all []runtime.Parameter, frozen graph.Frozen) (listed []runtime.Parameter) {
	met := map[string]bool{}
	for _, p := range all {
		for factor, levels := range frozen.Levels {
			level, ok := strings.CutPrefix(term(p), factor+"[")
			if !ok || !slices.Contains(levels, strings.TrimSuffix(level, "]")) {
				continue
			}
			name := p.Outcome + "." + factor + "[" + levels[0] + "]"
			if !met[name] && name != p.Name && !slices.Contains(frozen.Aliased, name) {
				listed = append(listed, runtime.Parameter{Name: name, Role: roleReference, Outcome: p.Outcome})
			}
			met[name] = true
		}
		listed = append(listed, p)
	}
	return listed
}

// forests draws the slopes and loadings of each outcome, in panels that fit on a page.
func forests(fits []*runtime.Result) *figure {
	const mostPanels = 6 // for each outcome
	var outcomes []string
	terms := map[string][]runtime.Parameter{}
	for _, p := range withReferences(parameters(fits), fits[0].Model.Frozen) {
		isSlope := p.Role == graph.RoleCoefficient && term(p) != graph.Intercept && len(basesIn(term(p), fits[0].Model.Frozen)) == 0
		if isSlope || p.Role == graph.RoleLoading || p.Role == roleReference {
			if terms[p.Outcome] = append(terms[p.Outcome], p); len(terms[p.Outcome]) == 1 {
				outcomes = append(outcomes, p.Outcome)
			}
		}
	}
	f, pitch := &figure{Tall: true}, vg.Length(max(11.5, 4+3.5*float64(len(fits))))
	for _, outcome := range outcomes {
		all := terms[outcome]
		parts := slices.Collect(slices.Chunk(all, int(math.Ceil(float64(len(all))/math.Ceil(float64(len(all))*float64(pitch)/900)))))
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
		} else if named.Role == roleReference {
			c.Node(chart.White, 1.6, chart.XY{Y: float64(place)})
			continue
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
