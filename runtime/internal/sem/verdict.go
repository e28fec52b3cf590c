package sem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

// verdict is what a batch says, in the field's coordinates.
type verdict struct {
	// covariance inverts Louis's observed information: the mean curvature less the score's variance.
	covariance, information, variance *mat.SymDense
	step                              []float64
	errors                            *mat.Dense // rows whose outer products sum to the step's Monte Carlo covariance
	blurs                             []float64  // the relative error of each coordinate's step
	flat                              [][]float64
	// doubtful lists directions in which the information cannot be told from zero.
	doubtful [][]float64
	// upward is a direction in which the log-likelihood clearly curves up, with second derivative 1.
	upward []float64

	// The root mean square and the worst of the coordinates' Monte Carlo errors, in standard errors.
	typical, worst float64
	// The worst of the errors that come from the score, and of those that come from the information.
	noise, drift float64
	noiseGain    float64 // what Monte Carlo error alone adds to the step's promise
	blur         float64 // the worst relative Monte Carlo error of a standard error
}

// judge weighs a batch. No direction is taken to miss more than a share mostMissing of its information.
func (e *engine) judge(b *batch, mostMissing float64) *verdict {
	n, passes := len(e.theta), len(b.scores)
	draws := mat.NewDense(passes*estep.Lanes, n, nil)
	for pass, score := range b.scores {
		for at := range score {
			for l, g := range score[at] {
				draws.Set(l*passes+pass, at, g)
			}
		}
	}
	variance := mat.NewSymDense(n, nil)
	if !e.exact() {
		stat.CovarianceMatrix(variance, draws, nil)
	}
	if b.inherited > 0 {
		var earlier mat.SymDense
		earlier.ScaleSym(float64(b.inherited)/float64(b.passes()), b.variance)
		variance.ScaleSym(float64(passes)/float64(b.passes()), variance)
		variance.AddSym(variance, &earlier)
	}
	curvature := e.curvature
	if b.rounds > 0 {
		curvature = b.curvature()
	}
	v := &verdict{blurs: make([]float64, n), variance: variance}
	v.invert(e, curvature, variance, b.passes()*estep.Lanes, mostMissing)
	v.step = times(v.covariance, b.gradient())
	v.errors = new(mat.Dense)
	v.errors.Mul(batchMeans(draws, passes), v.covariance)
	if e.exact() {
		v.errors.Zero()
	}

	var weighted mat.Dense
	weighted.Mul(v.errors, v.information)
	weighted.MulElem(&weighted, v.errors)
	v.noiseGain = mat.Sum(&weighted) / 2

	var missing mat.Dense // the variance of one draw's step
	missing.Product(v.covariance, variance, v.covariance)
	for at := range n {
		se, noise := math.Sqrt(v.covariance.At(at, at)), mat.Norm(v.errors.ColView(at), 2)
		if se == 0 {
			continue
		}
		// A variance estimated from N draws has a relative error of √(2/N), and the step inherits it.
		blur := math.Sqrt(max(0, missing.At(at, at))/2) * noise / (se * se) * math.Sqrt(float64(passes)/float64(b.passes()))
		v.blurs[at], v.blur = 2*blur, max(v.blur, blur)
		v.drift = max(v.drift, v.blurs[at]*math.Abs(v.step[at])/se)
		v.noise = max(v.noise, noise/se)
		noise = math.Hypot(noise, v.blurs[at]*v.step[at])
		v.worst, v.typical = max(v.worst, noise/se), v.typical+noise*noise/(se*se*float64(n))
	}
	v.typical = math.Sqrt(v.typical)
	return v
}

// length is the most that a step moves any coordinate, in its standard errors.
func (v *verdict) length(step []float64) float64 {
	length := 0.0
	for at, x := range step {
		if variance := v.covariance.At(at, at); variance > 0 {
			length = max(length, math.Abs(x)/math.Sqrt(variance))
		}
	}
	return length
}

// batchMeans returns rows whose outer products sum to the covariance of the draws' mean. Chains are
// independent, and long ones are cut into up to four runs that are nearly so.
func batchMeans(draws *mat.Dense, passes int) *mat.Dense {
	_, n := draws.Dims()
	runs := max(1, min(4, passes/16))
	count := runs * estep.Lanes
	means, overall := mat.NewDense(count, n, nil), make([]float64, n)
	for i := range count {
		from, to := i%runs*passes/runs, (i%runs+1)*passes/runs
		for pass := from; pass < to; pass++ {
			floats.AddScaled(means.RawRowView(i), 1/float64(to-from), draws.RawRowView(i/runs*passes+pass))
		}
		floats.AddScaled(overall, 1/float64(count), means.RawRowView(i))
	}
	for i := range count {
		floats.Sub(means.RawRowView(i), overall)
	}
	means.Scale(1/math.Sqrt(float64(count*(count-1))), means)
	return means
}

// flatInformation is the information, in the field's coordinates, at or below which a direction is
// flat: its standard error would be over 30 times a sizeable change.
const flatInformation = 1e-3

