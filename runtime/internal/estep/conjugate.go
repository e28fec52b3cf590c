package estep

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// iterate improves the solution in the first lanes, given its residual, and sites of zero.
// The information is the sum of the sites' squares at the first solution. It returns false if
// the solution has overflowed.
func (s *solver) iterate(lanes int, information [Lanes]float64) bool {
	f := s.sc.f
	var alpha, minusAlpha kernel.Vec
	var previous [Lanes]float64
	for step := 0; ; step++ {
		sums := s.reduce(f.variables, func(_ *worker, from, to int) [3]kernel.Vec {
			x, r, z := s.solution[from:to], s.residual[from:to], s.product[from:to]
			if step > 0 {
				kernel.Blend(x, &one, x, &alpha, s.search[from:to])
				kernel.Blend(r, &one, r, &minusAlpha, z)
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
		curvature := s.reduce(f.variables, func(_ *worker, from, to int) [3]kernel.Vec {
			p := s.search[from:to]
			if step == 0 {
				clear(p)
			}
			kernel.Blend(p, &one, s.product[from:to], &beta, p)
			copy(s.product[from:to], p)
			return [3]kernel.Vec{kernel.Dot(p, p)}
		})[0]
		s.spread(s.search)
		s.collect(s.product, 1)
		for l, square := range s.drainSites() {
			if alpha[l] = 0; curvature[l] > 0 {
				alpha[l] = float32(scaled[l] / (curvature[l] + square))
			}
			minusAlpha[l], information[l] = -alpha[l], information[l]-float64(alpha[l])*scaled[l]
		}
	}
}

// eachRun visits the links of every chunk of every block. Chunks of one block run in parallel.
func (s *solver) eachRun(visit func(block, part, first, from, to int)) {
	f := s.sc.f
	for index, b := range f.blocks {
		parallel.Ranges(f.threads, len(b.bounds)-1, 8, func(_, firstChunk, endChunk int) {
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

// spread adds E x to the sites.
func (s *solver) spread(x []kernel.Vec) {
	s.eachRun(func(block, part, first, from, to int) {
		p := s.sc.f.blocks[block].parts[part]
		kernel.Accumulate(s.sites[p.sheet.index], p.site[from:to], x[first:], p.line[from:to], s.entries[block][part][from:to], 1)
	})
}

// collect adds scale times E' times the sites to out.
func (s *solver) collect(out []kernel.Vec, scale float32) {
	s.eachRun(func(block, part, first, from, to int) {
		p := s.sc.f.blocks[block].parts[part]
		kernel.Accumulate(out[first:], p.line[from:to], s.sites[p.sheet.index], p.site[from:to], s.entries[block][part][from:to], scale)
	})
}

// reduce runs do on ranges of n items and sums what it returns, in a fixed order.
func (s *solver) reduce(n int, do func(w *worker, from, to int) [3]kernel.Vec) (totals [3][Lanes]float64) {
	const size = 1024
	sums := make([][3]kernel.Vec, parallel.Chunks(n, size))
	parallel.Ranges(s.sc.f.threads, n, size, func(worker, from, to int) {
		s.sc.f.workers[worker].reset()
		sums[from/size] = do(s.sc.f.workers[worker], from, to)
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

// drainSites returns the sum of the sites' squares, and zeroes them.
func (s *solver) drainSites() (squares [Lanes]float64) {
	for _, sites := range s.sites {
		sums := s.reduce(len(sites), func(_ *worker, from, to int) [3]kernel.Vec {
			square := kernel.Dot(sites[from:to], sites[from:to])
			clear(sites[from:to])
			return [3]kernel.Vec{square}
		})
		for l := range squares {
			squares[l] += sums[0][l]
		}
	}
	return squares
}
