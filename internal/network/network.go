// Package network measures the two ends of each edge of a directed multigraph that changes in time.
//
// An edge is measured at its own From, over the edges with From <= that time < Until, and always
// counts itself. Sums are exact and rounded once, so a result depends on those edges alone: not on
// their order, on edges that have ended or are still to come, or on the number of threads.
package network

import (
	"slices"

	"github.com/tci/tci/internal/parallel"
)

// Measure is a property of a node. D stands for the weighted adjacency matrix.
type Measure int

// The measures. Each odd one is the one before it in the reversed graph.
const (
	Out    Measure = iota // the row sum of D
	In                    // the column sum of D
	OutOut                // the row sum of D²
	InIn                  // the column sum of D²
	OutIn                 // the row sum of DDᵀ, less the diagonal
	InOut                 // the row sum of DᵀD, less the diagonal
)

// Names holds the name of each Measure in the model language.
var Names = [...]string{"out", "in", "out_out", "in_in", "out_in", "in_out"}

func (m Measure) String() string { return Names[m] }

// Lookup returns the measure of that name.
func Lookup(name string) (Measure, bool) {
	i := slices.Index(Names[:], name)
	return Measure(i), i >= 0
}

// End is one of an edge's two nodes.
type End int

// The ends.
const (
	Source End = iota
	Target
)

// Request asks for one measure at one end of every edge.
type Request struct {
	Measure Measure
	End     End
}

// Edges holds parallel slices, with an entry for each edge. The caller checks their values.
type Edges struct {
	Source, Target []int32   // node codes from 0, in one numbering
	From, Until    []float64 // never NaN; Until is +Inf for an edge without an end
	Weight         []float64 // finite and not negative; nil weighs every edge 1
}

// Compute returns a column for each request, with a value for each edge.
// Equal requests share a column.
func Compute(edges Edges, requests []Request, threads int) [][]float64 {
	columns := make([][]float64, len(requests))
	var wanted [2]outputs // for the graph and its reverse
	for i, r := range requests {
		column := &wanted[r.Measure%2][r.End][r.Measure/2]
		if *column == nil {
			*column = make([]float64, len(edges.Source))
		}
		columns[i] = *column
	}
	if len(edges.Source) == 0 || len(requests) == 0 {
		return columns
	}
	s := newSchedule(edges, threads)
	scale := scaleOf(edges.Weight, len(edges.Source))
	switch {
	case scale.productBits < 64:
		sweepBoth[int64Sum](s, scale, wanted, threads)
	case scale.productBits < 256:
		sweepBoth[wideSum](s, scale, wanted, threads)
	default:
		sweepBoth[bigSum](s, scale, wanted, threads)
	}
	return columns
}

func sweepBoth[T exact[T]](s *schedule, scale scale, wanted [2]outputs, threads int) {
	parallel.For(threads, 2, func(_, reversed int) {
		if wanted[reversed].from(degree) {
			newSweep[T](s, scale, reversed, wanted[reversed]).run()
		}
	})
}
