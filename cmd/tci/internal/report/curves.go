package report

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/curve"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/effects"
)

// curveTerm is the coefficients of one predictor that share a basis, and all that multiplies it.
type curveTerm struct {
	outcome int
	name    string // "spline(age, 3)", or "spline(age, 3):sex[male]"
	call    string // the key of its basis
	places  []int  // in the parameter vector
	columns []int  // of the basis
}

// basesIn returns the keys of the bases in the name of a coefficient.
func basesIn(name string, frozen graph.Frozen) []string {
	return slices.DeleteFunc(slices.Collect(maps.Keys(frozen.Bases)), func(call string) bool { return !strings.Contains(":"+name, ":"+call+"[") })
}

// curveTerms finds terms by the names of their coefficients. A product of two bases is no curve.
func curveTerms(g *graph.Graph) (terms []*curveTerm) {
	layout := g.Layout()
	for k, o := range g.Outcomes {
		for j, c := range o.Coefficients {
			found := basesIn(c.Name, g.Source.Frozen)
			if len(found) != 1 {
				continue
			}
			before, rest, _ := strings.Cut(c.Name, found[0]+"[")
			number, after, _ := strings.Cut(rest, "]")
			column, _ := strconv.Atoi(number)
			name := before + found[0] + after
			i := slices.IndexFunc(terms, func(t *curveTerm) bool { return t.outcome == k && t.name == name })
			if i < 0 {
				i, terms = len(terms), append(terms, &curveTerm{outcome: k, name: name, call: found[0]})
			}
			terms[i].places, terms[i].columns = append(terms[i].places, layout.Coefficients[k]+j), append(terms[i].columns, column-1)
		}
	}
	return terms
}

// band is a curve with its standard errors, which are NaN if they are not known.
type band struct{ x, y, se []float64 }

// curveFigure draws each spline, poly and smooth term.
func (b *builder) curveFigure() *figure {
	const mostPanels = 24
	f := &figure{
		Caption: "What each curve adds to its predictor, centred on 0. In an interaction it is what is added for that level, or per unit of the other variable.",
		Keys:    []key{{line, chart.Blue, "estimate"}, {box, chart.Pale, "two standard errors each way"}},
	}
	terms := curveTerms(b.g)
	for _, t := range terms[:min(len(terms), mostPanels)] {
		o, curve, argument := &b.g.Outcomes[t.outcome], b.curve(t), firstArgument(t.call)
		if curve.x == nil {
			continue
		}
		c := chart.New(chart.Half, argument, "effect on "+o.Link)
		if b.g.Source.Frozen.Types[argument] == "date" {
			c.X.Tick.Marker = chart.Dates
		}
		c.Level(chart.Muted, 0)
		curve.draw(c)
		f.panel(o.Name+": "+t.name, c)
	}
	return f
}

func firstArgument(call string) string {
	_, arguments, _ := strings.Cut(call, "(")
	depth := 0
	end := strings.IndexFunc(arguments, func(r rune) bool {
		depth += strings.Count(string(r), "(") - strings.Count(string(r), ")")
		return depth < 0 || depth == 0 && r == ','
	})
	return arguments[:max(end, 0)]
}

// curvePoints is the number of points through which a curve is drawn.
const curvePoints = 101

// smooth adds a smooth's straight line to the posterior of its latent. The two are orthogonal over
// the knots, so their errors are taken as independent.
func (b *builder) smooth(t *curveTerm, knots []float64) (c band) {
	o := &b.g.Outcomes[t.outcome]
	j := slices.IndexFunc(o.Loadings, func(l graph.Loading) bool { return l.Name == t.name })
	if b.effects == nil || j < 0 {
		return c
	}
	layout, centre := b.g.Layout(), stat.Mean(knots, nil)
	slope, loading := b.Fit.Parameter(layout.Parameters[t.places[0]].Name), b.values[layout.Loadings[t.outcome]+j]
	levels := slices.DeleteFunc(slices.Clone(b.effects.Latents[o.Loadings[j].Latent].Levels), func(l effects.Level) bool { return l.Rows == 0 })
	for _, level := range thin(levels, 4*curvePoints) {
		x := day(level.ID)
		c.x, c.y = append(c.x, x), append(c.y, slope.Estimate*(x-centre)+loading*level.Mean)
		c.se = append(c.se, math.Hypot(render.OrNaN(slope.SE)*(x-centre), loading*level.SD))
	}
	return c
}

// curve returns no points if it cannot be worked out.
func (b *builder) curve(t *curveTerm) band {
	basis := b.g.Source.Frozen.Bases[t.call]
	if basis.Smooth {
		return b.smooth(t, basis.Knots)
	}
	low, high := b.reach(t.call, basis)
	c, functions := band{x: floats.Span(make([]float64, curvePoints), low, high)}, curve.Columns(basis)
	design := mat.NewDense(curvePoints, len(b.values), nil)
	for j, place := range t.places {
		column := make([]float64, curvePoints)
		for i, x := range c.x {
			column[i] = functions[t.columns[j]](x)
		}
		floats.AddConst(-stat.Mean(column, nil), column)
		design.SetCol(place, column)
	}
	covariance, _ := b.Fit.CovarianceMatrix(b.g) // it fails only where Values does
	layout := b.g.Layout()
	known := covariance != nil && !slices.ContainsFunc(t.places, func(place int) bool { return b.Fit.Parameter(layout.Parameters[place].Name).SE == nil })
	for i := range curvePoints {
		se := math.NaN()
		if row := design.RowView(i); known {
			se = math.Sqrt(mat.Inner(row, covariance, row))
		}
		c.y, c.se = append(c.y, floats.Dot(design.RawRowView(i), b.values)), append(c.se, se)
	}
	return c
}

// reach returns the range of a basis's argument. A spline's knots hold it. A polynomial's first
// column is a straight line in it, and without that column two standard deviations stand in.
func (b *builder) reach(call string, basis graph.Basis) (low, high float64) {
	if basis.Knots != nil {
		return basis.Knots[0], basis.Knots[len(basis.Knots)-1]
	}
	mean, sd := basis.Centres[0], basis.Norms[1]
	for _, o := range b.g.Outcomes {
		for _, c := range o.Coefficients {
			if c.Name == call+"[1]" {
				column, unit := b.g.Columns[c.Column].Numbers[:b.g.Fitted], sd*basis.Norms[0]
				return mean + unit*slices.Min(column), mean + unit*slices.Max(column)
			}
		}
	}
	return mean - 2*sd, mean + 2*sd
}

func (curve band) draw(c *chart.Chart) {
	var middle, lower, upper []chart.XY
	for i, x := range curve.x {
		y, reach := curve.y[i], 2*curve.se[i]
		middle, lower, upper = append(middle, chart.XY{X: x, Y: y}), append(lower, chart.XY{X: x, Y: y - reach}), append(upper, chart.XY{X: x, Y: y + reach})
	}
	slices.Reverse(upper)
	c.Area(chart.Fade(chart.Pale, 0.7), append(lower, upper...)...)
	c.Line(chart.Blue, 1.5, middle...)
}
