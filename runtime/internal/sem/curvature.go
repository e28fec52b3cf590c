package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

const (
	// A difference steps this many standard errors, and at most this far in any coordinate.
	differenceStep = 0.1
	differenceCap  = 0.01
	// leastCurvature keeps steps finite in flat directions.
	leastCurvature = 1e-6
)

// roughCurvature is a first guide to the geometry, from the last survey.
func (e *engine) roughCurvature() *mat.SymDense {
	h := mat.NewSymDense(len(e.theta), nil)
	for i, row := range e.scorer.CoefficientCurvature() {
		for j := range i {
			h.SetSym(i, j, row[j])
		}
		h.SetSym(i, i, row[i]*(1+1e-5)+1)
	}
	return positive(h)
}

// positive returns a matrix with the absolute values of h's eigenvalues.
func positive(h *mat.SymDense) *mat.SymDense {
	floor := leastCurvature + 1e-13*mat.Norm(h, 1)
	if estimate.Exceeds(h, floor) {
		return h
	}
	n := h.SymmetricDim()
	values, vectors := estimate.Eigen(h)
	fixed := mat.NewSymDense(n, nil)
	for i, value := range values {
		fixed.SymRankOne(fixed, max(math.Abs(value), 2*floor), mat.NewVecDense(n, vectors[i]))
	}
	return fixed
}

// passesPerCurvature is the cost of measureCurvature.
func (e *engine) passesPerCurvature() int {
	return len(e.others) + (len(e.coefficients)+estep.Lanes-1)/estep.Lanes
}

// measureCurvature differences the gradient, on the draws of base, to get minus the Hessian. Base
// must be the last point scored and committed. It returns nil if a difference is not finite.
//
// It steps along directions that e.curvature says are conjugate, so that the matrix it measures is
// near the identity and its noise is not magnified by collinearity. The first directions move
// coefficients only, and take one lane each; the others take a pass each. Rounds alternate in sign,
// which makes the mean of two a central difference.
func (e *engine) measureCurvature(base point, round int) (*mat.SymDense, error) {
	n, order := len(e.theta), slices.Concat(e.coefficients, e.others)
	var ordered mat.SymDense
	ordered.SubsetSym(e.curvature, order)
	upper, directions := factor(&ordered)
	steps, sizes := make([][]float64, n), make([]float64, n)
	for k := range n {
		steps[k] = make([]float64, n)
		for i, at := range order {
			steps[k][at] = directions.At(i, k)
		}
		sizes[k] = min(differenceStep, differenceCap/floats.Norm(steps[k], math.Inf(1))) * float64(1-2*(round%2))
		floats.Scale(sizes[k], steps[k])
	}

	changes, err := e.differences(base, steps, round)
	if err != nil {
		return nil, err
	}
	measured := mat.NewDense(n, n, nil)
	for k := range n {
		for i := range k + 1 {
			entry := -floats.Dot(steps[i], changes[k]) / (sizes[i] * sizes[k])
			if (i < len(e.coefficients)) == (k < len(e.coefficients)) { // else column k has the more draws
				entry = (entry - floats.Dot(steps[k], changes[i])/(sizes[i]*sizes[k])) / 2
			}
			if !(math.Abs(entry) < 1e30) {
				return nil, nil
			}
			measured.Set(i, k, entry)
			measured.Set(k, i, entry)
		}
	}
	var product mat.Dense
	product.Product(upper.T(), measured, upper)
	h := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			h.SetSym(order[i], order[j], product.At(i, j))
		}
	}
	return h, nil
}

// differences returns the change in the gradient over each step.
func (e *engine) differences(base point, steps [][]float64, round int) ([][]float64, error) {
	n, count := len(e.theta), len(e.coefficients)
	_, priorAtBase := e.field.Prior(e.theta)
	changes := make([][]float64, n)
	for first := 0; first < count; first += estep.Lanes {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		width := min(estep.Lanes, count-first)
		owner := func(lane int) int { return first + (lane+round/2)%width }
		spread := make([]kernel.Vec, n)
		for l := range estep.Lanes {
			for at, x := range steps[owner(l)] {
				spread[at][l] = float32(x)
			}
		}
		moved := e.score(estep.Probe{Spread: spread, Difference: true})
		for k := first; k < first+width; k++ {
			sum, lanes := make([]float64, n), 0.0
			for l := range estep.Lanes {
				if owner(l) == k {
					lanes++
					for at := range sum {
						sum[at] += moved.lanes.Gradient[at][l] - base.lanes.Gradient[at][l]
					}
				}
			}
			_, changes[k] = e.field.Prior(floats.AddTo(make([]float64, n), e.theta, steps[k]))
			floats.Sub(changes[k], priorAtBase)
			floats.AddScaled(changes[k], 1/lanes, sum)
		}
	}
	defer e.field.Set(e.theta)
	for k := count; k < n; k++ {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		changes[k] = e.scoreAt(estep.Probe{Move: steps[k], Difference: true}).gradient
		floats.Sub(changes[k], base.gradient)
	}
	return changes, nil
}

// factor returns the U for which a positive definite h is U'U, and its inverse.
func factor(h *mat.SymDense) (upper, inverse *mat.TriDense) {
	var cholesky mat.Cholesky
	for ridge := leastCurvature; !cholesky.Factorize(h); ridge *= 10 { // rounding can defeat it
		if math.IsInf(ridge, 0) {
			panic("sem: the curvature is not finite")
		}
		for i := range h.SymmetricDim() {
			h.SetSym(i, i, h.At(i, i)+ridge)
		}
	}
	upper, inverse = new(mat.TriDense), new(mat.TriDense)
	cholesky.UTo(upper)
	_ = inverse.InverseTri(upper) // the only error is a warning of a large condition number
	return upper, inverse
}

// invert returns the inverse of a positive definite matrix.
func invert(h *mat.SymDense) *mat.SymDense {
	_, root := factor(h)
	var inverse mat.SymDense
	inverse.SymOuterK(1, mat.DenseCopyOf(root))
	return &inverse
}

func times(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	product := mat.NewVecDense(rows, nil)
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}
