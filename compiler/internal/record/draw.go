package record

import (
	"math"
	"slices"
)

// Draw is one outcome's simulated values, by row of a graph.
type Draw struct {
	Value    []float64
	Censored []int8
	Until    []float64
}

func (d Draw) side(row int) int {
	if d.Censored == nil {
		return 0
	}
	return int(d.Censored[row])
}

func (d Draw) until(row int) float64 {
	if d.Until == nil {
		return math.Inf(1)
	}
	return d.Until[row]
}

// ends returns the upper ends of the intervals that begin at some values, as `censor until` reads them.
// If blank is set, it empties the values that are censored on the left, since no condition says that they are.
func (d Draw) ends(values []float64, blank bool) []float64 {
	ends := slices.Clone(values)
	for row, y := range values {
		switch side := d.side(row); {
		case side < 0 && blank || math.IsNaN(y):
			values[row] = math.NaN()
		case side > 0 && math.IsInf(d.until(row), 1):
			ends[row] = math.NaN()
		case side > 0:
			ends[row] = d.until(row)
		}
	}
	return ends
}
