// Package simulate draws new outcomes for the rows of a graph, from stated or fitted parameters.
//
// Covariates, IDs, trials and windows stay as they are. Latents are drawn afresh from their prior.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/spelling"
	"github.com/tci/tci/runtime/internal/simulate"
)

// Others is the name under which users give one value to every parameter that they do not name.
// It never stands for a shape. No parameter has this name, as all hold a dot or a parenthesis.
const Others = "others"

// Options control a simulation.
type Options struct {
	Seed uint64
}

// Result is one simulation.
type Result struct {
	Values   []float64 // the parameters, in the order of the graph's layout
	Outcomes []Outcome // in the order of the graph's responses
}

// Outcome is one simulated outcome. Its slices have an entry for each row of the graph.
//
// A delay beyond its window is kept if the window ends at a cutoff or is yet to open, since a fit
// hides it again. Beyond any other window its event is 0.
type Outcome struct {
	Value    []float64 // NaN where the outcome does not exist, and the limit where it is censored
	Censored []int8    // as in graph.Outcome
	// Upper is the graph's, unless the data hold a window only where nothing was seen in it, as
	// with follow-up times. The other windows are then drawn.
	Upper []float64
	Until []float64 // as in graph.Outcome
}

// Run draws outcomes from parameters that are stated by name, as a fit names them.
func Run(ctx context.Context, g *graph.Graph, parameters map[string]float64, o Options) (r *Result, err error) {
	r = &Result{}
	if r.Values, err = vector(g, parameters); err != nil {
		return nil, err
	}
	simulator, err := simulate.New(g, r.Values)
	if err != nil {
		return nil, err
	}
	drawn, err := simulator.Draw(o.Seed)
	for _, outcome := range drawn {
		r.Outcomes = append(r.Outcomes, Outcome(outcome))
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return r, nil
}

// vector puts stated values into the order of a graph's layout.
func vector(g *graph.Graph, stated map[string]float64) ([]float64, error) {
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
			return nil, fmt.Errorf("the model has no parameter %s; it has %s", name, render.Some(names, 8))
		}
	}
	if len(lacking) > 0 {
		return nil, fmt.Errorf("no value is stated for %s (%s = 0 covers every coefficient, loading and correlation without one)", render.Some(lacking, 8), Others)
	}
	return values, nil
}
