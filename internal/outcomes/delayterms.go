package outcomes

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// DelayTerms are the terms by which an amount depends on the delay of its event.
type DelayTerms struct {
	Delay int // that outcome
	Terms []DelayTerm
}

// DelayTerm is a coefficient of a function of the delay.
type DelayTerm struct {
	graph.Coefficient
	Place int // in the layout
}

// DelayTermsOf returns nil unless outcome k has any.
func DelayTermsOf(g *graph.Graph, k int) *DelayTerms {
	var terms []DelayTerm
	for j, c := range g.Outcomes[k].Coefficients {
		if c.OfDelay != "" {
			terms = append(terms, DelayTerm{c, g.Layout().Coefficients[k] + j})
		}
	}
	if terms == nil {
		return nil
	}
	isDelay := func(o graph.Outcome) bool { return o.Given == g.Outcomes[k].Given && Observation(&o).IsDelay() }
	return &DelayTerms{slices.IndexFunc(g.Outcomes, isDelay), terms}
}

// At returns what the terms add to the predictor at a delay: 0, if t is nil.
func (t *DelayTerms) At(values []float64, delay float64) (sum float64) {
	if t != nil {
		for _, term := range t.Terms {
			sum += values[term.Place] * term.OfDelay.At(delay)
		}
	}
	return sum
}

// Seen returns what the graph's columns already add in a row: 0, unless its delay was seen.
func (t *DelayTerms) Seen(g *graph.Graph, values []float64, row int) (sum float64) {
	for _, term := range t.Terms {
		sum += values[term.Place] * g.Columns[term.Column].At(row)
	}
	return sum
}
