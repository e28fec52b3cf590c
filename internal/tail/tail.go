// Package tail tabulates the log survival function of a positive family: in float32 for the vector
// kernels, and in float64 for all else. Both are piecewise Chebyshev interpolants.
//
// Such a family is a location family in log time, so at a given shape log(1 - F(w)) is a function
// of log w - eta alone, and one small table serves every row.
package tail

import (
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
)

// A table runs from this value down to minus its depth, and is constant outside.
const nearOne = -1e-8

// SurvivalDepth is the depth of the tables that Build makes.
const SurvivalDepth = 28

// tolerance bounds the table's error, relative to 1 + |log survival|.
const tolerance = 1e-4

// shapeStep is the half-width of central differences in log(shape - floor).
const shapeStep = 1e-4

// Table is a log survival function with its derivative in log(shape - floor).
// Its argument is (log w - eta - Low) * Scale.
type Table struct {
	kernel.Table
	Low, Scale float64
}

// Build returns the table, or nil if the family is not positive or no table is accurate enough.
func Build(f *family.Family, link string, shape float64) *Table {
	if f.Support != family.Positive {
		return nil
	}
	survival := func(steps float64) func(x float64) float64 {
		d := f.New(link, f.ShapeFloor+(shape-f.ShapeFloor)*math.Exp(steps*shapeStep))
		return func(x float64) float64 { return d.LogSurvival(1, 1, -x).Value }
	}
	below, value, above := survival(-1), survival(0), survival(1)
	slope := func(x float64) float64 { return (above(x) - below(x)) / (2 * shapeStep) }

	low := solve(value, nearOne)
	width := (solve(value, -SurvivalDepth) - low) / kernel.Pieces
	if !(width > 0 && value(low) > 2*nearOne && value(low+width*kernel.Pieces) < 1-SurvivalDepth) {
		return nil
	}
	t := &Table{Low: low, Scale: 1 / width}
	for piece := range kernel.Pieces {
		start := low + float64(piece)*width
		setPiece(t.Value[:], piece, func(u float64) float64 { return value(start + u*width) })
		setPiece(t.Shape[:], piece, func(u float64) float64 { return slope(start + u*width) })
		middle := 0.0
		for d := len(t.Value) - 1; d >= 0; d-- {
			middle = middle/2 + float64(t.Value[d][piece])
		}
		if want := value(start + width/2); !(math.Abs(middle-want) <= tolerance*(1-want)) {
			return nil
		}
	}
	return t
}

// solve finds where a decreasing function passes a level.
func solve(f func(float64) float64, level float64) float64 {
	low, high := -600.0, 600.0
	for range 50 {
		if middle := (low + high) / 2; f(middle) > level {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// setPiece interpolates f on [0, 1] by one piece of a kernel's table.
func setPiece(powers [][kernel.Pieces]float32, i int, f func(float64) float64) {
	var values piece
	for j, u := range nodes[len(powers)] {
		values[j] = f(u)
	}
	c := interpolate(values, len(powers))
	for d := range powers {
		powers[d][i] = float32(c[d])
	}
}
