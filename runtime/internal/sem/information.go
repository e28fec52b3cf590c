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

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// information is a round's observed information and its errors, in coordinates. Until the round has
// measured the curvature, it has an earlier round's covariance and no list of directions.
type information struct {
	// The inverse of the observed information gives the steps. The covariance is the same, but see holdBoundaries.
	observed, inverse, covariance *mat.SymDense
	flat                          [][]float64
	// doubtful lists directions in which the information cannot be told from zero. Each is one
	// standard error long, by the information that was assumed there.
	doubtful [][]float64
	assumed  []assumption
	// upward is a direction in which the log-likelihood clearly curves up, with second derivative 1.
	upward []float64

	steps   *mat.Dense // by chain: its mean Newton step, less that of all
	missing []float64  // by coordinate: the ratio of missing to observed information
	noise   []float64  // the Monte Carlo error of Newton's step
	// The relative Monte Carlo error of each standard error that is due to either term of the identity.
	varianceError, curvatureError []float64
	parts                         [][]float64 // of the latter, by direction: see noise
}

// assumption is something that was added to make the information positive.
type assumption struct {
	added     []float64 // this times its transpose
	direction []float64 // one standard error long
	noisiest  int       // the direction of the curvature that adds most to its doubt, or graph.None
}

func (e *engine) newInformation(r *round) *information {
	n, scores := len(e.theta), r.scores()
	in := &information{inverse: e.covariance, steps: new(mat.Dense)}
	if r.measured() {
		in.observe(e.meanCurvature(r), e.curvature, scoreVariance(scores, e.settings.Threads), r, func(direction []float64) bool {
			return !e.exact() && e.extent(direction, e.coefficients) > e.extent(direction, e.others)
		})
		in.inverse, in.flat = e.invertBeyondFlat(in.observed)
		e.covariance = in.inverse
	}
	in.steps.Mul(chainMeans(scores), mat.DenseCopyOf(in.inverse)) // the product with a symmetric matrix is far slower
	in.covariance = e.holdBoundaries(in.inverse)
	in.noise, in.varianceError, in.curvatureError = make([]float64, n), make([]float64, n), make([]float64, n)
	in.missing, in.parts = make([]float64, n), make([][]float64, n)
	if e.exact() {
		return in
	}
	spread := optimize.Products(in.covariance, scores, e.settings.Threads) // the draws' steps under the covariance
	parallel.For(e.settings.Threads, n, func(_, at int) {
		if steps, variance := spread.RawRowView(at), in.covariance.At(at, at); variance > 0 {
			in.noise[at] = standardError(mat.Col(nil, at, in.steps))
			floats.Mul(steps, steps)
			in.missing[at] = stat.Mean(steps, nil) / variance
			in.varianceError[at] = chainError(steps) / (2 * variance)
			noise := r.curvatureNoise(mat.Col(nil, at, in.covariance))
			in.curvatureError[at], in.parts[at] = noise.total/(2*variance), noise.parts
		}
	})
	return in
}

// scoreVariance is that of some scores whose mean is 0.
func scoreVariance(scores *mat.Dense, threads int) *mat.SymDense {
	draws, n := scores.Dims()
	byCoordinate := mat.DenseCopyOf(scores.T())
	return scaled(1/float64(draws-1), mat.NewSymDense(n, optimize.Products(byCoordinate, byCoordinate, threads).RawMatrix().Data))
}

// observe sets the observed information, made positive definite. Information within two Monte Carlo
// errors of zero is raised to that, which shortens the step. Eigenvectors are taken where those errors
// are about the identity, so that a noisy direction does not mix with one that is weak but well measured.
// The curvature of the coefficients is measured in single lanes, which show no noise; isUnchecked says
// whether a direction is mostly theirs.
func (in *information) observe(curvature, repaired, variance *mat.SymDense, r *round, isUnchecked func([]float64) bool) {
	const leastError = 0.01
	n, draws := curvature.SymmetricDim(), float64(r.passes()*estep.Lanes)
	// The variance of a few draws is far too large in some direction, where a step would then overshoot. Such a round is never the last.
	difference, errors := scaled(-min(1, float64(r.passes())/leastPasses), variance), scaled(leastError, repaired)
	difference.AddSym(difference, curvature)
	errors.AddSym(errors, scaled(math.Sqrt(2/draws), variance))
	for k := range r.ages {
		errors.SymRankOne(errors, r.curvatureNoise(r.latest().basis.RawRowView(k)).total, r.latest().dual.RowView(k))
	}
	upper, root := optimize.Cholesky(errors).RawU(), optimize.InverseRoot(errors)
	shares, vectors := optimize.Eigen(optimize.Sandwich(root.T(), difference))
	in.observed = mat.NewSymDense(n, nil)
	for i, share := range shares {
		direction := optimize.Times(root, vectors[i])
		missing := floats.Dot(direction, optimize.Times(variance, direction))
		noise := r.curvatureNoise(direction)
		dual, measured := optimize.Times(upper.T(), vectors[i]), share
		// A variance from so many normal draws has this relative error.
		if doubt := 2 * math.Hypot(missing*math.Sqrt(2/draws), noise.total); share < doubt {
			suspect, unchecked := graph.None, isUnchecked(direction)
			if unchecked {
				suspect = 0
			} else if 2*noise.total > doubt/2 {
				suspect = noise.noisiest
			}
			// One measurement's 16 lanes can understate its noise, so a saddle must show in a few.
			if i == 0 && share < -1.5*doubt && !unchecked && (suspect == graph.None || r.count(noise.noisiest) >= leastPasses) {
				in.upward = floats.ScaleTo(make([]float64, n), 1/math.Sqrt(-share), direction)
			}
			if share = max(doubt, -share); doubt > 0 { // otherwise nothing was sampled
				floats.Scale(1/math.Sqrt(share), direction)
				in.assumed = append(in.assumed, assumption{floats.ScaleTo(make([]float64, n), math.Sqrt(share-measured), dual), direction, suspect})
				if share == doubt {
					in.doubtful = append(in.doubtful, direction)
				}
			}
		}
		in.observed.SymRankOne(in.observed, share, mat.NewVecDense(n, dual))
	}
}

func scaled(factor float64, a *mat.SymDense) *mat.SymDense {
	product := new(mat.SymDense)
	product.ScaleSym(factor, a)
	return product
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
	err := math.Hypot(in.varianceError[at], in.curvatureError[at])
	for _, a := range in.assumed {
		err += in.assumedError(a, at)
	}
	return err
}

func (in *information) assumedError(a assumption, at int) float64 {
	if variance := in.covariance.At(at, at); variance > 0 {
		return math.Pow(floats.Dot(a.added, mat.Col(nil, at, in.covariance)), 2) / (2 * variance)
	}
	return 0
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
