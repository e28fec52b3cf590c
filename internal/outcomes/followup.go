package outcomes

import (
	"math"

	"github.com/tci/tci/compiler/graph"
)

// IsFollowUp reports whether an outcome is a delay whose window closes when its event happens, as
// in a cure model. How long such a row would otherwise have been watched is not known.
func IsFollowUp(g *graph.Graph, k int) (closes bool) {
	o := &g.Outcomes[k]
	if o.Given == graph.None || o.Upper == nil {
		return false
	}
	for row, delay := range o.Value[:g.Fitted] {
		if math.IsNaN(delay) {
			continue
		}
		if closes = delay == o.Upper[row]; !closes {
			break
		}
	}
	return closes
}
