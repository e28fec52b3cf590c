package simulate

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/outcomes"
)

func checkRanges(g *graph.Graph, layout *graph.Layout, values []float64) error {
	for i, p := range layout.Parameters {
		switch value := values[i]; {
		case math.IsNaN(value) || math.IsInf(value, 0):
			return fmt.Errorf("%s is %v, and must be a finite number", p.Name, value)
		case p.Role == graph.RoleCorrelation && math.Abs(value) > 1:
			return fmt.Errorf("%s is %v, and must lie between -1 and 1", p.Name, value)
		case p.Role == graph.RoleShape:
			o := &g.Outcomes[p.Outcome]
			if scale := likelihood.ScaleOf(o); !scale.Holds(value) {
				return fmt.Errorf("%s is %v, and must be %s", p.Name, value, scale)
			}
			if o.Further != nil && g.Outcomes[o.Further.Of].Levels != nil && g.FurtherOf(o.Further.Of)[0] != p.Outcome && value <= values[i-1] {
				return fmt.Errorf("%s is %v, and must be above the threshold before it, %s", p.Name, value, layout.Parameters[i-1].Name)
			}
		}
	}
	return nil
}

// correlationRoot factors a group's correlation matrix, whose entries start the slice.
func correlationRoot(g *graph.Graph, group *graph.Group, correlations []float64) (*mat.TriDense, error) {
	const slack = 1e-9 // admits a correlation of exactly 1
	matrix := outcomes.Correlation(group, correlations)
	var names []string
	for j, l := range group.Latents {
		names = append(names, g.Latents[l].Name)
		matrix.SetSym(j, j, 1+slack)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(matrix) {
		return nil, fmt.Errorf("the correlations of %s cannot all hold at once: their matrix has a negative eigenvalue", strings.Join(names, ", "))
	}
	var root mat.TriDense
	cholesky.LTo(&root)
	return &root, nil
}
