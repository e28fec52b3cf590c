package outcomes

import "github.com/tci/tci/compiler/graph"

// Measure is something that is added up over the cells of a graph.
type Measure struct {
	Name    string
	Outcome int
	Given   bool // whether it is an outcome of its own, given the event of a book
	// Seen is, by row, what the fit may see of it up to the cutoff; NaN if that is missing.
	Seen    []float64
	weights []float64
}

// Weight returns what one unit of the measure's outcome adds to it, in a row.
func (m *Measure) Weight(row int32) float64 {
	if m.weights == nil {
		return 1
	}
	return m.weights[row]
}

// Measures lists the total of a listing; or the rows that the events of a book take, their amount
// if the cells state one, and the amounts that are given the event.
func Measures(g *graph.Graph) []Measure {
	c := g.Cells
	measures := []Measure{{Name: g.Outcomes[c.Outcome].Name, Outcome: c.Outcome, Seen: c.Eventual}}
	if c.Hazard == nil {
		return measures
	}
	if measures[0].weights = c.Hazard.Rows; c.Hazard.Amount != nil {
		measures = append(measures, Measure{Name: c.Amount, Outcome: c.Outcome, Seen: c.Hazard.EventualAmount, weights: c.Hazard.Amount})
	}
	for k := range g.Outcomes {
		if o := &g.Outcomes[k]; o.Given == c.Outcome && !IsEvent(o) {
			seen := make([]float64, g.Rows)
			for row, events := range c.Eventual {
				if events > 0 {
					seen[row] = o.Value[row]
				}
			}
			measures = append(measures, Measure{Name: o.Name, Outcome: k, Given: true, Seen: seen})
		}
	}
	return measures
}
