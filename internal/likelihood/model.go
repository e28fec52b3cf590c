// Package likelihood is the log-likelihood of a graph's rows, given its latents.
//
// A [Factor] is a weighted function of a few linear predictors, with one term for each of its rows;
// a site is the index of a term. Every parameter of a distribution has a [Predictor]. A factor is
// composed of parts: a density, the probability of an interval, a truncation and a mixture. An
// [Evaluator] gives the terms with their derivatives in the predictors, and the method that calls it
// carries those to coefficients or latents by the chain rule.
package likelihood

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Predictor is offset + Σ coefficient × column + Σ loading × latent × column. Each outcome has one,
// be it a response or a further parameter. An outcome's Shape is one more: a constant on its free scale.
type Predictor struct {
	Outcome      int
	Shape        bool
	Columns      []int // into Graph.Columns; graph.None stands for 1
	First        int   // the place of its first coefficient in graph.Layout
	Loadings     []graph.Loading
	FirstLoading int
	Offset       []float64 // nil if there is none
}

// Model is the likelihood of a graph. It may be shared among goroutines.
type Model struct {
	// Predictors holds those of the outcomes, so that outcome k has predictor k, and then those of the shapes.
	Predictors []Predictor
	Factors    []Factor // parallel to Graph.Factors

	g        *graph.Graph
	families []*family.Family // by outcome
	shapes   []int            // by outcome: its shape's predictor, or graph.None
	further  [][]int          // by outcome, as g.FurtherOf
	varying  [][]int          // those of them that have a link
}

// New returns the likelihood of a graph.
func New(g *graph.Graph) *Model {
	m, layout := &Model{g: g}, g.Layout()
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		p := Predictor{Outcome: k, First: layout.Coefficients[k], Loadings: o.Loadings, FirstLoading: layout.Loadings[k], Offset: o.Offset}
		for _, c := range o.Coefficients {
			p.Columns = append(p.Columns, c.Column)
		}
		further := g.FurtherOf(k)
		varying := slices.DeleteFunc(slices.Clone(further), func(j int) bool { return g.Outcomes[j].Link == "" })
		m.further, m.varying = append(m.further, further), append(m.varying, varying)
		m.Predictors, m.families = append(m.Predictors, p), append(m.families, family.For(o.Family, o.Link))
	}
	for k, at := range layout.Shape {
		m.shapes = append(m.shapes, graph.None)
		if at != graph.None {
			m.shapes[k] = len(m.Predictors)
			m.Predictors = append(m.Predictors, Predictor{Outcome: k, Shape: true, Columns: []int{graph.None}, First: at, FirstLoading: at + 1})
		}
	}
	for _, f := range g.Factors {
		m.Factors = append(m.Factors, m.NewFactor(f))
	}
	return m
}

// Free returns a parameter vector with its shapes moved from the users' scale to their free scale.
func (m *Model) Free(values []float64) []float64 {
	return m.mapShapes(values, family.Scale.Free)
}

// Natural undoes Free.
func (m *Model) Natural(free []float64) []float64 {
	return m.mapShapes(free, family.Scale.Natural)
}

func (m *Model) mapShapes(values []float64, to func(family.Scale, float64) float64) []float64 {
	values = slices.Clone(values)
	for _, p := range m.Predictors[len(m.families):] {
		values[p.First] = to(ScaleOf(&m.g.Outcomes[p.Outcome]), values[p.First])
	}
	return values
}

// Fixed writes to dst a predictor without its latents at those rows: Xβ and the offset.
func (m *Model) Fixed(dst []float64, predictor int, rows []int32, free []float64) {
	p, dst := &m.Predictors[predictor], dst[:len(rows)]
	clear(dst)
	if p.Offset != nil {
		for i, row := range rows {
			dst[i] = p.Offset[row]
		}
	}
	for j, column := range p.Columns {
		beta := free[p.First+j]
		if column == graph.None {
			for i := range dst {
				dst[i] += beta
			}
		} else if c := &m.g.Columns[column]; c.Flags == nil {
			for i, row := range rows {
				dst[i] += beta * c.Numbers[row]
			}
		} else {
			choice := [2]float64{0, beta}
			for i, row := range rows {
				var bit uint8 // written so that it compiles without a branch
				if c.Flags[row] {
					bit = 1
				}
				dst[i] += choice[bit]
			}
		}
	}
}
