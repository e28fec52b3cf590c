package block

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
)

// report describes where the search ended, on the users' scale.
func (f *fit) report() *estimate.Estimate {
	const mostCancellation = 1e11 // which leaves five digits, and differences need them
	if f.cholesky.Cancellation(f.integrated) > mostCancellation {
		f.failure = lostInRounding
	}
	e := &estimate.Estimate{Integration: f.describe(), Converged: f.failure == "", Stop: f.failure}
	if e.Converged && f.plan.Exact {
		step, decrement := f.newtonStep() // too short to be worth checking
		floats.Add(f.at.theta, optimize.Times(f.follow, step))
		f.at.logLik += decrement / 2
	}
	theta := f.at.theta
	e.Values, e.LogLik = f.natural(theta), f.at.logLik
	if f.plan.reml {
		e.LogLik += f.restrictedConstant()
	}
	for _, theta := range append(f.trace, theta) {
		e.Trace = append(e.Trace, f.natural(theta))
	}
	if !e.Converged {
		f.checkUnbounded(e)
		return e
	}
	inverse, flat := f.invertBeyondFlat()
	jacobian := f.jacobian(f.natural)
	var followed, steps mat.Dense
	followed.Mul(jacobian, f.follow)
	steps.Mul(&followed, inverse)
	covariance := optimize.Sandwich(f.follow, inverse)
	if f.profiled() {
		for i := 0; f.plan.reml && i < len(f.profilable); i++ { // REML has no derivative in them
			for at := range theta {
				covariance.SetSym(f.profilable[i], at, 0)
			}
		}
		covariance.AddSym(covariance, f.profiledCovariance())
	}
	e.Covariance = optimize.Sandwich(jacobian, covariance)
	f.findBoundaries(e, covariance)
	f.findFlats(e, jacobian, flat)

	e.MCSE, e.Stop = make([]float64, len(theta)), "the score is zero"
	if !f.plan.Exact {
		f.addErrors(e, &steps)
	}
	return e
}

// addErrors adds up the rule's errors and the distance left to the maximum. The matrix takes a
// gradient to the step that it causes.
func (f *fit) addErrors(e *estimate.Estimate, steps mat.Matrix) {
	_, left := f.tethered(f.at)
	total := deviation{gradients: [][]float64{left}}
	for _, d := range f.errors {
		total.gradients, total.logLiks = append(total.gradients, d.gradients...), append(total.logLiks, d.logLiks...)
		e.LogLik += d.gain
	}
	worst, logLik := f.size(total)
	e.MCSE, e.LogLikMCSE = spread(steps, total.gradients), logLik
	if worst > 3*mostError {
		e.Converged, e.Stop = false, fmt.Sprintf("the error of integrating the latents out was still %.1f standard errors at the limit on points", worst)
	} else if worst > mostError/10 {
		e.Stop = "the score is zero within its numerical error"
	}
}

func (f *fit) describe() string {
	switch {
	case f.plan.Exact:
		return "closed form"
	case len(f.plan.Sampled) == 0:
		return "adaptive quadrature"
	}
	return "importance sampling"
}

// restrictedConstant makes the REML criterion the integral of the likelihood over the users' own
// coefficients, as it is in lme4.
func (f *fit) restrictedConstant() (sum float64) {
	for _, design := range f.designs[:len(f.g.Responses())] {
		for _, column := range design.Columns {
			sum += math.Log(2*math.Pi)/2 - math.Log(column.Scale)
		}
	}
	return sum
}

// jacobian differentiates a cheap function of the coordinates, where the search ended.
func (f *fit) jacobian(of func(theta []float64) []float64) *mat.Dense {
	theta := slices.Clone(f.at.theta)
	jacobian := mat.NewDense(len(of(theta)), len(theta), nil)
	for at, x := range f.at.theta {
		step := 1e-3 // coefficients act linearly
		if slices.Contains(f.others, at) {
			step = 1e-6 * (math.Abs(x) + 1e-3)
		}
		theta[at] = x + step
		column := of(theta)
		theta[at] = x - step
		floats.Sub(column, of(theta))
		floats.Scale(1/(2*step), column)
		jacobian.SetCol(at, column)
		theta[at] = x
	}
	return jacobian
}
