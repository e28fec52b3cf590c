package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// arrangeFurther gives the graph the further parameters of its responses, without their terms.
func (b *binder) arrangeFurther() {
	responses := len(b.g.Outcomes)
	for _, o := range b.model.Predictors()[responses:] {
		out := describe(o)
		if out.Offset = b.offsetOf(o); o.Link == "" {
			scale := family.For(o.Family.Name, b.model.Outcomes[o.Parameter.Of].Link).ScaleOf(o.Parameter.Parameter)
			out.Offset = slices.Repeat([]float64{scale.Free(o.Parameter.Fixed)}, b.g.Rows)
		}
		b.g.Outcomes = append(b.g.Outcomes, out)
	}
	if addConstants(b.g, b.model); len(b.g.Outcomes) > responses {
		none := slices.Repeat([]float64{math.NaN()}, b.g.Rows)
		for k := responses; k < len(b.g.Outcomes); k++ {
			b.g.Outcomes[k].Value = none
		}
	}
}

// addConstants adds the further parameters that have no line in the model: thresholds, and a power that is not fixed.
func addConstants(g *graph.Graph, m *model.Model) {
	for k, o := range m.Outcomes {
		var names []string
		if o.Family.Support == family.Compound && !o.States(family.Power) {
			names = []string{family.Power}
		}
		for levels := g.Outcomes[k].Levels; len(levels) > 1; levels = levels[1:] {
			names = append(names, levels[0]+"|"+levels[1])
		}
		for _, name := range names {
			g.Outcomes = append(g.Outcomes, graph.Outcome{
				Name: o.Name + "." + name, Family: o.Family.Name, Shape: name, Given: graph.None, Further: &graph.Further{Of: k, Parameter: name},
			})
		}
	}
}
