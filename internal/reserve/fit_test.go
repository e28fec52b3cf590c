package reserve

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

func TestWhichGapsSpoilACovariance(t *testing.T) {
	g := &graph.Graph{Outcomes: []graph.Outcome{{
		Name: "y", Coefficients: []graph.Coefficient{{Name: graph.Intercept}, {Name: "x"}}, Loadings: []graph.Loading{{Name: "U"}},
	}}}
	for _, c := range []struct {
		kind runtime.FindingKind
		gap  int
		want string
	}{
		{runtime.Boundary, 0, "y.(Intercept)"}, {runtime.Boundary, 1, ""}, {runtime.Flat, 1, "y.x"}, {runtime.Flat, 2, ""},
	} {
		covariance := mat.NewSymDense(3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1})
		fit := &runtime.Result{}
		fit.Status.Findings = []runtime.Finding{{Kind: c.kind, Parameters: []string{g.Layout().Parameters[c.gap].Name}}}
		assert.Empty(t, indispensable(g, fit, covariance))
		covariance.SetSym(c.gap, c.gap, 0)
		assert.Equal(t, c.want, indispensable(g, fit, covariance))
	}
}
