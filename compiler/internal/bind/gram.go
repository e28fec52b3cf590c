package bind

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

const (
	gramChunk = 256
	gramParts = 4 // fixed, so that the sums do not depend on the number of threads
	// rounding is the relative spread below which a column counts as constant.
	rounding = 1e-14
)

// standardizer maps a column to (x - centre) * factor, which lies within [-1, 1].
type standardizer struct{ centre, factor float64 }

func standardize(numbers []float64, rows []bool, centred bool) standardizer {
	sum, n, least, most := 0.0, 0.0, math.Inf(1), math.Inf(-1)
	for row, used := range rows {
		if x := numbers[row]; used {
			if sum, n = sum+x, n+1; x < least {
				least = x
			}
			if x > most {
				most = x
			}
		}
	}
	switch size := max(-least, most); {
	case size < 1/maxMagnitude:
		return standardizer{}
	case !centred:
		return standardizer{0, 1 / size}
	case most-least <= rounding*size:
		return standardizer{centre: least}
	}
	return standardizer{sum / n, 1 / (most - least)}
}

// crossProducts returns the upper triangle of a block's standardized cross-products over some rows,
// and how many times the intercept was taken from each column.
func (b *binder) crossProducts(blk *block, rows []bool) (gram, shifts []float64) {
	k := len(blk.columns)
	maps := make([]standardizer, k)
	shifts = make([]float64, k)
	parallel.For(b.Threads, k, func(_, j int) {
		if numbers := b.g.Columns[blk.columns[j]].Numbers; numbers != nil {
			maps[j] = standardize(numbers, rows, blk.intercept)
			if shifts[j] = maps[j].centre; maps[j].factor != 0 {
				shifts[j] *= maps[j].factor
			}
		}
	})
	parts := make([][]float64, gramParts)
	parallel.For(b.Threads, gramParts, func(_, part int) {
		parts[part] = make([]float64, k*k)
		weights, x := make([]float64, gramChunk), make([][]float64, k)
		for j := range x {
			x[j] = make([]float64, gramChunk)
		}
		end := (part + 1) * len(rows) / gramParts
		for from := part * len(rows) / gramParts; from < end; from += gramChunk {
			to := min(end, from+gramChunk)
			fromFlags(weights, rows[from:to])
			for j, column := range blk.columns {
				maps[j].load(x[j], &b.g.Columns[column], from, to)
			}
			kernel.WeightedGram(parts[part], k, weights[:to-from], x)
		}
	})
	for _, part := range parts[1:] {
		floats.Add(parts[0], part)
	}
	return parts[0], shifts
}

func (s standardizer) load(out []float64, c *graph.Column, from, to int) {
	if c.Flags != nil {
		fromFlags(out, c.Flags[from:to])
		return
	}
	for i, x := range c.Numbers[from:to] {
		out[i] = (x - s.centre) * s.factor
	}
}

func fromFlags(out []float64, flags []bool) {
	for i, flag := range flags {
		var bit uint8 // an integer lets the compiler avoid a branch
		if flag {
			bit = 1
		}
		out[i] = float64(bit)
	}
}
