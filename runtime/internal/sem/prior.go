package sem

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/likelihood"
)

// natural returns the parameters on the users' scale.
func (e *engine) natural(theta []float64) []float64 { return e.toUser(e.joint.Natural(theta)) }

// prior returns the log of the model's priors, and its gradient in the coordinates.
func (e *engine) prior(theta []float64) (value float64, gradient []float64) {
	const step = 1e-5
	value, slopes := likelihood.LogPrior(e.user, e.natural(theta))
	if floats.Norm(slopes, 1) == 0 {
		return value, slopes
	}
	gradient, moved := e.joint.CoefficientGradient(slopes), slices.Clone(theta)
	for _, at := range e.others {
		gradient[at] = 0
		for _, sign := range []float64{-1, 1} {
			moved[at] = theta[at] + sign*step
			gradient[at] += sign * floats.Dot(slopes, e.natural(moved)) / (2 * step)
		}
		moved[at] = theta[at]
	}
	return value, gradient
}
