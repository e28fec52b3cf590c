package simulate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/spelling"
)

// Others is the name under which users give one value to every parameter that they do not name.
// It never stands for a shape. No parameter has this name, as all hold a dot or a parenthesis.
const Others = "others"

// Vector puts values that a user stated into the order of a graph's layout.
func Vector(g *graph.Graph, stated map[string]float64) ([]float64, error) {
	var names, lacking []string
	var values []float64
	for _, p := range g.Layout().Parameters {
		value, ok := stated[p.Name]
		if !ok && p.Role != graph.RoleShape {
			value, ok = stated[Others]
		}
		if !ok {
			lacking = append(lacking, p.Name)
		}
		names, values = append(names, p.Name), append(values, value)
	}
	for _, name := range slices.Sorted(maps.Keys(stated)) {
		if name != Others && !slices.Contains(names, name) {
			if near := spelling.Nearest(name, names); near != "" {
				return nil, fmt.Errorf("the model has no parameter %s; did you mean %s?", name, near)
			}
			return nil, fmt.Errorf("the model has no parameter %s; it has %s", name, some(names))
		}
	}
	if len(lacking) > 0 {
		return nil, fmt.Errorf("no value is stated for %s (%s = 0 covers every coefficient, loading and correlation without one)", some(lacking), Others)
	}
	return values, nil
}

// some lists the first few names and counts the rest.
func some(names []string) string {
	const shown = 8
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

func checkRanges(g *graph.Graph, layout *graph.Layout, values []float64) error {
	for i, p := range layout.Parameters {
		switch value := values[i]; {
		case math.IsNaN(value) || math.IsInf(value, 0):
			return fmt.Errorf("%s is %v, and must be a finite number", p.Name, value)
		case p.Role == graph.RoleCorrelation && math.Abs(value) > 1:
			return fmt.Errorf("%s is %v, and must lie between -1 and 1", p.Name, value)
		case p.Role == graph.RoleShape:
			if floor := family.Lookup(g.Outcomes[p.Outcome].Family).ShapeFloor; value <= floor {
				return fmt.Errorf("%s is %v, and must be above %v", p.Name, value, floor)
			}
		}
	}
	return nil
}

// correlationRoot factors a group's correlation matrix, whose entries start the slice.
func correlationRoot(g *graph.Graph, group *graph.Group, correlations []float64) (*mat.TriDense, error) {
	const slack = 1e-9 // admits a correlation of exactly 1
	matrix := mat.NewSymDense(len(group.Latents), nil)
	var names []string
	for j, l := range group.Latents {
		names = append(names, g.Latents[l].Name)
		matrix.SetSym(j, j, 1+slack)
		for i := range j {
			matrix.SetSym(i, j, correlations[j*(j-1)/2+i])
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(matrix) {
		return nil, fmt.Errorf("the correlations of %s cannot all hold at once: their matrix has a negative eigenvalue", some(names))
	}
	var root mat.TriDense
	cholesky.LTo(&root)
	return &root, nil
}
