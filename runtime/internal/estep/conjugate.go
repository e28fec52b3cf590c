package estep

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// iterate improves the solution in the first lanes, given its residual, and terms of zero.
// The information is the sum of the terms' squares at the first solution. It returns false if
// the solution has overflowed.
func (s *solver) iterate(lanes int, information [Lanes]float64) bool {
	jd := s.sc.jd
	var alpha, minusAlpha kernel.Vec
	var previous [Lanes]float64
	for step := 0; ; step++ {
		sums := s.reduce(jd.variables, func(_ *worker, from, to int) [3]kernel.Vec {
			x, r, z := s.solution[from:to], s.residual[from:to], s.product[from:to]
			if step > 0 {
				kernel.Blend(x, &kernel.One, x, &alpha, s.search[from:to])
				kernel.Blend(r, &kernel.One, r, &minusAlpha, z)
			}
			kernel.Scale(z, s.scaling[from:to], r)
			return [3]kernel.Vec{kernel.Dot(r, z), kernel.Dot(r, r), kernel.Dot(x, x)}
		})
		scaled, plain, length := sums[0], sums[1], sums[2]
		added := s.preconditionAnchors()
		floats.Add(scaled[:], added[:])
		var beta kernel.Vec
		solved := true
		for l := range lanes {
			if step == 0 {
				information[l] += length[l]
			} else if previous[l] > 0 {
				beta[l] = float32(scaled[l] / previous[l])
			}
			// The error lies between about the scaled and the plain square of the residual.
			solved = solved && !(math.Sqrt(scaled[l]*plain[l]) > s.tolerance*max(information[l], length[l]))
		}
		if solved || step == maxSolverSteps {
			return floats.Sum(length[:lanes]) < 1e30
		}
		previous = scaled
		curvature := s.reduce(jd.variables, func(_ *worker, from, to int) [3]kernel.Vec {
			p := s.search[from:to]
			if step == 0 {
				clear(p)
			}
			kernel.Blend(p, &kernel.One, s.product[from:to], &beta, p)
			copy(s.product[from:to], p)
			return [3]kernel.Vec{kernel.Dot(p, p)}
		})[0]
		s.spread(s.search)
		s.collect(s.product, 1)
		for l, square := range s.drainTerms() {
			if alpha[l] = 0; curvature[l] > 0 {
				alpha[l] = float32(scaled[l] / (curvature[l] + square))
			}
			minusAlpha[l], information[l] = -alpha[l], information[l]-float64(alpha[l])*scaled[l]
		}
	}
}

// eachRun visits the edges of every chunk of every block. Chunks of one block run in parallel.
func (s *solver) eachRun(visit func(block, part, first, from, to int)) {
	jd := s.sc.jd
	for index, b := range jd.blocks {
		parallel.Ranges(jd.threads, len(b.bounds)-1, 8, func(_, firstChunk, endChunk int) {
			for chunk := firstChunk; chunk < endChunk; chunk++ {
				for i, p := range b.parts {
					if p.starts[chunk] < p.starts[chunk+1] {
						visit(index, i, b.bounds[chunk], p.starts[chunk], p.starts[chunk+1])
					}
				}
			}
		})
	}
}

// spread adds E x to the terms.
func (s *solver) spread(x []kernel.Vec) {
	s.eachRun(func(block, part, first, from, to int) {
		p := s.sc.jd.blocks[block].parts[part]
		kernel.Accumulate(s.terms[p.batch.index], p.term[from:to], x[first:], p.owner[from:to], s.entries[block][part][from:to], 1)
	})
}

// collect adds scale times E' times the terms to out.
func (s *solver) collect(out []kernel.Vec, scale float32) {
	s.eachRun(func(block, part, first, from, to int) {
		p := s.sc.jd.blocks[block].parts[part]
		kernel.Accumulate(out[first:], p.owner[from:to], s.terms[p.batch.index], p.term[from:to], s.entries[block][part][from:to], scale)
	})
}

// reduce runs do on ranges of n items and sums what it returns, in a fixed order.
func (s *solver) reduce(n int, do func(w *worker, from, to int) [3]kernel.Vec) (totals [3][Lanes]float64) {
	const size = 1024
	sums := make([][3]kernel.Vec, parallel.Chunks(n, size))
	parallel.Ranges(s.sc.jd.threads, n, size, func(worker, from, to int) {
		s.sc.jd.workers[worker].reset()
		sums[from/size] = do(s.sc.jd.workers[worker], from, to)
	})
	for _, sum := range sums {
		for i := range sum {
			for l, x := range sum[i] {
				totals[i][l] += float64(x)
			}
		}
	}
	return totals
}

// drainTerms returns the sum of the terms' squares, and zeroes them.
func (s *solver) drainTerms() (squares [Lanes]float64) {
	for _, terms := range s.terms {
		sums := s.reduce(len(terms), func(_ *worker, from, to int) [3]kernel.Vec {
			square := kernel.Dot(terms[from:to], terms[from:to])
			clear(terms[from:to])
			return [3]kernel.Vec{square}
		})
		for l := range squares {
			squares[l] += sums[0][l]
		}
	}
	return squares
}
