package likelihood

import (
	"math"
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

func TestLognormalPriorsActOnTheLogOfASize(t *testing.T) {
	prior := &graph.Prior{Lognormal: true, Mean: math.Log(0.1), SD: 0.5}
	g := &graph.Graph{Outcomes: []graph.Outcome{{LoadingPrior: 1, Loadings: []graph.Loading{{Prior: prior}, {Prior: prior}, {}}}}}
	value, gradient := LogPrior(g, []float64{0.1, -0.1 * math.E, 3})
	assert.InDelta(t, -2-4.5, value, 1e-12) // the second is two standard deviations out
	assert.InDeltaSlice(t, []float64{0, 40 / math.E, -3}, gradient, 1e-12)

	value, gradient = LogPrior(g, []float64{0, 0.1, 0})
	assert.Equal(t, math.Inf(-1), value)
	assert.InDeltaSlice(t, []float64{0, 0, 0}, gradient, 1e-12)
}
