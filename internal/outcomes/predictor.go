package outcomes

import (
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
)

// AllRows returns the numbers of a graph's rows.
func AllRows(g *graph.Graph) []int32 {
	rows := make([]int32, g.Rows)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// Predictor returns an outcome's linear predictor in every row, given each latent's value at every
// ID of its group.
func Predictor(g *graph.Graph, m *likelihood.Model, values []float64, k int, latents [][]float64) []float64 {
	eta, loadings := make([]float64, g.Rows), values[m.Predictors[k].FirstLoading:]
	m.Fixed(eta, k, AllRows(g), values)
	for j, l := range g.Outcomes[k].Loadings {
		for row, level := range g.Latents[l.Latent].Level {
			term := loadings[j] * latents[l.Latent][level]
			if l.Column != graph.None {
				term *= g.Columns[l.Column].At(row)
			}
			eta[row] += term
		}
	}
	return eta
}

// Correlation returns the correlation matrix of a group's latents, from the parameters that start
// with its own.
func Correlation(group *graph.Group, correlations []float64) *mat.SymDense {
	matrix := mat.NewSymDense(len(group.Latents), nil)
	for j := range group.Latents {
		matrix.SetSym(j, j, 1)
		for i := range j {
			matrix.SetSym(i, j, correlations[j*(j-1)/2+i])
		}
	}
	return matrix
}
