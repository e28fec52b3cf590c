package irls

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/glm"
)

// model lays out the working vector theta: for each linear predictor, the coefficients of its
// standardized columns, and then its loadings if the latents are given.
type model struct {
	*likelihood.Model
	g                  *graph.Graph
	threads            int
	predictors, shapes []*predictor // shapes are the last of predictors
	size, parameters   int          // the lengths of theta and of the graph's layout
	prior              []float64    // the precision of the prior on each of theta
	thresholds         glm.Thresholds
	sites              []int32 // 0, 1, 2 and so on
}

type predictor struct {
	likelihood.Predictor
	design       *glm.Design
	multipliers  []glm.Column // what multiplies the latent of each loading in theta
	first, width int          // its places in theta
	level, unit  float64      // as in glm.Guess
	least, most  float64      // the limits of a shape
}

func newModel(g *graph.Graph, threads int, withLatents bool) *model {
	m := &model{Model: likelihood.New(g), g: g, threads: parallel.Threads(threads), parameters: len(g.Layout().Parameters)}
	designs, guesses := glm.Designs(g, threads), glm.Guesses(g, m.Model)
	m.thresholds = glm.Centre(g, designs)
	for k, p := range m.Predictors {
		guess := guesses[k]
		r := &predictor{Predictor: p, design: designs[p.Outcome], first: len(m.prior), level: guess.Level, unit: guess.Unit}
		if p.Shape {
			r.design, r.least, r.most = &glm.Design{Columns: []glm.Column{{Scale: 1}}}, guess.Least, guess.Most
			m.shapes = append(m.shapes, r)
		}
		m.prior = append(m.prior, r.design.Precisions(g.Outcomes[p.Outcome].CoefficientPrior)...)
		for j := 0; withLatents && j < len(p.Loadings); j++ {
			multiplier := glm.Column{Scale: 1}
			if c := p.Loadings[j].Column; c != graph.None {
				multiplier = glm.Standardize(&g.Columns[c], g.Fitted).Uncentred()
			}
			r.multipliers, m.prior = append(r.multipliers, multiplier), append(m.prior, 0)
		}
		r.width, m.predictors = len(m.prior)-r.first, append(m.predictors, r)
	}
	m.size, m.sites = len(m.prior), make([]int32, g.Fitted)
	for i := range m.sites {
		m.sites[i] = int32(i)
	}
	return m
}

// of returns the predictor's part of a vector that is laid out as theta.
func (r *predictor) of(theta []float64) []float64 { return theta[r.first:][:r.width] }

func (r *predictor) loadings(theta []float64) []float64 { return r.of(theta)[len(r.Columns):] }

// linear maps theta, or a change in it, into the graph's layout. Shapes stay on the free scale.
func (m *model) linear(theta []float64) []float64 {
	free := make([]float64, m.parameters)
	for _, r := range m.predictors {
		copy(free[r.First:], r.design.ToUser(r.of(theta)))
		for j, loading := range r.loadings(theta) {
			free[r.FirstLoading+j] = loading / r.multipliers[j].Scale
		}
	}
	m.thresholds.ToUser(free)
	return free
}

func (m *model) toUser(theta []float64) []float64 { return m.Natural(m.linear(theta)) }

func (m *model) fromUser(values []float64) []float64 {
	theta, free := make([]float64, m.size), m.Free(values)
	m.thresholds.FromUser(free)
	for _, r := range m.predictors {
		copy(r.of(theta), r.design.FromUser(free[r.First:]))
		for j, multiplier := range r.multipliers {
			r.loadings(theta)[j] = free[r.FirstLoading+j] * multiplier.Scale
		}
	}
	for _, r := range m.shapes {
		if theta[r.first] = min(max(theta[r.first], r.least), r.most); math.IsNaN(theta[r.first]) {
			theta[r.first] = r.level
		}
	}
	return theta
}

// effects is linear, with each coefficient measured by what it does to its predictor.
func (m *model) effects(change []float64) []float64 {
	values := m.linear(change)
	m.thresholds.FromUser(values)
	for _, r := range m.predictors {
		for j, c := range r.design.Columns {
			values[r.First+j] *= c.Scale / r.unit
		}
	}
	return values
}

// loadLatents writes the columns of a predictor's loadings to x.
func (m *model) loadLatents(x [][]float64, r *predictor, b *batch) {
	for j, column := range x {
		if b.latents == nil {
			clear(column)
			continue
		}
		r.multipliers[j].Load(column, b.rows)
		latent := r.Loadings[j].Latent
		values, level := b.latents[latent], m.g.Latents[latent].Level
		for i, row := range b.rows {
			column[i] *= values[level[row]]
		}
	}
}
