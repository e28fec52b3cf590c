package glm

import "github.com/tci/tci/compiler/graph"

// Thresholds centres the columns of ordinal outcomes. Those have no intercept to take up the difference,
// so their thresholds do.
type Thresholds []shift

// shift moves some thresholds by the product of some coefficients with the centres of their columns.
type shift struct {
	places  []int // in the graph's layout
	first   int   // likewise, of the coefficients
	centres []float64
}

// Centre changes the designs of a graph's ordinal outcomes.
func Centre(g *graph.Graph, designs []*Design) (t Thresholds) {
	layout := g.Layout()
	for k, o := range g.Responses() {
		if o.Levels == nil {
			continue
		}
		s := shift{first: layout.Coefficients[k]}
		for _, threshold := range g.FurtherOf(k) {
			s.places = append(s.places, layout.Shape[threshold])
		}
		for j, column := range designs[k].Columns {
			if centred := Standardize(column.Source, g.Fitted); centred.Scale > 0 {
				designs[k].Columns[j] = centred
			}
			s.centres = append(s.centres, designs[k].Columns[j].Centre)
		}
		t = append(t, s)
	}
	return t
}

// ToUser changes the thresholds in a vector that follows the layout, and holds the users' coefficients,
// from those for centred columns to the users'.
func (t Thresholds) ToUser(values []float64) { t.move(values, +1) }

// FromUser undoes ToUser.
func (t Thresholds) FromUser(values []float64) { t.move(values, -1) }

func (t Thresholds) move(values []float64, sign float64) {
	for _, s := range t {
		for j, centre := range s.centres {
			for _, at := range s.places {
				values[at] += sign * centre * values[s.first+j]
			}
		}
	}
}
