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

// Predictor is offset + Σ coefficient × column + Σ loading × latent × column. Each outcome has one
// for its mean and, if its family has a shape, one for the free shape log(shape - floor).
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
	// Predictors holds those of the means, so that outcome k has predictor k, and then those of the shapes.
	Predictors []Predictor
	Factors    []Factor // parallel to Graph.Factors

	g        *graph.Graph
	families []*family.Family // by outcome
	shapes   []int            // by outcome: its shape's predictor, or graph.None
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
		m.Predictors, m.families = append(m.Predictors, p), append(m.families, family.Lookup(o.Family))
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
	return m.mapShapes(values, (*family.Family).FreeShape)
}

// Natural undoes Free.
func (m *Model) Natural(free []float64) []float64 {
	return m.mapShapes(free, (*family.Family).NaturalShape)
}

func (m *Model) mapShapes(values []float64, to func(*family.Family, float64) float64) []float64 {
	values = slices.Clone(values)
	for _, p := range m.Predictors[len(m.families):] {
		values[p.First] = to(m.families[p.Outcome], values[p.First])
	}
	return values
}

// Dist returns an outcome's distribution at a parameter vector on the users' scale.
func (m *Model) Dist(outcome int, values []float64) family.Dist {
	var shape float64
	if p := m.shapes[outcome]; p != graph.None {
		shape = values[m.Predictors[p].First]
	}
	return m.families[outcome].New(m.g.Outcomes[outcome].Link, shape)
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
