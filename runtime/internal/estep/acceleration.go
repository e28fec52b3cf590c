package estep

// A difference of the score has noise that is quadratic in the variables: x'F'(I - P)F x, in the terms of
// second_order.go. For a loading near 0 that dwarfs the information. It cancels if the velocity changes
// with the move as E does, which adds a control variate to the difference and so leaves its mean alone.

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/parallel"
)

// addRates adds F times a move to a run's entries.
func (so *secondOrder) addRates(entries []float32, r run, move []float64) {
	for _, rate := range so.parts[r.block][r.part].rates {
		size := float32(move[rate.at])
		for edge, x := range rate.byEdge[r.from:r.to] {
			entries[edge] += size * x
		}
	}
}

// divergenceAfter returns, by coordinate, the divergence of the velocity once E has followed a move, or nil.
func (sc *Scorer) divergenceAfter(move []float64) []float64 {
	so, columns := sc.secondOrder, sc.loadings.columns
	if move == nil {
		return so.divergence
	}
	if so.traces == nil {
		so.traces = sc.traces()
	}
	divergence := slices.Clone(so.divergence)
	for i, at := range columns {
		for j, moved := range columns {
			divergence[at] -= so.traces[i*len(columns)+j] * move[moved]
		}
	}
	return divergence
}

// traces returns that of M F'(I - P)F for each pair of the loadings' columns.
func (sc *Scorer) traces() []float64 {
	jd, width := sc.jd, len(sc.loadings.columns)
	byChunk, sums := make([][]float64, len(jd.tour)), make([][]float32, jd.threads)
	parallel.For(jd.threads, len(jd.tour), func(worker, i int) {
		if sums[worker] == nil {
			sums[worker] = make([]float32, (jd.variables-jd.Sampled())*width)
		}
		byChunk[i] = make([]float64, width*width)
		jd.blocks[jd.tour[i].block].eachVariable(jd.tour[i].chunk, func(variable int, spans []edgeSpan) {
			sc.addTraces(byChunk[i], jd.tour[i].block, spans, sc.secondOrder.covariances[variable], sums[worker])
		})
	})
	traces := make([]float64, width*width)
	for _, some := range byChunk {
		floats.Add(traces, some)
	}
	return traces
}

// addTraces adds the share of one variable. The scratch slice sums, by collapsed level and column, comes and goes as zeros.
func (sc *Scorer) addTraces(traces []float64, block int, spans []edgeSpan, covariance float32, sums []float32) {
	jd, width := sc.jd, len(sc.loadings.columns)
	parts, collapsed, scaling := jd.blocks[block].parts, sc.entries[len(jd.blocks)-1], sc.scaling[jd.Sampled():]
	for i, p := range parts {
		rates, levels := sc.secondOrder.parts[block][i].rates, p.levels[jd.collapsed]
		for edge := spans[i].from; edge < spans[i].to; edge++ {
			for _, a := range rates {
				if levels != nil {
					sums[int(levels[edge])*width+a.column] += a.byEdge[edge] * collapsed[p.batch.index][p.term[edge]]
				}
				for _, b := range rates {
					traces[a.column*width+b.column] += float64(covariance * a.byEdge[edge] * b.byEdge[edge])
				}
			}
		}
	}
	for i, p := range parts {
		for _, level := range span(p.levels[jd.collapsed], spans[i].from, spans[i].to) {
			absorbed := sums[int(level)*width:][:width]
			for a, x := range absorbed {
				for b := 0; b < width && x != 0; b++ {
					traces[a*width+b] -= float64(covariance * scaling[level] * x * absorbed[b])
				}
			}
			clear(absorbed)
		}
	}
}
