package estep

// The coordinates of an ordinal outcome's thresholds are the first of them and the logarithms of the
// gaps between them. No move can then put them out of order, however rare a category is.

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
)

// Thresholds lists an outcome's thresholds in ascending order, as parameters. Only an ordinal one has any.
func Thresholds(g *graph.Graph, layout *graph.Layout, outcome int) (parameters []int) {
	for _, k := range g.FurtherOf(outcome) {
		if g.Outcomes[outcome].Levels != nil {
			parameters = append(parameters, layout.Shape[k])
		}
	}
	return parameters
}

// sumGaps returns coordinates with the thresholds themselves in place of the gaps.
func (c *Coordinates) sumGaps(theta []float64) []float64 {
	theta = slices.Clone(theta)
	for _, at := range c.thresholds {
		for i := 1; i < len(at); i++ {
			theta[at[i]] = theta[at[i-1]] + math.Exp(theta[at[i]])
		}
	}
	return theta
}

// takeGaps undoes sumGaps, in place. As the family does, it sorts thresholds that were drawn out of order.
func (c *Coordinates) takeGaps(theta []float64) {
	for _, at := range c.thresholds {
		sorted := slices.Sorted(slices.Values(pick(theta, at)))
		for i, threshold := range sorted {
			if theta[at[i]] = threshold; i > 0 {
				theta[at[i]] = math.Log(threshold - sorted[i-1])
			}
		}
	}
}

// addShapes adds to a gradient the derivatives in a batch's shapes.
func (jd *Joint) addShapes(gradient []kernel.Vec, b *batch, derivatives []kernel.Vec) {
	thresholds := jd.thresholds[b.factor.Outcome]
	for i, at := range b.shapes {
		if thresholds == nil {
			add(&gradient[at], derivatives[i])
		}
		for j, below := range thresholds[:slices.Index(thresholds, at)+1] {
			rate := 1.0
			if j > 0 {
				rate = math.Exp(jd.theta[below])
			}
			kernel.AddProducts(gradient[below:][:1], gradient[below:], float32(rate), derivatives[i:], nil)
		}
	}
}