// saddleMargin is how many times its noise the least of many eigenvalues must lie below zero.
const saddleMargin = 2

// invert sets the covariance. It works where the curvature is the identity, so that an eigenvalue
// is the share of a direction's information that is observed. A share within its own noise of zero
// is raised to that noise, which shortens the step.
func (v *verdict) invert(e *engine, curvature, variance *mat.SymDense, draws int, mostMissing float64) {
	n := curvature.SymmetricDim()
	upper, basis := factor(positive(curvature))
	var information, shares mat.Dense
	information.Sub(curvature, variance)
	shares.Product(basis.T(), &information, basis)
	values, vectors := estimate.Eigen(mat.NewSymDense(n, shares.RawMatrix().Data))
	observed := mat.NewSymDense(n, nil)
	for i, share := range values {
		direction := times(basis, vectors[i])
		lost := floats.Dot(direction, times(variance, direction))
		if noise := 1.5 * lost * math.Sqrt(2/float64(draws)); share < noise {
			v.doubtful = append(v.doubtful, direction)
			if i == 0 && share < -saddleMargin*noise {
				v.upward = floats.ScaleTo(make([]float64, n), 1/math.Sqrt(-share), direction)
			}
			share = max(noise, -share)
		}
		if mostMissing < 1 {
			share = max(share, 1-mostMissing)
		}
		observed.SymRankOne(observed, share, mat.NewVecDense(n, times(upper.T(), vectors[i])))
	}
	v.information = observed
	v.covariance, v.flat = e.invertBeyondFlat(observed)
}

// flatShare is the information that a combination of loadings, shapes and angles must keep, as a
// share of what they have one at a time. Below it lies the error of the differences, and models that
// cannot be identified, such as a Gaussian with one row to a level.
const flatShare = 2e-4

// invertBeyondFlat inverts an information matrix apart from its flat directions, which it returns.
func (e *engine) invertBeyondFlat(information *mat.SymDense) (*mat.SymDense, [][]float64) {
	n := len(e.theta)
	scales := make([]float64, n)
	for at := range scales {
		scales[at] = 1 / math.Sqrt(flatInformation)
	}
	for _, at := range e.others {
		scales[at] = 1 / math.Sqrt(max(flatInformation, flatShare*information.At(at, at)))
	}
	scale := func(a *mat.SymDense) *mat.SymDense {
		scaled := mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i + 1 {
				scaled.SetSym(i, j, scales[i]*scales[j]*a.At(i, j))
			}
		}
		return scaled
	}
	inverse, flat := estimate.Invert(scale(information), 1)
	for _, direction := range flat {
		floats.Mul(direction, scales)
	}
	return scale(inverse), flat
}

// shortfall is about the factor by which a batch must grow.
func (v *verdict) shortfall(ef effort, b *batch) float64 {
	if v.worst == 0 {
		return 0
	}
	// within is the growth that takes an error to its target, as far as a limit on passes allows.
	within := func(excess float64, limit int) float64 { return min(excess*excess, float64(limit)/float64(b.passes())) }
	patience := ef.maxPasses // passes worth spending on standard errors that need no warning
	if !ef.large || len(v.doubtful) > 0 {
		patience = 0
	}
	needed := max(v.typical/ef.need, v.worst/(3*ef.need))
	if len(v.doubtful) > 0 { // no affordable number of draws would steady a step along such a direction
		needed = v.noise / (3 * ef.need)
	}
	return max(
		within(v.blur/(0.9*vagueBlur), patience),
		within(needed, ef.maxPasses+b.inherited),
		within(v.blur/(1.5*ef.need), max(ef.cheapPasses, ef.maxPasses/3)),
		within(max(v.worst, v.blur)/ef.wish, ef.cheapPasses),
	)
}

// beyond says whether a step moves some coordinate by more than so many standard errors, and
// clearly more than its Monte Carlo error.
func (v *verdict) beyond(step []float64, near float64) bool {
	for at, x := range step {
		if math.Abs(x) > near*math.Sqrt(v.covariance.At(at, at)) && math.Abs(x) > 3*mat.Norm(v.errors.ColView(at), 2) {
			return true
		}
	}
	return false
}

// status says whether the fit has converged, and why it ended.
func (out *outcome) status(ef effort) (converged bool, stop string) {
	switch {
	case out.far:
		return false, fmt.Sprintf("the estimates were still moving, by up to %.2g standard errors, at the limit on iterations", out.stride.length)
	case out.noise > 3*max(ef.need, defaultPrecision):
		return false, fmt.Sprintf("the Monte Carlo error was still %.1f standard errors at the limit on draws", out.noise)
	case out.worst > 3*ef.need:
		return true, fmt.Sprintf("the score is zero within its Monte Carlo error, which reaches %.2g standard errors", out.worst)
	case out.worst == 0:
		return true, "the score is zero"
	}
	return true, "the score is zero within its Monte Carlo error"
}
