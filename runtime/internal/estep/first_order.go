package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// firstOrder stores some columns of the matrix A of solve.go, for some of the variables; for the
// others they are 0.
type firstOrder struct {
	columns   []int   // coordinates
	places    []int32 // the same, for the kernels
	variables []int32 // ascending
	rates     []float32
}

// Coefficients move a variable only as far as its terms bend, and on a sparse book most hardly do.
// Below these curvatures a sampled and a collapsed variable have no row, which adds at most the
// first as a share to the missing information, and saves most of the matrix's memory.
const (
	leastSampled   = 0.02
	leastCollapsed = 0.3
)

// newFirstOrder returns the columns of the loadings, shapes and angles, and of the coefficients.
func (jd *Joint) newFirstOrder() (loadings, coefficients firstOrder) {
	for at, p := range jd.Layout.Parameters {
		c := &loadings
		if p.Role == graph.RoleCoefficient {
			c = &coefficients
		}
		c.columns, c.places = append(c.columns, at), append(c.places, int32(at))
	}
	return loadings, coefficients
}

// informed lists the variables that coefficients carry, given each one's 1 / (1 + curvature).
func (jd *Joint) informed(scaling []float32) (variables []int32) {
	sampled := jd.Sampled()
	for j, s := range scaling {
		if s < 1/(1+leastCollapsed) || j < sampled && s < 1/(1+leastSampled) {
			variables = append(variables, int32(j))
		}
	}
	return variables
}

// cover gives the matrix rows for these variables, and keeps those it has.
func (c *firstOrder) cover(variables []int32) {
	if slices.Equal(variables, c.variables) {
		return
	}
	width, old := len(c.columns), 0
	rates := large[float32](len(variables) * width)
	for row, j := range variables {
		for old < len(c.variables) && c.variables[old] < j {
			old++
		}
		if old < len(c.variables) && c.variables[old] == j {
			copy(rates[row*width:][:width], c.rates[old*width:])
		}
	}
	c.variables, c.rates = variables, rates
}

// within returns the variables in [from, to) that have rows, and the rates from the first of them on.
func (c *firstOrder) within(from, to int) (variables []int32, rates []float32) {
	first, _ := slices.BinarySearch(c.variables, int32(from))
	end, _ := slices.BinarySearch(c.variables, int32(to))
	return c.variables[first:end], c.rates[first*len(c.columns):]
}

// gatherColumns picks the matrix's columns from a vector over the coordinates.
func gatherColumns[T float32 | kernel.Vec](c *firstOrder, byCoordinate []T) []T {
	picked := make([]T, len(c.columns))
	for column, at := range c.columns {
		picked[column] = byCoordinate[at]
	}
	return picked
}

// translate moves the working variables by A times a probe's move and spread.
func (sc *Scorer) translate(p Probe) {
	clear(sc.shift)
	for _, c := range []*firstOrder{&sc.loadings, &sc.coefficients} {
		var move []float32
		var spread []kernel.Vec
		if p.Move != nil {
			move = gatherColumns(c, narrow(p.Move))
		} else if p.Spread != nil && c == &sc.coefficients {
			spread = gatherColumns(c, p.Spread)
		} else {
			continue
		}
		parallel.Ranges(sc.jd.threads, len(c.variables), variableChunk, func(worker, from, to int) {
			w, variables, rates := sc.jd.workers[worker], c.variables[from:to], c.rates[from*len(c.columns):]
			w.reset()
			moves := w.vecs.zeros(len(variables))
			if spread != nil {
				kernel.Project(moves, rates, sc.iota[:len(moves)], spread)
			} else {
				shifts := w.floats.take(len(moves))
				kernel.MatVec(shifts, rates, move)
				kernel.Fill(moves, shifts)
				for i, j := range variables {
					sc.shift[j] += shifts[i]
				}
			}
			kernel.Accumulate(sc.work.W, variables, moves, sc.iota[:len(moves)], nil, 1)
		})
	}
}

// addFirstOrder adds to out the share of variables [from, to) in the first-order control variate.
func (sc *Scorer) addFirstOrder(w *worker, out *partial, from, to int) {
	for _, c := range []*firstOrder{&sc.loadings, &sc.coefficients} {
		variables, rates := c.within(from, to)
		if len(variables) == 0 {
			continue
		}
		gradient, sums := sc.gradient[from:to], w.vecs.zeros(len(c.columns))
		if len(variables) < len(gradient) {
			gradient = w.vecs.zeros(len(variables))
			kernel.Accumulate(gradient, nil, sc.gradient, variables, nil, 1)
		}
		kernel.Cross(sums, rates, sc.iota[:len(variables)], gradient)
		kernel.Accumulate(out.gradient, c.places, sums, sc.iota[:len(sums)], nil, 1)
	}
}
