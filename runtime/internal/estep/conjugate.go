package estep

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// iterate improves the solution in the first lanes, given the terms and the residual that it leaves before
// the collapsed variables have moved. It returns false if the solution has overflowed.
func (s *solver) iterate(lanes int, tolerance float64) bool {
	sc, sampled := s.sc, s.sc.jd.Sampled()
	copyVecs(s.solution[sampled:], s.residual[sampled:], sc.jd.threads)
	sc.absorb(s.solution)
	sc.pull(s.residual, -1)
	information := s.squares(s.solution)
	for _, predictors := range sc.terms {
		squares := s.squares(predictors[0].gradient)
		floats.Add(information[:], squares[:])
	}
	var alpha, minusAlpha kernel.Vec
	var previous [Lanes]float64
	for step := 0; ; step++ {
		sums := s.reduce(sc.jd.variables, func(w *worker, from, to int) [3]kernel.Vec {
			end := max(from, min(to, sampled))
			x, r, z := s.solution[from:to], s.residual[from:end], s.product[from:end]
			if step > 0 {
				kernel.Blend(x, &kernel.One, x, &alpha, s.search[from:to])
				kernel.Blend(r, &kernel.One, r, &minusAlpha, z)
			}
			scaling := w.floats.take(len(r))
			for j := range scaling {
				scaling[j] = 1 / (1 + max(0, sc.secondOrder.curvatures[from+j]))
			}
			kernel.Scale(z, scaling, r)
			return [3]kernel.Vec{kernel.Dot(r, z), kernel.Dot(r, r), kernel.Dot(x, x)}
		})
		scaled, plain, length := sums[0], sums[1], sums[2]
		var beta kernel.Vec
		solved := true
		for l := range lanes {
			if previous[l] > 0 {
				beta[l] = float32(scaled[l] / previous[l])
			}
			// The error lies between about the scaled and the plain square of the residual.
			solved = solved && !(math.Sqrt(scaled[l]*plain[l]) > tolerance*max(information[l], length[l]))
		}
		if solved || step == maxSolverSteps {
			return floats.Sum(length[:lanes]) < 1e30
		}
		previous = scaled
		for l, curvature := range s.turn(&beta, step == 0) {
			if alpha[l] = 0; curvature > 0 {
				alpha[l] = float32(scaled[l] / curvature)
			}
			minusAlpha[l], information[l] = -alpha[l], information[l]-float64(alpha[l])*scaled[l]
		}
	}
}

// turn makes the next direction of search from the scaled residual, and replaces that by the direction's
// product with the matrix. It returns the curvature along it.
func (s *solver) turn(beta *kernel.Vec, first bool) [Lanes]float64 {
	sc, sampled := s.sc, s.sc.jd.Sampled()
	parallel.Ranges(sc.jd.threads, len(s.search), variableChunk, func(_, from, to int) {
		end := max(from, min(to, sampled))
		p := s.search[from:end]
		if clear(s.search[end:to]); first {
			clear(p)
		}
		kernel.Blend(p, &kernel.One, s.product[from:end], beta, p)
		copy(s.product[from:end], p)
	})
	sc.clearTerms()
	sc.spread(s.search)
	sc.absorb(s.search)
	sc.pull(s.product, 1)
	return s.reduce(sampled, func(_ *worker, from, to int) [3]kernel.Vec {
		return [3]kernel.Vec{kernel.Dot(s.search[from:to], s.product[from:to])}
	})[0]
}

func (s *solver) squares(x []kernel.Vec) [Lanes]float64 {
	return s.reduce(len(x), func(_ *worker, from, to int) [3]kernel.Vec { return [3]kernel.Vec{kernel.Dot(x[from:to], x[from:to])} })[0]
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
