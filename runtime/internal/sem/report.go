package sem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
)

// report takes the last round's step, if it converged, and gives the result on the users' scale.
func (e *engine) report(r *round) (*estimate.Estimate, error) {
	result := &estimate.Estimate{LogLik: r.last.value(), Stop: e.failure(r)}
	if !e.exact() {
		result.LogLik, result.Acceptance = math.NaN(), e.chains.Acceptance()
		if err := e.addLikelihood(result, r); err != nil {
			return nil, err
		}
	}
	if r.last.Unresolved > 0 {
		result.LogLik, result.LogLikMCSE = math.NaN(), 0
	}
	taken := make([]float64, len(e.theta))
	if result.Converged = result.Stop == ""; result.Converged && !e.fixed {
		taken = plus(r.move, r.bias)
		before, _ := e.prior(e.theta)
		floats.Add(e.theta, taken)
		after, _ := e.prior(e.theta)
		result.LogLik += r.promise + before - after
		e.trace = append(e.trace, e.natural(e.theta))
	}

	n, signs := len(e.theta), e.signs()
	natural := func(values, theta []float64) { floats.MulTo(values, e.natural(theta), signs) }
	for _, values := range e.trace {
		floats.Mul(values, signs)
	}
	result.Values, result.Trace, result.Sweeps = slices.Clone(e.trace[len(e.trace)-1]), e.trace, e.chains.Sweeps*estep.Lanes
	jacobian := mat.NewDense(n, n, nil)
	fd.Jacobian(jacobian, natural, e.theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-4})
	result.Covariance, result.MCSE = optimize.Sandwich(jacobian, r.covariance), e.errors(r, taken, jacobian)
	e.identify(result, r, jacobian)
	if result.Converged {
		result.Stop = e.success(result)
	}
	return result, nil
}

// addLikelihood finds the marginal log-likelihood if it is wanted and the fit has not failed. It
// cannot exceed the posterior mean of the log-likelihood given the sampled variables; if it seems to,
// the chains are at fault.
func (e *engine) addLikelihood(result *estimate.Estimate, r *round) error {
	if e.settings.SkipLikelihood || result.Stop != "" {
		return nil
	}
	value, mcse, err := e.likelihood(r)
	if value <= r.meanConditional()+1+3*e.likelihoodError && optimize.Finite(value+mcse) {
		result.LogLik, result.LogLikMCSE = value, mcse
	} else {
		result.Stop = "the chains mix too slowly to give the likelihood"
	}
	return err
}

// errors returns each estimate's numerical error. It adds the squares of the score's noise, the
// quadrature's bias, the part of Newton's step that was not taken, and the step's own error, which
// comes from the information's noise and from its change along the step.
func (e *engine) errors(r *round, taken []float64, jacobian *mat.Dense) []float64 {
	errors := make([]float64, len(taken))
	if e.exact() {
		return errors
	}
	var chains mat.Dense
	chains.Mul(r.steps, jacobian.T())
	bias, left := optimize.Times(jacobian, r.bias), optimize.Times(jacobian, minus(plus(r.newton, r.bias), taken))
	whole := plus(taken, r.lag())
	step, bend := optimize.Times(jacobian, whole), radiusShare*e.extent(whole, e.others)
	for at := range errors {
		errors[at] = floats.Norm([]float64{standardError(mat.Col(nil, at, &chains)), bias[at], left[at], 2 * r.seError(at) * step[at], bend * step[at]}, 2)
	}
	return errors
}

// success says how a fit converged, and how precisely if that is worse than was asked.
func (e *engine) success(result *estimate.Estimate) string {
	if e.exact() {
		return "the score is zero"
	}
	worst, undetermined := 0.0, slices.Concat(result.Boundary, slices.Concat(result.Flat...))
	for at, mcse := range result.MCSE {
		if variance := result.Covariance.At(at, at); variance > 0 && !slices.Contains(undetermined, at) {
			worst = max(worst, mcse/math.Sqrt(variance))
		}
	}
	if worst > 2*e.precision {
		return fmt.Sprintf("the score is zero within its Monte Carlo error, which reaches %.2g standard errors", worst)
	}
	return "the score is zero within its Monte Carlo error"
}

// signs gives -1 to the parameters that change sign when each latent whose first loading is
// negative is mirrored.
func (e *engine) signs() []float64 {
	values := e.natural(e.theta)
	signs, mirror := slices.Repeat([]float64{1}, len(values)), make([]float64, len(e.g.Latents))
	for _, l := range e.loadings {
		if mirror[l.latent] == 0 {
			mirror[l.latent] = math.Copysign(1, values[l.at])
		}
		signs[l.at] = mirror[l.latent]
	}
	for index, group := range e.g.Groups {
		for j, second := range group.Latents {
			for i, first := range group.Latents[:j] {
				signs[e.correlation(index, i, j)] = mirror[first] * mirror[second]
			}
		}
	}
	return signs
}
