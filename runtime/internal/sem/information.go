package sem

// By Louis's identity (1982) the observed information is the mean curvature less the variance of the
// score. That subtraction usually fails, because both terms dwarf their difference. With one latent
// collapsed and the control variates in place, the variance is a few per cent of the information for
// coefficients, and about its size for loadings.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// information is a round's observed information and its errors, in coordinates. Until the round has
// measured the curvature, it has an earlier round's covariance and no list of directions.
type information struct {
	observed, covariance *mat.SymDense
	flat                 [][]float64
	// doubtful lists directions in which the information cannot be told from zero. Each is one
	// standard error long, by the information that was assumed there.
	doubtful [][]float64
	// assumed lists what was added to make the information positive: each vector times its transpose.
	assumed [][]float64
	// upward is a direction in which the log-likelihood clearly curves up, with second derivative 1.
	upward []float64

	steps   *mat.Dense // by draw: its Newton step, less the mean
	missing []float64  // by coordinate: the ratio of missing to observed information
	noise   []float64  // the Monte Carlo error of Newton's step
	// The relative Monte Carlo error of each standard error that is due to either term of the identity.
	varianceError, curvatureError []float64
	noisiest                      []int // the direction that adds most to the latter
}

func (e *engine) newInformation(r *round) *information {
	n, scores := len(e.theta), r.scores()
	in := &information{covariance: e.covariance, steps: new(mat.Dense)}
	if r.counts != nil {
		in.observe(e.meanCurvature(r), e.curvature, r)
		in.covariance, in.flat = e.invertBeyondFlat(in.observed)
		e.covariance = in.covariance
	}
	in.steps.Mul(scores, in.covariance)
	in.noise, in.varianceError, in.curvatureError = make([]float64, n), make([]float64, n), make([]float64, n)
	in.missing, in.noisiest = make([]float64, n), make([]int, n)
	for at := range n {
		steps, variance := mat.Col(nil, at, in.steps), in.covariance.At(at, at)
		floats.AddConst(-stat.Mean(steps, nil), steps)
		in.steps.SetCol(at, steps)
		if variance > 0 && !e.exact() {
			in.noise[at] = chainError(steps)
			floats.Mul(steps, steps)
			in.missing[at] = stat.Mean(steps, nil) / variance
			in.varianceError[at] = chainError(steps) / (2 * variance)
			in.curvatureError[at], in.noisiest[at] = r.curvatureNoise(mat.Col(nil, at, in.covariance))
			in.curvatureError[at] /= 2 * variance
		}
	}
	return in
}

// observe sets the observed information, made positive definite. It works where the repaired
// curvature is the identity, so that an eigenvalue is the share of a direction's information that is
// observed. A share within two Monte Carlo errors of zero is raised to that, which shortens the step.
func (in *information) observe(curvature, repaired *mat.SymDense, r *round) {
	n, draws := curvature.SymmetricDim(), float64(r.passes()*estep.Lanes)
	variance, difference := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	stat.CovarianceMatrix(variance, r.scores(), nil)
	difference.ScaleSym(-1, variance)
	difference.AddSym(difference, curvature)
	upper, root := optimize.Cholesky(repaired).RawU(), optimize.InverseRoot(repaired)
	shares, vectors := optimize.Eigen(optimize.Sandwich(root.T(), difference))
	in.observed = mat.NewSymDense(n, nil)
	for i, share := range shares {
		direction := optimize.Times(root, vectors[i])
		missing := floats.Dot(direction, optimize.Times(variance, direction))
		noise, _ := r.curvatureNoise(direction)
		dual, measured := optimize.Times(upper.T(), vectors[i]), share
		// A variance from so many normal draws has this relative error.
		if doubt := 2 * math.Hypot(missing*math.Sqrt(2/draws), noise); share < doubt {
			if i == 0 && share < -1.5*doubt {
				in.upward = floats.ScaleTo(make([]float64, n), 1/math.Sqrt(-share), direction)
			}
			if share = max(doubt, -share); share == doubt && doubt > 0 {
				in.doubtful = append(in.doubtful, floats.ScaleTo(direction, 1/math.Sqrt(share), direction))
			}
			if doubt > 0 { // otherwise nothing was sampled
				in.assumed = append(in.assumed, floats.ScaleTo(make([]float64, n), math.Sqrt(share-measured), dual))
			}
		}
		in.observed.SymRankOne(in.observed, share, mat.NewVecDense(n, dual))
	}
}

// flatShare is the information that a combination of loadings, shapes and angles must keep, as a
// share of what they have one at a time. Below it lies the error of the differences.
const flatShare = 2e-4

// invertBeyondFlat inverts an information matrix apart from its flat directions, which it returns.
func (e *engine) invertBeyondFlat(observed *mat.SymDense) (*mat.SymDense, [][]float64) {
	floors := slices.Repeat([]float64{optimize.FlatInformation}, len(e.theta))
	for _, at := range e.others {
		floors[at] = max(floors[at], flatShare*observed.At(at, at))
	}
	return optimize.InvertAbove(observed, floors)
}

func (in *information) se(at int) float64 { return math.Sqrt(max(0, in.covariance.At(at, at))) }

// seError is the relative Monte Carlo error of a standard error. Information that was assumed and not
// measured makes a standard error smaller, so all of that counts as error.
func (in *information) seError(at int) float64 {
	assumed := 0.0
	if variance := in.covariance.At(at, at); variance > 0 {
		for _, vector := range in.assumed {
			assumed += math.Pow(floats.Dot(vector, mat.Col(nil, at, in.covariance)), 2) / (2 * variance)
		}
	}
	return math.Hypot(in.varianceError[at], in.curvatureError[at]) + assumed
}

// length is the most that a move changes any coordinate, in its standard errors.
func (in *information) length(move []float64) float64 {
	length := 0.0
	for at, x := range move {
		if se := in.se(at); se > 0 {
			length = max(length, math.Abs(x)/se)
		}
	}
	return length
}
