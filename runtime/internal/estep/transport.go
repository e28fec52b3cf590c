package estep

import (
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
	sc        *Scorer
	entries   [][][]float32 // E, by block, part and link
	scaling   []float32     // the inverse of the diagonal of I + E'E
	anchors   []float32     // the same along each anchor
	tolerance float64
	sites     [][]kernel.Vec
	solution  []kernel.Vec
	residual  []kernel.Vec
	search    []kernel.Vec
	product   []kernel.Vec
}

const (
	maxSolverSteps = 300
	// A column is solved when its error adds at most about this share to the information.
	// That of a loading is overstated many times here, as its sites' squares do not cancel.
	coefficientTolerance, loadingTolerance = 0.02, 0.004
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
	s.anchors, s.tolerance = s.anchorScaling(), loadingTolerance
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
		s.tolerance = coefficientTolerance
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
