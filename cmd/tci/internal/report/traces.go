package report

import (
	"math"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
)

// addTraces gives each parameter a panel, unless they are many: coefficients then share one.
func (b *builder) addTraces() {
	const mostPanels, mostLines, mostPoints = 12, 150, 120
	trace := b.Fit.Trace
	if len(trace.Iterations) < 2 || len(trace.Values) != len(b.Fit.Parameters) {
		return
	}
	course := func(i int, from, unit float64) (points []chart.XY) {
		for j, x := range trace.Values[i] {
			points = append(points, chart.XY{X: float64(trace.Iterations[j]), Y: (x - from) / unit})
		}
		return thin(points, mostPoints)
	}
	newChart := func() *chart.Chart {
		c := chart.New(chart.Third, "iteration", "")
		c.X.Tick.Marker = chart.Numbers(min(4, trace.Iterations[len(trace.Iterations)-1]-trace.Iterations[0]-1))
		return c
	}
	f := &figure{
		Small: true, Keys: []key{{line, chart.Blue, "after each iteration"}, {dashes, chart.Orange, "estimate"}},
		Caption: "Each line is the path that the search took from its starting values. It may wander at first, and it need not level off, " +
			"since one step can cover the rest of the way. Whether the fit converged is stated at the top of the page.",
	}
	var rest [][]chart.XY
	for i, p := range b.Fit.Parameters {
		if len(b.Fit.Parameters) <= mostPanels || p.Role != graph.RoleCoefficient && len(f.Panels) < mostPanels-1 {
			c := newChart()
			c.Level(chart.Orange, p.Estimate)
			reach := math.Abs(p.Estimate) / 100 // so that rounding does not fill the panel
			if p.SE != nil {
				reach = *p.SE / 2
			}
			c.Y.Min, c.Y.Max = p.Estimate-reach, p.Estimate+reach
			c.Line(chart.Blue, 1.1, course(i, 0, 1)...)
			f.panel(p.Name, c)
		} else if se := render.OrNaN(p.SE); b.Fit.Covariance == nil {
			rest = append(rest, course(i, p.Estimate, 1))
		} else if !math.IsNaN(se) {
			rest = append(rest, course(i, p.Estimate, se))
		}
	}
	if rest = thin(rest, mostLines); rest != nil {
		c := newChart()
		if c.Y.Label.Text = "se from estimate"; b.Fit.Covariance == nil {
			c.Y.Label.Text = "less estimate"
		}
		for _, points := range rest {
			c.Line(chart.Fade(chart.Blue, 0.3), 0.5, points...)
		}
		c.Level(chart.Orange, 0)
		f.panel(render.Counted(len(rest), "further parameter"), c)
	}
	b.page.section("convergence", "Convergence").figure(f)
}
