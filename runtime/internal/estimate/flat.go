package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Movers lists, for each of some independent directions, the parameters that move by more than that
// share of the one that moves most. Directions are first recombined by Gauss-Jordan elimination, so
// that unrelated ones come apart. Their entries must be in comparable units.
func Movers(directions [][]float64, share float64) [][]int {
	rows := make([][]float64, len(directions))
	for i, direction := range directions {
		rows[i] = slices.Clone(direction)
	}
	for i, row := range rows {
		size := floats.Norm(row, math.Inf(1))
		if size == 0 {
			continue
		}
		pivot := slices.IndexFunc(row, func(x float64) bool { return math.Abs(x) == size })
		for j, other := range rows {
			if j != i {
				floats.AddScaled(other, -other[pivot]/row[pivot], row)
			}
		}
	}
	var movers [][]int
	for _, row := range rows {
		var moving []int
		least := share * floats.Norm(row, math.Inf(1))
		for j, x := range row {
			if math.Abs(x) > least {
				moving = append(moving, j)
			}
		}
		if moving != nil {
			movers = append(movers, moving)
		}
	}
	slices.SortFunc(movers, slices.Compare)
	return movers
}
