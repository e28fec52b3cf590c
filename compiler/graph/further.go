package graph

import "slices"

// Further marks an [Outcome] that is no response, but a further parameter of a response's
// distribution. It has that response's Family, and every Value is NaN. There are three sorts:
//
//   - With a Link, such as "log(sigma)" or "logit(zero)", it has a linear predictor like any other.
//   - With a Shape, it is one estimated constant: Tweedie's power, or a threshold of an ordinal outcome.
//   - With neither, the model fixes it at Fixed, which its Offset holds on the scale of a predictor.
type Further struct {
	Of        int    // the response
	Parameter string // "sigma", "zero", "power"; a threshold is named by the levels on either side: "low|high"
	Fixed     float64
}

// Responses returns the outcomes that are not further parameters. They stand first.
func (g *Graph) Responses() []Outcome {
	if n := slices.IndexFunc(g.Outcomes, func(o Outcome) bool { return o.Further != nil }); n >= 0 {
		return g.Outcomes[:n:n]
	}
	return g.Outcomes
}

// FurtherOf lists the outcomes that are further parameters of a response. Thresholds are in ascending order.
func (g *Graph) FurtherOf(response int) (further []int) {
	for k := range g.Outcomes {
		if f := g.Outcomes[k].Further; f != nil && f.Of == response {
			further = append(further, k)
		}
	}
	return further
}

// Extended reports whether any outcome has weights, or is a further parameter.
func (g *Graph) Extended() bool {
	return slices.ContainsFunc(g.Outcomes, func(o Outcome) bool { return o.Further != nil || o.Weights != nil })
}
