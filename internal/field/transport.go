package field

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The transport is the rate at which each variable's posterior mean moves with each coordinate.
// Any matrix leaves the score unbiased; this one makes it nearly free of the variables, and exactly
// so in the coefficients of a Gaussian model. It is what lets an intercept trade against a block's
// mean in one step, where plain EM would take hundreds.
//
// It comes from the surveyed quadratic model of the sites. With E the matrix of each site's root
// times its slope in each variable, a column solves (I + E'E) a = d - E'y, where y is the change
// that the coordinate makes in the sites and d its direct effect on the variables' gradients.
// Conjugate gradients solve 16 columns at once, one in each lane.
type solver struct {
	sc       *Scorer
	entries  [][][]float32 // E, by block, part and link
	scaling  []float32     // the inverse of the diagonal of I + E'E
	sites    [][]kernel.Vec
	solution []kernel.Vec
	residual []kernel.Vec
	search   []kernel.Vec
	product  []kernel.Vec
}

const (
	maxSolverSteps = 300
	// A column is solved when its error adds at most about this share to the information.
	solverTolerance = 0.02
)

// UpdateTransport solves for the transport from the last survey: every column, or just those of
// the loadings and angles. The draws of that survey must not be scored again: a transport that
// depends on them would bias the score.
// If stretched is set, gradients from now on include the stretch, and are no longer those of values.
func (sc *Scorer) UpdateTransport(all, stretched bool) {
	f := sc.f
	// The scorer's buffers are idle between passes.
	s := &solver{sc: sc, solution: sc.work.W, residual: sc.gradient}
	for _, arms := range sc.sites {
		s.sites = append(s.sites, arms[0].gradient)
	}
	s.search, s.product = sc.spare()
	s.setEntries()
	if f.Sampled() > 0 {
		s.recentre()
		if sc.stretch = nil; stretched {
			sc.stretch = s.newStretch()
		}
	}
	if sc.loadings.variables == nil {
		sc.loadings.cover(identity(f.variables))
	}
	for first := 0; first < len(sc.loadings.columns); first += Lanes {
		s.solve(&sc.loadings, first)
	}
	if all {
		sc.coefficients.cover(f.informed(s.scaling))
		for first := 0; first < len(sc.coefficients.columns); first += Lanes {
			s.solve(&sc.coefficients, first)
		}
	}
}

// spare returns two buffers with a Vec for each variable.
func (sc *Scorer) spare() (first, second []kernel.Vec) {
	n := sc.f.variables
	if sc.buffers == nil {
		for _, arms := range sc.sites {
			if len(arms) == 2 && len(arms[1].gradient) >= n && len(sc.buffers) < 2 {
				sc.buffers = append(sc.buffers, arms[1].gradient[:n])
			}
		}
		for len(sc.buffers) < 2 {
			sc.buffers = append(sc.buffers, large[kernel.Vec](n))
		}
	}
	return sc.buffers[0], sc.buffers[1]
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

func (s *solver) setEntries() {
	f, sc := s.sc.f, s.sc
	if sc.entries == nil {
		sc.scaling = make([]float32, f.variables)
		for _, b := range f.blocks {
			var entries [][]float32
			for _, p := range b.parts {
				entries = append(entries, make([]float32, len(p.site)))
			}
			sc.entries = append(sc.entries, entries)
		}
	}
	for _, b := range f.blocks {
		f.refresh(b)
	}
	s.entries, s.scaling = sc.entries, sc.scaling
	clear(s.scaling)
	s.eachRun(func(block, part, first, from, to int) {
		p := f.blocks[block].parts[part]
		results := sc.sites[p.sheet.index]
		for link := from; link < to; link++ {
			var entry float32
			for i := range p.arms {
				entry += results[i].root[p.site[link]] * p.arms[i].slope[link]
			}
			s.entries[block][part][link] = entry
			s.scaling[first+int(p.line[link])] += entry * entry
		}
	})
	for j, square := range s.scaling {
		s.scaling[j] = 1 / (1 + square)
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

// recentre takes the noise of the surveyed draws out of the means of the variables and of the
// sites' gradients, by one Newton step: the variables' gradient has posterior mean zero.
func (s *solver) recentre() {
	sc := s.sc
	parallel.Ranges(sc.f.threads, len(sc.pulls), rowChunk, func(_, from, to int) {
		kernel.Fill(s.residual[from:to], sc.pulls[from:to])
		clear(s.solution[from:to])
		clear(sc.pulls[from:to])
	})
	sc.clearSites()
	if !s.iterate(1, [Lanes]float64{}) {
		return
	}
	s.spread(s.solution)
	parallel.Ranges(sc.f.threads, len(sc.centres), rowChunk, func(_, from, to int) {
		for j := from; j < to; j++ {
			sc.centres[j] += s.solution[j][0]
		}
	})
	for index, arms := range sc.sites {
		parallel.Ranges(sc.f.threads, len(s.sites[index]), rowChunk, func(_, from, to int) {
			for _, a := range arms {
				for site := from; site < to; site++ {
					a.mean[site] -= a.root[site] * s.sites[index][site][0]
				}
			}
		})
	}
}

// solve updates up to 16 of a carrier's columns, from first on.
func (s *solver) solve(c *carrier, first int) {
	f, width := s.sc.f, len(c.columns)
	panel := c.columns[first:min(width, first+Lanes)]
	parallel.Ranges(f.threads, f.variables, variableChunk, func(_, from, to int) {
		clear(s.solution[from:to])
		variables, rates := c.within(from, to)
		for row, j := range variables {
			copy(s.solution[j][:len(panel)], rates[row*width+first:])
		}
		kernel.Blend(s.residual[from:to], &minusOne, s.solution[from:to], &kernel.Vec{}, s.solution[from:to])
	})
	if c == &s.sc.coefficients {
		s.coefficientSources(panel)
	} else {
		s.sc.clearSites()
		s.loadingSources(panel)
	}
	s.spread(s.solution)
	s.collect(s.residual, -1)
	if !s.iterate(len(panel), s.drainSites()) {
		return
	}
	parallel.Ranges(f.threads, len(c.variables), rowChunk, func(_, from, to int) {
		for row := from; row < to; row++ {
			copy(c.rates[row*width+first:], s.solution[c.variables[row]][:len(panel)])
		}
	})
}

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
		var beta kernel.Vec
		solved := true
		for l := range lanes {
			if step == 0 {
				information[l] += length[l]
			} else if previous[l] > 0 {
				beta[l] = float32(scaled[l] / previous[l])
			}
			// The error lies between about the scaled and the plain square of the residual.
			solved = solved && !(math.Sqrt(scaled[l]*plain[l]) > solverTolerance*max(information[l], length[l]))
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
