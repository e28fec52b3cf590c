package paper

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// expansion is an objective to the second order.
type expansion struct {
	value       float64
	gradient    []float64
	information *mat.SymDense
}

func (e expansion) finite() bool {
	return math.Abs(e.value+floats.Sum(e.gradient)+mat.Sum(e.information)) <= math.MaxFloat64
}

// step returns Newton's step. It raises the diagonal until the information is positive definite.
func (e expansion) step() []float64 {
	n := len(e.gradient)
	step := make([]float64, n)
	var factor mat.Cholesky
	for lift := 1e-10; lift < 1e100; lift *= 10 {
		for j := range n {
			diagonal := e.information.At(j, j)
			e.information.SetSym(j, j, diagonal+lift*(math.Abs(diagonal)+1e-10))
		}
		if factor.Factorize(e.information) {
			// The only error is a warning about the condition number.
			_ = factor.SolveVecTo(mat.NewVecDense(n, step), mat.NewVecDense(n, e.gradient))
			break
		}
	}
	return step
}

// newton moves x to the maximum of an objective, by steps that change no entry by more than stride.
// If it runs out of passes, x is still the best point seen, which is all that EM needs.
func newton(ctx context.Context, x []float64, stride float64, expand func([]float64) expansion) error {
	// Within a tenth of a standard error of the top, one more step leaves a negligible distance.
	const maxPasses, near, negligible = 100, 1e-2, 1e-9
	if len(x) == 0 {
		return nil
	}
	here := expand(x)
	if !here.finite() {
		return errors.New("the likelihood is not finite: look for extreme outcomes, offsets or covariates")
	}
	step := here.step()
	for range maxPasses {
		if err := ctx.Err(); err != nil {
			return err
		}
		longest := floats.Norm(step, math.Inf(1))
		if longest > stride {
			floats.Scale(stride/longest, step)
		}
		gain := floats.Dot(step, here.gradient)
		if gain < negligible {
			return nil
		}
		if gain < near && longest < stride/10 {
			floats.Add(x, step)
			return nil
		}
		trial := slices.Clone(x)
		floats.Add(trial, step)
		if there := expand(trial); there.finite() && there.value >= here.value {
			copy(x, trial)
			here, step = there, there.step()
		} else {
			floats.Scale(0.5, step)
		}
	}
	return nil
}
