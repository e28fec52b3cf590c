package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
)

// An estimate is at a boundary if it lies within this many standard errors of it, or within this
// many Monte Carlo errors.
const boundarySE, boundaryMCSE = 0.1, 3

// holdBoundaries takes out of a covariance what the other parameters owe to an angle that is a right angle, within
// the tolerance of the last step. At a right angle they owe it nothing, but very close to one they may owe it much,
// and their standard errors would depend on where the fit happened to stop.
func (e *engine) holdBoundaries(covariance *mat.SymDense) *mat.SymDense {
	for _, at := range e.angles() {
		if variance := covariance.At(at, at); e.isRightAngle(at, math.Sqrt(variance)) {
			held := mat.NewSymDense(len(e.theta), nil)
			held.SymRankOne(covariance, -1/variance, mat.NewVecDense(len(e.theta), mat.Col(nil, at, covariance)))
			held.SetSym(at, at, variance)
			covariance = held
		}
	}
	return covariance
}

func (e *engine) isRightAngle(at int, se float64) bool {
	return e.role(at) == graph.RoleCorrelation && math.Abs(e.pastRightAngle(at)) < roughTolerance*min(e.precision, defaultPrecision)*se
}

func (e *engine) angles() []int {
	first, _ := slices.BinarySearch(e.others, e.layout.Correlations[0])
	return e.others[first:]
}

func (e *engine) pastRightAngle(at int) float64 {
	return math.Remainder(e.theta[at]-math.Pi/2, math.Pi)
}

// findBoundaries lists the loadings of latents that have vanished, the correlations of singular
// groups, and whatever is on its way to infinity. A flat direction among those alone is not listed twice.
func (e *engine) findBoundaries(result *estimate.Estimate, r *round) {
	flat := slices.Concat(result.Flat...)
	alive := make([]bool, len(e.g.Latents))
	for _, l := range e.loadings {
		size := math.Abs(result.Values[l.at]) / e.joint.Size(l.at)
		near := max(boundarySE*math.Sqrt(result.Covariance.At(l.at, l.at)), boundaryMCSE*result.MCSE[l.at]) / e.joint.Size(l.at)
		alive[l.latent] = alive[l.latent] || size > min(max(near, 1e-4), l.resolution) || slices.Contains(flat, l.at)
	}
	var found []int
	for _, l := range e.loadings {
		if !alive[l.latent] {
			found = append(found, l.at)
		}
	}
	for index, group := range e.g.Groups {
		if slices.ContainsFunc(group.Latents, func(l int) bool { return !alive[l] }) {
			continue
		}
		atOne, singular := e.singular(result, index)
		if found = append(found, atOne...); singular && atOne == nil {
			result.Singular = append(result.Singular, index)
		}
	}
	for at := range e.theta {
		if (r.se(at) > e.vastSE(at) || slices.Contains(flat, at)) && e.extreme(at, result.Values[at]) {
			found = append(found, at)
		}
	}
	slices.Sort(found)
	result.Boundary = slices.Compact(found)
	result.Flat = slices.DeleteFunc(result.Flat, func(movers []int) bool { return within(movers, result.Boundary) })
}

// vastSE is the standard error beyond which an extreme parameter may as well be infinite. A further
// parameter's predictor has a limit at which the model is an ordinary one, such as no zero inflation, and
// at 2 that limit is within half a standard error.
func (e *engine) vastSE(at int) float64 {
	if p := e.layout.Parameters[at]; p.Role == graph.RoleCoefficient && e.g.Outcomes[p.Outcome].Further != nil {
		return 2
	}
	return 8
}

// singular says whether a group's correlation matrix is singular, and which of its entries are at ±1.
// The least eigenvalue vanishes as the square of an angle, so the test on it is that on the angle, halved.
func (e *engine) singular(result *estimate.Estimate, group int) (atOne []int, singular bool) {
	const nearZero = 0.002
	size := len(e.g.Groups[group].Latents)
	least := func(values []float64) float64 {
		eigenvalues, _ := optimize.Eigen(e.correlations(values, group))
		return eigenvalues[0]
	}
	gap := least(result.Values)
	if gap > nearZero {
		return nil, false
	}
	slopes := fd.Gradient(nil, least, result.Values, nil)
	along := mat.NewVecDense(len(slopes), slopes)
	se := math.Sqrt(max(0, mat.Inner(along, result.Covariance, along)))
	floats.Mul(slopes, result.MCSE)
	if gap > max(boundarySE*se, boundaryMCSE*floats.Norm(slopes, 2))/2+1e-12 {
		return nil, false
	}
	for pair := range size * (size - 1) / 2 {
		if at := e.layout.Correlations[group] + pair; 1-math.Abs(result.Values[at]) <= 2*gap+1e-9 {
			atOne = append(atOne, at)
		}
	}
	return atOne, true
}

// extreme says whether a parameter spreads a predictor on a log or probability scale beyond all use.
func (e *engine) extreme(at int, value float64) bool {
	const beyondUse = 6
	p, column := e.layout.Parameters[at], graph.None
	if p.Role == graph.RoleCorrelation || e.g.Outcomes[p.Outcome].Link == "mean" {
		return false
	}
	switch o := &e.g.Outcomes[p.Outcome]; p.Role {
	case graph.RoleCoefficient:
		column = o.Coefficients[at-e.layout.Coefficients[p.Outcome]].Column
	case graph.RoleLoading:
		column = o.Loadings[at-e.layout.Loadings[p.Outcome]].Column
	default:
		value = e.theta[at]
	}
	if column != graph.None && e.g.Columns[column].Flags == nil {
		numbers := e.g.Columns[column].Numbers[:e.g.Fitted]
		if span := slices.Max(numbers) - slices.Min(numbers); span > 0 {
			value *= span
		}
	}
	return math.Abs(value) > beyondUse
}
