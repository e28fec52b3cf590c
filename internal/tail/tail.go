// Package tail tabulates the log survival function of a positive family: in float32 for the vector
// kernels, and in float64 for all else. Both are piecewise Chebyshev interpolants.
//
// Such a family is a location family in log time, so at a given shape log(1 - F(w)) is a function
// of log w - eta alone, and one small table serves every row.
package tail

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
)

// A table runs from this value down to minus its depth, and is constant outside.
const nearOne = -1e-8

// SurvivalDepth is the depth of the tables that Build makes.
const SurvivalDepth = 28

// tolerance bounds the table's error, as misfit measures it.
const tolerance = 1e-4

// shapeStep is the half-width of central differences in log(shape - floor).
const shapeStep = 1e-4

// A Form is what a table holds in place of the log survival, of which it is a function. It is 0 where that is.
type Form func(logSurvival float64) float64

// Log is the log survival itself.
func Log(logSurvival float64) float64 { return logSurvival }

// Root is the root of the survival, less 1.
func Root(logSurvival float64) float64 { return math.Expm1(logSurvival / 2) }

// Table is a form of a survival function, with its derivative in log(shape - floor).
// Its argument is (log w - eta - Low) * Scale.
type Table struct {
	kernel.Table
	Low, Scale float64
}

// Build returns the table, or nil if the family is not positive or no table is accurate enough.
func Build(f *family.Family, link string, shape float64, form Form) *Table {
	if f.Support != family.Positive {
		return nil
	}
	survival := func(steps float64) func(x float64) float64 {
		d := f.New(link, f.ShapeFloor+(shape-f.ShapeFloor)*math.Exp(steps*shapeStep))
		return func(x float64) float64 { return d.LogSurvival(1, 1, -x).Value }
	}
	below, value, above := survival(-1), survival(0), survival(1)
	slope := func(x float64) float64 { return (form(above(x)) - form(below(x))) / (2 * shapeStep) }

	low := solve(value, nearOne)
	unit := (solve(value, -SurvivalDepth) - low) / kernel.TableEnd
	if !(unit > 0 && value(low) > 2*nearOne && value(low+unit*kernel.TableEnd) < 1-SurvivalDepth) {
		return nil
	}
	t := &Table{Low: low, Scale: 1 / unit}
	bounds, worst := t.balance(func(x float64) float64 { return form(value(low + unit*x)) })
	if !(worst <= tolerance) {
		return nil
	}
	for piece := range kernel.Pieces {
		t.fit(t.Shape[:], piece, bounds, func(x float64) float64 { return slope(low + unit*x) })
	}
	return t
}

// balance fits the values, on pieces whose errors are about equal. It returns their bounds and the largest error.
// The number of rounds is fixed, so that the table changes smoothly with the shape.
func (t *Table) balance(f func(float64) float64) (bounds []float64, worst float64) {
	const rounds, damping, negligible = 8, 0.06, 1e-8
	widths := slices.Repeat([]float64{1}, kernel.Pieces)
	for range rounds {
		floats.Scale(kernel.TableEnd/floats.Sum(widths), widths)
		bounds, worst = floats.CumSum(make([]float64, 1+len(widths)), append([]float64{0}, widths...)), 0
		for piece := range widths {
			t.Starts[piece], t.Centres[piece] = float32(bounds[piece]), float32((bounds[piece]+bounds[piece+1])/2)
			err := t.misfit(t.fit(t.Value[:], piece, bounds, f), piece, bounds, f)
			widths[piece], worst = widths[piece]*math.Pow(err+negligible, -damping), max(worst, err)
		}
	}
	return bounds, worst
}

// fit interpolates f on one piece, and returns the coefficients before they are rounded.
func (t *Table) fit(powers [][kernel.Pieces]float32, piece int, bounds []float64, f func(float64) float64) []float64 {
	centre := float64(t.Centres[piece])
	nodes, c := chebyshev(len(powers), bounds[piece]-centre, bounds[piece+1]-centre), make([]float64, len(powers))
	for i, node := range nodes {
		c[i] = f(centre + node)
	}
	interpolate(c, nodes)
	for d := range powers {
		powers[d][piece] = float32(c[d])
	}
	return c
}

// misfit is a polynomial's largest error between its nodes. Near 0 an error counts for more, since the
// few events of a short window depend on it.
func (t *Table) misfit(c []float64, piece int, bounds []float64, f func(float64) float64) (worst float64) {
	between := chebyshev(2*len(c)-1, bounds[piece], bounds[piece+1])
	for i := 1; i < len(between); i += 2 {
		got, want := 0.0, f(between[i])
		for _, coefficient := range slices.Backward(c) {
			got = got*(between[i]-float64(t.Centres[piece])) + coefficient
		}
		worst = max(worst, math.Abs(got-want)/(0.01+math.Sqrt(math.Abs(want))+math.Abs(want)))
	}
	return worst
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
