// Package curve evaluates the bases of splines and polynomials, from the constants that a fit keeps.
package curve

import "github.com/tci/tci/compiler/graph"

// Columns returns the function that makes each design column of a basis.
func Columns(b graph.Basis) []func(x float64) float64 {
	if b.Smooth {
		return []func(float64) float64{func(x float64) float64 { return x }}
	}
	if b.Knots != nil {
		return naturalSplines(b.Knots)
	}
	return polynomials(b)
}

func polynomials(b graph.Basis) (columns []func(float64) float64) {
	for last := range b.Centres {
		columns = append(columns, func(x float64) float64 {
			before, p := 0.0, 1/b.Norms[0]
			for j, centre := range b.Centres[:last+1] {
				before, p = p, ((x-centre)*p-b.Norms[j]*before)/b.Norms[j+1]
			}
			return p
		})
	}
	return columns
}
