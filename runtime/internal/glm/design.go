// Package glm holds the regression arithmetic that the methods in float64 share: standardized
// designs, starting values, and sums that repeat at any thread count.
package glm

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

// Column is a design column less its centre, over its scale. Without a Source it is all ones.
type Column struct {
	Source        *graph.Column
	Centre, Scale float64
}

// Design is an outcome's columns, standardized so that neither their units nor their origins cost
// digits. They are centred only if there is an intercept to take up the difference.
type Design struct {
	Columns   []Column
	Intercept int // an index into Columns, or graph.None
	offset    []float64
}

// Designs returns the design of each outcome.
func Designs(g *graph.Graph, threads int) []*Design {
	centred := make([]Column, len(g.Columns))
	parallel.For(threads, len(centred), func(_, c int) { centred[c] = Standardize(&g.Columns[c], g.Fitted) })
	designs := make([]*Design, len(g.Outcomes))
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		d := &Design{offset: o.Offset}
		d.Intercept = slices.IndexFunc(o.Coefficients, func(c graph.Coefficient) bool { return c.Name == graph.Intercept })
		for j, coefficient := range o.Coefficients {
			c := centred[coefficient.Column]
			if d.Intercept == graph.None || d.Intercept == j {
				c = c.Uncentred()
			}
			if c.Scale == 0 {
				c.Scale = 1
			}
			d.Columns = append(d.Columns, c)
		}
		designs[k] = d
	}
	return designs
}

// Standardize measures the first rows of a column, but leaves one of zeros and ones as it is.
// It passes over missing values, which stand only in rows that no factor reads. The scale of any
// other constant column is 0.
func Standardize(c *graph.Column, rows int) Column {
	if c.Flags != nil || !slices.ContainsFunc(c.Numbers[:rows], func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }) {
		return Column{c, 0, 1}
	}
	var n, sum, largest, squares float64
	for _, x := range c.Numbers[:rows] {
		if size := math.Abs(x); size <= math.MaxFloat64 {
			n, sum = n+1, sum+x
			if size > largest {
				largest = size
			}
		}
	}
	if largest == 0 {
		return Column{c, 0, 0}
	}
	mean, shrink := sum/n, 1/largest
	for _, x := range c.Numbers[:rows] {
		if d := (x - mean) * shrink; math.Abs(d) <= 2 {
			squares += d * d
		}
	}
	return Column{c, mean, largest * math.Sqrt(squares/n)}
}

// Uncentred returns the column scaled by its root mean square alone, unless that is 0.
func (c Column) Uncentred() Column {
	return Column{c.Source, 0, cmp.Or(math.Hypot(c.Centre, c.Scale), 1)}
}

// Load writes the column's values at those rows to dst.
func (c Column) Load(dst []float64, rows []int32) {
	dst = dst[:len(rows)]
	if c.Source == nil {
		for i := range dst {
			dst[i] = 1
		}
		return
	}
	if flags := c.Source.Flags; flags != nil {
		for i, row := range rows {
			var bit uint64 // written so that it compiles without a branch
			if flags[row] {
				bit = 1
			}
			dst[i] = math.Float64frombits(-bit & math.Float64bits(1))
		}
		return
	}
	numbers, centre, shrink := c.Source.Numbers, c.Centre, 1/c.Scale
	for i, row := range rows {
		dst[i] = (numbers[row] - centre) * shrink
	}
}

// Offset returns the part of a row's predictor that has no coefficient.
func (d *Design) Offset(row int32) float64 {
	if d.offset == nil {
		return 0
	}
	return d.offset[row]
}

// ToUser returns the coefficients of the original columns that give the same predictor as theta.
func (d *Design) ToUser(theta []float64) []float64 {
	beta := make([]float64, len(d.Columns))
	shift := 0.0
	for j, c := range d.Columns {
		beta[j] = theta[j] / c.Scale
		shift += beta[j] * c.Centre
	}
	if d.Intercept != graph.None {
		beta[d.Intercept] -= shift
	}
	return beta
}

// FromUser undoes ToUser.
func (d *Design) FromUser(beta []float64) []float64 {
	theta := make([]float64, len(d.Columns))
	shift := 0.0
	for j, c := range d.Columns {
		theta[j] = beta[j] * c.Scale
		shift += beta[j] * c.Centre
	}
	if d.Intercept != graph.None {
		theta[d.Intercept] += shift * d.Columns[d.Intercept].Scale
	}
	return theta
}

// Precisions returns the ridge on each of theta that a prior of that standard deviation on the
// user's coefficients amounts to. A deviation of 0 is no prior.
func (d *Design) Precisions(sd float64) []float64 {
	precisions := make([]float64, len(d.Columns))
	for j, c := range d.Columns {
		if sd > 0 && j != d.Intercept {
			precisions[j] = 1 / (sd * c.Scale * sd * c.Scale)
		}
	}
	return precisions
}
