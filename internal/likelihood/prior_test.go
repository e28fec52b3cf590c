package likelihood

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler/graph"
)

func TestRidgesSpareInterceptsAndShapes(t *testing.T) {
	g := &graph.Graph{Outcomes: []graph.Outcome{
		{
			Shape: "sigma", CoefficientPrior: 2, LoadingPrior: 0.5,
			Coefficients: []graph.Coefficient{{Name: graph.Intercept}, {Name: "x"}}, Loadings: []graph.Loading{{Name: "U"}},
		},
		{Coefficients: []graph.Coefficient{{Name: "x"}}},
	}}
	value, gradient := LogPrior(g, []float64{7, 4, -1, 3, 9})
	assert.Equal(t, -4.0, value) // 4²/(2 × 2²) + 1²/(2 × 0.5²)
	assert.Equal(t, []float64{0, -1, 4, 0, 0}, gradient)
}
