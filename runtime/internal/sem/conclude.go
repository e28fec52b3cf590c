package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

// conclude settles the estimates and reports them on the users' scale.
func (e *engine) conclude(b *batch, mayMove bool) (*estimate.Estimate, error) {
	out, err := e.settle(b, mayMove)
	if err != nil {
		return nil, err
	}
	result := &estimate.Estimate{LogLik: math.NaN()}
	result.Converged, result.Stop = out.status(e.effort)
	if !e.exact() {
		result.Acceptance = e.chains.Acceptance()
	}
	means, curvatures := out.batch.levels.summary()
	if step := out.stride.step; mayMove && result.Converged {
		if at := e.scoreAt(estep.Probe{Move: step}); at.finite() {
			e.accept(step)
			e.record(e.theta)
			for j, shift := range e.scorer.Shift()[:len(means)] {
				means[j] += shift
			}
			out.batch.last = at
		}
		e.field.Set(e.theta)
	}
	switch {
	case e.exact():
		result.LogLik = out.batch.last.likelihood()
	case !e.settings.SkipLikelihood:
		if result.LogLik, result.LogLikMCSE, err = e.likelihood(means, curvatures); err != nil {
			return nil, err
		}
	}
	e.report(result, out)
	return result, nil
}

func (e *engine) report(result *estimate.Estimate, out *outcome) {
	n, signs := len(e.theta), e.signs()
	natural := func(values, theta []float64) { floats.MulTo(values, e.field.Natural(theta), signs) }
	result.Values = make([]float64, n)
	natural(result.Values, e.theta)
	for _, values := range e.trace {
		floats.Mul(values, signs)
	}
	result.Trace, result.Sweeps = e.trace, e.chains.Sweeps*estep.Lanes

	jacobian := mat.NewDense(n, n, nil)
	fd.Jacobian(jacobian, natural, e.theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-4})
	var covariance, errors mat.Dense
	covariance.Product(jacobian, out.covariance, jacobian.T())
	result.Covariance = mat.NewSymDense(n, covariance.RawMatrix().Data)
	errors.Mul(out.errors, jacobian.T())
	// The last step was scaled by an information with an error of its own.
	steps := times(jacobian, out.step)
	for at := range n {
		result.MCSE = append(result.MCSE, math.Hypot(mat.Norm(errors.ColView(at), 2), out.blurs[at]*steps[at]))
	}
	e.identify(result, out, jacobian)
}

// signs gives -1 to the parameters that change sign when each latent whose first loading is
// negative is mirrored.
func (e *engine) signs() []float64 {
	layout := e.field.Layout
	signs, mirror := slices.Repeat([]float64{1}, len(e.theta)), make([]float64, len(e.g.Latents))
	e.eachLoading(func(latent, at int) {
		if mirror[latent] == 0 {
			mirror[latent] = math.Copysign(1, e.theta[at])
		}
		signs[at] = mirror[latent]
	})
	for index, group := range e.g.Groups {
		at := layout.Correlations[index]
		for j, second := range group.Latents {
			for _, first := range group.Latents[:j] {
				signs[at] = mirror[first] * mirror[second]
				at++
			}
		}
	}
	return signs
}

func (e *engine) eachLoading(visit func(latent, at int)) {
	for k := range e.g.Outcomes {
		for j, loading := range e.g.Outcomes[k].Loadings {
			visit(loading.Latent, e.field.Layout.Loadings[k]+j)
		}
	}
}
