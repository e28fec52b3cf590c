package fittest

import (
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
)

// Gaussian is a model of one Gaussian outcome in dense matrices: Residual = Z u + Sigma e, where u
// has the covariance Prior and e is standard normal.
type Gaussian struct {
	Residual []float64
	Z        *mat.Dense
	Prior    *mat.SymDense
	Sigma    float64
	First    []int // for each latent, the place in u of its first ID
}

// NewGaussian writes out the fitted rows of such a graph at a parameter vector.
func NewGaussian(g *graph.Graph, values []float64) *Gaussian {
	layout, o := g.Layout(), &g.Outcomes[0]
	m, size := &Gaussian{Sigma: values[layout.Shape[0]]}, 0
	for _, latent := range g.Latents {
		m.First = append(m.First, size)
		size += len(g.Groups[latent.Group].IDs)
	}
	m.Z, m.Prior = mat.NewDense(g.Fitted, size, nil), mat.NewSymDense(size, nil)
	for row := range g.Fitted {
		fixed, slopes := Predictor(g, layout, values, 0, row)
		m.Residual = append(m.Residual, o.Value[row]-fixed)
		for l, slope := range slopes {
			m.Z.Set(row, m.First[l]+int(g.Latents[l].Level[row]), slope)
		}
	}
	for index, group := range g.Groups {
		for id := range group.IDs {
			at := layout.Correlations[index]
			for j, second := range group.Latents {
				m.Prior.SetSym(m.First[second]+id, m.First[second]+id, 1)
				for _, first := range group.Latents[:j] {
					m.Prior.SetSym(m.First[first]+id, m.First[second]+id, values[at])
					at++
				}
			}
		}
	}
	return m
}

// Marginal returns the covariance of Residual.
func (m *Gaussian) Marginal() *mat.SymDense {
	var v mat.Dense
	v.Product(m.Z, m.Prior, m.Z.T())
	for i := range m.Residual {
		v.Set(i, i, v.At(i, i)+m.Sigma*m.Sigma)
	}
	return mat.NewSymDense(len(m.Residual), v.RawMatrix().Data)
}

// Predictor returns a row's linear predictor for outcome k: its value where every latent is 0, and
// its slope in each latent.
func Predictor(g *graph.Graph, layout *graph.Layout, values []float64, k, row int) (fixed float64, slopes []float64) {
	o := &g.Outcomes[k]
	if o.Offset != nil {
		fixed = o.Offset[row]
	}
	for j, c := range o.Coefficients {
		fixed += values[layout.Coefficients[k]+j] * g.Columns[c.Column].At(row)
	}
	slopes = make([]float64, len(g.Latents))
	for j, loading := range o.Loadings {
		slope := values[layout.Loadings[k]+j]
		if loading.Column != graph.None {
			slope *= g.Columns[loading.Column].At(row)
		}
		slopes[loading.Latent] += slope
	}
	return fixed, slopes
}
