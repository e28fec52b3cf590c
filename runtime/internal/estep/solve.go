package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The first-order control variate is A'z, where z is the log density's gradient in the variables and
// A is the rate at which each variable's posterior mean moves with each coordinate. Any matrix leaves
// the score unbiased (Mira, Solgi and Imparato, 2013); this one makes it nearly free of the variables,
// and exactly so in the coefficients of a Gaussian model. It is what lets an intercept trade against a
// block's mean in one step, where plain EM would take hundreds.
//
// A comes from the fitted quadratic model of the terms. With E as in edges.go, a column solves
// (I + E'E) a = d - E'y, where y is the change that the coordinate makes in the terms and d its direct effect
// on the variables' gradients. The collapsed variables are eliminated, and conjugate gradients solve 16 columns
// at once, one in each lane.
type solver struct {
	sc                                  *Scorer
	solution, residual, search, product []kernel.Vec
}

const (
	// A column that is left unsolved only adds noise, which the Monte Carlo errors show.
	maxSolverSteps = 300
	// A column is solved when its error adds at most about this share to the information. That of a
	// loading is overstated many times here, as its terms' squares do not cancel.
	coefficientTolerance, loadingTolerance = 2e-3, 4e-5
)

// UpdateControls fits the control variates to the last quadratic fit, and if asked those of the coefficients too. The
// draws of that fit must not be scored again: control variates that depend on them would bias the score.
func (sc *Scorer) UpdateControls(coefficients bool) {
	sc.dropCliffs()
	jd, s := sc.jd, sc.newSolver()
	if jd.Sampled() > 0 {
		s.recentre()
		copy(sc.secondOrder.centres, sc.centres)
		sc.polynomials = sc.newPolynomials()
	}
	if sc.loadings.variables == nil {
		sc.loadings.cover(identity(jd.variables))
	}
	sc.corrections = nil
	s.solveAll(&sc.loadings)
	if coefficients {
		sc.coefficients.cover(jd.informed(sc.scaling))
		s.solveAll(&sc.coefficients)
	}
}

// FollowControls brings to the current parameters the control variates that change quickly with them: all but
// those of the coefficients. It keeps the quadratic fit, and the corrections.
func (sc *Scorer) FollowControls() { sc.newSolver().solveAll(&sc.loadings) }

func (s *solver) solveAll(c *firstOrder) {
	for first := 0; first < len(c.columns); first += Lanes {
		s.solve(c, first)
	}
}

func (sc *Scorer) newSolver() *solver {
	// The scorer's buffers are idle between passes.
	s := &solver{sc: sc, solution: sc.work.W, residual: sc.gradient}
	s.search, s.product = sc.spare()
	if sc.setEntries(); sc.jd.Sampled() > 0 {
		sc.secondOrder = sc.newSecondOrder()
	}
	return s
}

// spare returns two buffers with a Vec for each variable.
func (sc *Scorer) spare() (first, second []kernel.Vec) {
	n := sc.jd.variables
	for _, predictors := range sc.terms {
		if len(sc.buffers) < 2 && len(predictors) == 2 && len(predictors[1].gradient) >= n {
			sc.buffers = append(sc.buffers, predictors[1].gradient[:n])
		}
	}
	if len(sc.buffers) < 2 {
		sc.buffers = append(sc.buffers, large[kernel.Vec](n))
	}
	return sc.buffers[0], sc.buffers[1]
}

// recentre takes the noise of the fitted draws out of the means of the variables and of the
// terms' gradients, by one Newton step: the variables' gradient has posterior mean zero.
func (s *solver) recentre() {
	sc := s.sc
	parallel.Ranges(sc.jd.threads, len(sc.pulls), rowChunk, func(_, from, to int) {
		kernel.Fill(s.residual[from:to], sc.pulls[from:to])
		clear(s.solution[from:to])
		clear(sc.pulls[from:to])
	})
	sc.clearTerms()
	if !s.iterate(1, coefficientTolerance) {
		return
	}
	sc.clearTerms()
	sc.scatter(len(sc.jd.blocks), func(_ *worker, r run) {
		kernel.Accumulate(r.terms, r.term, s.solution[r.first:], r.owner, r.entries, 1)
	})
	parallel.Ranges(sc.jd.threads, len(sc.centres), rowChunk, func(_, from, to int) {
		for j := from; j < to; j++ {
			sc.centres[j] += s.solution[j][0]
		}
	})
	for _, predictors := range sc.terms {
		parallel.Ranges(sc.jd.threads, len(predictors[0].gradient), rowChunk, func(_, from, to int) {
			for _, a := range predictors {
				for term := from; term < to; term++ {
					a.mean[term] -= a.root[term] * predictors[0].gradient[term][0]
				}
			}
		})
	}
}

// solve updates up to 16 of a matrix's columns, from first on.
func (s *solver) solve(c *firstOrder, first int) {
	jd, width := s.sc.jd, len(c.columns)
	panel := c.columns[first:min(width, first+Lanes)]
	parallel.Ranges(jd.threads, jd.variables, variableChunk, func(_, from, to int) {
		clear(s.solution[from:to])
		variables, rates := c.within(from, max(from, min(to, jd.Sampled())))
		for row, j := range variables {
			copy(s.solution[j][:len(panel)], rates[row*width+first:])
		}
		kernel.Blend(s.residual[from:to], &kernel.MinusOne, s.solution[from:to], &kernel.Vec{}, s.solution[from:to])
		for j := from; c == &s.sc.loadings && j < min(to, len(s.sc.corrections)/width); j++ {
			for l, source := range s.sc.corrections[j*width+first:][:len(panel)] {
				s.residual[j][l] += source
			}
		}
	})
	tolerance := loadingTolerance
	if c == &s.sc.coefficients {
		tolerance = coefficientTolerance
		s.coefficientSources(panel)
	} else {
		s.sc.clearTerms()
		s.loadingSources(panel)
	}
	if s.sc.spread(s.solution); !s.iterate(len(panel), tolerance) {
		return
	}
	parallel.Ranges(jd.threads, len(c.variables), rowChunk, func(_, from, to int) {
		for row := from; row < to; row++ {
			copy(c.rates[row*width+first:], s.solution[c.variables[row]][:len(panel)])
		}
	})
}
