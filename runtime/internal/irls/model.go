package irls

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/glm"
)

// model lays out the working vector theta: for each outcome, the coefficients of its standardized
// columns and then its free shape.
type model struct {
	g        *graph.Graph
	layout   *graph.Layout
	threads  int
	outcomes []*outcome
	size     int
	prior    []float64 // the precision of the user's prior on each of theta
}

type outcome struct {
	*graph.Outcome
	family       *family.Family
	design       *glm.Design
	guess        glm.Guess
	first, shape int // places in theta; shape may be graph.None
}

func newModel(g *graph.Graph, threads int) *model {
	m := &model{g: g, layout: g.Layout(), threads: parallel.Threads(threads)}
	for k, design := range glm.Designs(g, threads) {
		o := &outcome{Outcome: &g.Outcomes[k], design: design, first: len(m.prior), shape: graph.None}
		o.family, o.guess = family.Lookup(o.Family), glm.NewGuess(g, k, design)
		m.prior = append(m.prior, design.Precisions(o.CoefficientPrior)...)
		if o.Shape != "" {
			o.shape = len(m.prior)
			m.prior = append(m.prior, 0)
		}
		m.outcomes = append(m.outcomes, o)
	}
	m.size = len(m.prior)
	return m
}

func (o *outcome) coefficients(theta []float64) []float64 {
	return theta[o.first : o.first+len(o.design.Columns)]
}

func (o *outcome) clamp(free float64) float64 {
	return min(max(free, o.guess.LeastShape), o.guess.MostShape)
}

// linear maps theta, or a change in it, into the graph's layout. Shapes stay on the free scale.
func (m *model) linear(theta []float64) []float64 {
	values := make([]float64, len(m.layout.Parameters))
	for k, o := range m.outcomes {
		copy(values[m.layout.Coefficients[k]:], o.design.ToUser(o.coefficients(theta)))
		if o.shape != graph.None {
			values[m.layout.Shape[k]] = theta[o.shape]
		}
	}
	return values
}

func (m *model) toUser(theta []float64) []float64 {
	values := m.linear(theta)
	for k, o := range m.outcomes {
		if o.shape != graph.None {
			values[m.layout.Shape[k]] = estimate.Shape(o.family, theta[o.shape])
		}
	}
	return values
}

func (m *model) fromUser(values []float64) []float64 {
	theta := make([]float64, m.size)
	for k, o := range m.outcomes {
		copy(theta[o.first:], o.design.FromUser(values[m.layout.Coefficients[k]:]))
		if o.shape != graph.None {
			theta[o.shape] = o.guess.Shape
			if free := estimate.FreeShape(o.family, values[m.layout.Shape[k]]); !math.IsNaN(free) {
				theta[o.shape] = o.clamp(free)
			}
		}
	}
	return theta
}

// effects is linear, with each coefficient measured by what it does to its predictor.
func (m *model) effects(change []float64) []float64 {
	values := m.linear(change)
	for k, o := range m.outcomes {
		for j, c := range o.design.Columns {
			values[m.layout.Coefficients[k]+j] *= c.Scale / o.guess.Unit
		}
	}
	return values
}
