package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/estimate"
	"github.com/tci/tci/internal/field"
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
	heap()
	means, curvatures := out.batch.levels.summary()
	if step := out.stride.step; mayMove && result.Converged {
		if at := e.scoreAt(field.Probe{Move: step}); at.finite() {
			e.accept(step)
			e.record(e.theta)
			floats32Add(means, e.scorer.Shift())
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
	logf("done")
	return result, nil
}

func floats32Add(sums, terms []float32) {
	for i := range sums {
		sums[i] += terms[i]
	}
}

const (
	// With this many draws, information that cannot be told from zero counts as none.
	decisiveDraws = 10_000
	// A standard error is vague if its own Monte Carlo error is over this share of it.
	vagueBlur = 0.2
)

func (e *engine) report(result *estimate.Estimate, out *outcome) {
	n, signs := len(e.theta), e.signs()
	natural := func(values, theta []float64) { floats.MulTo(values, e.field.Natural(theta), signs) }
	result.Values = make([]float64, n)
	natural(result.Values, e.theta)
	for _, values := range e.trace {
		floats.Mul(values, signs)
	}
	result.Trace, result.Sweeps = e.trace, e.chains.Sweeps*field.Lanes

	jacobian := mat.NewDense(n, n, nil)
	fd.Jacobian(jacobian, natural, e.theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-4})
	var covariance, errors mat.Dense
	covariance.Product(jacobian, out.covariance, jacobian.T())
	result.Covariance = mat.NewSymDense(n, covariance.RawMatrix().Data)
	errors.Mul(out.errors, jacobian.T())
	// The last step was scaled by an information with an error of its own.
	steps := times(jacobian, out.stride.step)
	for at := range n {
		result.MCSE = append(result.MCSE, math.Hypot(mat.Norm(errors.ColView(at), 2), out.blurs[at]*steps[at]))
	}
	flat := out.flat
	if e.exact() || len(out.batch.scores)*field.Lanes >= decisiveDraws {
		flat = slices.Concat(flat, out.doubtful)
	}
	result.Flat = e.flat(flat, jacobian)
	result.Boundary = e.boundary(result, out.covariance)
	result.Flat = slices.DeleteFunc(result.Flat, func(movers []int) bool {
		return !slices.ContainsFunc(movers, func(at int) bool { return !slices.Contains(result.Boundary, at) })
	})
	named, wide := slices.Concat(result.Boundary, slices.Concat(result.Flat...)), e.vague(out.verdict)
	// Loadings and correlations go first, as they are what a user can act on.
	for _, at := range slices.Concat(e.others, e.coefficients) {
		if (out.blurs[at]/2 > vagueBlur || slices.Contains(wide, at)) && !slices.Contains(named, at) {
			result.Vague = append(result.Vague, at)
		}
	}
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

// boundary lists the loadings of latents that have vanished, correlations of ±1, and whatever
// is on its way to infinity.
func (e *engine) boundary(result *estimate.Estimate, covariance *mat.SymDense) []int {
	const (
		nearZero = 0.1 // standard errors
		nearOne  = 0.998
		vague    = 8 // a standard error, in coordinates
		extreme  = 6 // a coordinate
	)
	var found []int
	flat := slices.Concat(result.Flat...)
	alive := make([]bool, len(e.g.Latents))
	e.eachLoading(func(latent, at int) {
		se := math.Sqrt(result.Covariance.At(at, at))
		alive[latent] = alive[latent] || slices.Contains(flat, at) && math.Abs(e.theta[at]) > 0.01 || math.Abs(result.Values[at]) > max(nearZero*se, 3*result.MCSE[at], 1e-4*e.field.Size(at))
	})
	e.eachLoading(func(latent, at int) {
		if !alive[latent] {
			found = append(found, at)
		}
	})
	for at, p := range e.field.Layout.Parameters {
		se := math.Sqrt(covariance.At(at, at))
		lost := se > vague || slices.Contains(flat, at)
		switch p.Role {
		case graph.RoleCorrelation:
			if math.Abs(result.Values[at]) > nearOne {
				found = append(found, at)
			}
		case graph.RoleCoefficient, graph.RoleLoading:
			if lost && math.Abs(result.Values[at]/e.field.Size(at)) > extreme && e.g.Outcomes[p.Outcome].Link != "mean" {
				found = append(found, at)
			}
		case graph.RoleShape:
			if lost && math.Abs(e.theta[at]) > extreme {
				found = append(found, at)
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// flat names the parameters that move along each direction.
func (e *engine) flat(directions [][]float64, jacobian *mat.Dense) [][]int {
	const share = 0.1
	var groups [][]int
	for _, direction := range directions {
		moves := times(jacobian, direction)
		for at := range moves {
			moves[at] /= max(mat.Norm(jacobian.RowView(at), 2), 1e-300)
		}
		for _, movers := range estimate.Movers([][]float64{moves}, share) {
			if !slices.ContainsFunc(groups, func(known []int) bool { return slices.Equal(known, movers) }) {
				groups = append(groups, movers)
			}
		}
	}
	return groups
}
