package forecast

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/internal/optimize"
)

// SquareRoot returns a matrix R with R Rᵀ the covariance, or nil if that is nil or 0.
func SquareRoot(covariance *mat.SymDense) (*mat.Dense, error) {
	if covariance == nil {
		return nil, nil
	}
	var free []int
	for p := range covariance.SymmetricDim() {
		if covariance.At(p, p) > 0 {
			free = append(free, p)
		}
	}
	if free == nil {
		return nil, nil
	}
	// Correlations are factorised, since the parameters' scales may differ by many powers of ten.
	sd := func(i int) float64 { return math.Sqrt(covariance.At(free[i], free[i])) }
	correlation := mat.NewSymDense(len(free), nil)
	for i := range free {
		for j := range i + 1 {
			correlation.SetSym(i, j, covariance.At(free[i], free[j])/sd(i)/sd(j))
		}
	}
	if !optimize.Finite(mat.Sum(correlation)) || !optimize.Exceeds(correlation, -1e-6) {
		return nil, errors.New("the fit's covariance is not that of any distribution; fit the model again")
	}
	lengths, axes := optimize.Eigen(correlation)
	root := mat.NewDense(covariance.SymmetricDim(), len(free), nil)
	for i, p := range free {
		for j, length := range lengths {
			root.Set(p, j, sd(i)*axes[j][i]*math.Sqrt(max(length, 0)))
		}
	}
	return root, nil
}

// Hypercube returns a Latin hypercube of normal points, with a variance of 1 along each axis. If
// there are points enough, it also takes out the correlations that chance has left between the axes.
func Hypercube(n, dims int, rng *rand.Rand) [][]float64 {
	levels, points := make([]float64, n), mat.NewDense(n, dims, nil)
	for i := range levels {
		levels[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(n))
	}
	floats.Scale(1/stat.PopStdDev(levels, nil), levels)
	for d := range dims {
		for i, level := range rng.Perm(n) {
			points.Set(i, d, levels[level])
		}
	}
	var svd mat.SVD
	if n > dims+1 && svd.Factorize(points, mat.SVDThin) { // the nearest points whose covariance is the identity
		var u, v mat.Dense
		svd.UTo(&u)
		svd.VTo(&v)
		points.Mul(&u, v.T())
		points.Scale(math.Sqrt(float64(n)), points)
	}
	return slices.Collect(slices.Chunk(points.RawMatrix().Data, dims))
}

// Along returns the estimates, moved by so many standard errors in a whitened direction.
func Along(estimates []float64, root *mat.Dense, direction []float64, length float64) []float64 {
	var step mat.VecDense
	step.MulVec(root, mat.NewVecDense(len(direction), direction))
	return floats.AddScaledTo(make([]float64, len(estimates)), estimates, length, step.RawVector().Data)
}

// InRange returns the parameters at a whitened point. Shapes, loadings with a lognormal prior and
// correlations move on their free scales, by at most 1 for each standard error: a larger error there
// says that the likelihood levels off on one side, and not that the other side is open too.
func (d *Design) InRange(estimates []float64, root *mat.Dense, z []float64) []float64 {
	g, values := d.Graph, Along(estimates, root, z, 1)
	for p, parameter := range d.Layout.Parameters {
		x, se := estimates[p], mat.Norm(root.RowView(p), 2)
		switch step := values[p] - x; {
		case se == 0:
		case parameter.Role == graph.RoleCorrelation:
			values[p] = math.Tanh(math.Atanh(x) + step/max(1-x*x, se))
		case parameter.Role == graph.RoleShape:
			if scale := likelihood.ScaleOf(&g.Outcomes[parameter.Outcome]); !math.IsInf(scale.Low, -1) {
				values[p] = scale.Natural(scale.Free(x) + step/max(scale.Slope(x), se))
			}
		case parameter.Role == graph.RoleLoading:
			if prior := g.Outcomes[parameter.Outcome].Loadings[p-d.Layout.Loadings[parameter.Outcome]].Prior; prior != nil && prior.Lognormal {
				values[p] = x * math.Exp(step/math.Copysign(max(math.Abs(x), se), x))
			}
		}
	}
	for i := range g.Groups { // correlations that cannot all hold at once stay as they were
		if from, n := d.Layout.Correlations[i], len(g.Groups[i].Latents); !d.correlates(values, i) {
			copy(values[from:from+n*(n-1)/2], estimates[from:])
		}
	}
	for k, o := range g.Responses() { // thresholds that have crossed change places
		if further := g.FurtherOf(k); o.Levels != nil {
			slices.Sort(values[d.Layout.Shape[further[0]]:][:len(further)])
		}
	}
	return values
}

// correlates reports whether a group's correlation matrix is positive definite.
func (d *Design) correlates(values []float64, group int) bool {
	return new(mat.Cholesky).Factorize(outcomes.Correlation(&d.Graph.Groups[group], values[d.Layout.Correlations[group]:]))
}

// StepWithin goes from the estimates by a step, or by a share of it that stays well inside the
// parameters' range. It returns the new parameters and that share.
func (d *Design) StepWithin(estimates, step []float64, sign float64) (values []float64, length float64) {
	values = make([]float64, len(step))
	for length = 1; length > 1e-9; length /= 2 {
		if d.valid(floats.AddScaledTo(values, estimates, 1.25*sign*length, step), estimates) {
			break
		}
	}
	return floats.AddScaledTo(values, estimates, sign*length, step), length
}

// valid reports whether the parameters that have left their estimates are in range.
func (d *Design) valid(values, estimates []float64) bool {
	for k, at := range d.Layout.Shape {
		if at != graph.None && !likelihood.ScaleOf(&d.Graph.Outcomes[k]).Holds(values[at]) {
			return false
		}
	}
	for i, group := range d.Graph.Groups {
		at, n := d.Layout.Correlations[i], len(group.Latents)
		pairs := n * (n - 1) / 2
		if group.Series != nil && group.Series.Stationary && math.Abs(values[at]) >= 1 ||
			!slices.Equal(values[at:at+pairs], estimates[at:at+pairs]) && !d.correlates(values, i) {
			return false
		}
	}
	return true
}
