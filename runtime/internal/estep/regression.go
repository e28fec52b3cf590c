package estep

// Each variable's polynomial control variates are fitted to the score on their own, as if no other variable had any.
// They are first made uncorrelated, so that one factor of James and Stein's serves each function in all the variables.

import (
	"math"

	"github.com/tci/tci/internal/parallel"
)

// damping shortens every fit, since partners answer the same noise.
const damping = 0.75

// whitener is the Cholesky factor of the covariance of a variable's control variates.
type whitener [powers][powers]float64

func (ps *polynomials) whitener(j int) (lower whitener) {
	for a := range powers {
		for b := range a + 1 {
			x := float64(ps.products[a][b][j]) / ps.passes
			if a == b { // few draws understate the variance of a heavy tail
				x = x*(1+1/ps.passes) + 1e-6
			}
			for c := range b {
				x -= lower[a][c] * lower[b][c]
			}
			if a == b {
				lower[a][a] = math.Sqrt(x)
			} else {
				lower[a][b] = x / lower[b][b]
			}
		}
	}
	return lower
}

// whiten solves for variable j's entries of a table by function and variable.
func (lower *whitener) whiten(table []float32, j int) (y [powers]float64) {
	for a := range powers {
		y[a] = float64(table[a*len(table)/powers+j])
		for b := range a {
			y[a] -= lower[a][b] * y[b]
		}
		y[a] /= lower[a][a]
	}
	return y
}

// gains returns the share of each function's changes that stands clear of their noise. The constant's is 0, as
// the first-order control variate sees to that.
func (ps *polynomials) gains(changes *LaneMeans) (gains [powers]float64) {
	var total, noise [powers]float64
	for j := range ps.variables {
		lower := ps.whitener(j)
		y, chance := lower.whiten(changes.mean, j), lower.whiten(changes.contrast, j)
		for a := range powers {
			total[a], noise[a] = total[a]+y[a]*y[a], noise[a]+chance[a]*chance[a]
		}
	}
	for a := 1; a < powers; a++ {
		gains[a] = max(0, 1-noise[a]/(total[a]+1e-300))
	}
	return gains
}

// learn adds to the rates what takes noise out of a direction's score, given the sum of the control variates'
// changes in so many differences. Shares has that direction's part in each of the loadings' columns.
func (ps *polynomials) learn(changes *LaneMeans, count float64, shares []float32, threads int) {
	for a := range ps.rates {
		if ps.rates[a] == nil {
			ps.rates[a] = make([]float32, len(ps.variables)*len(shares))
		}
	}
	gains := ps.gains(changes)
	parallel.Ranges(threads, len(ps.variables), variableChunk, func(_, from, to int) {
		for j := from; j < to; j++ {
			lower := ps.whitener(j)
			c := lower.whiten(changes.mean, j)
			for a := powers - 1; a >= 0; a-- {
				c[a] *= damping * gains[a] / count
				for b := a + 1; b < powers; b++ {
					c[a] -= lower[b][a] * c[b]
				}
				c[a] /= lower[a][a]
				for column, share := range shares {
					ps.rates[a][j*len(shares)+column] += float32(c[a]) * share
				}
			}
		}
	})
}
