package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
	"github.com/tci/tci/runtime/internal/triangle"
)

// The likelihood is an even function of a vanishing standard deviation, so a maximum at 0 is an
// ordinary one, whose information does not mix with that of the other parameters. Their standard
// errors are therefore those with the boundary held.

// findBoundaries names the latents that have vanished and the covariances that are singular, and
// puts their parameters exactly on the boundary. The covariance is that of the coordinates.
func (f *fit) findBoundaries(e *estimate.Estimate, covariance *mat.SymDense) {
	// zero says whether some functions of the coordinates are all within a hundredth of a standard error of 0.
	zero := func(of func(theta []float64) []float64) bool {
		variances := optimize.Sandwich(f.jacobian(of), covariance)
		for i, x := range of(f.at.theta) {
			if x*x > 1e-4*variances.At(i, i) {
				return false
			}
		}
		return true
	}
	for group, c := range f.covariances {
		factor, rank := c.withoutZeros(f.at.theta, zero)
		user, alive := c.user(factor), make([]bool, len(c.Latents))
		for t, effect := range c.effects {
			row := func(theta []float64) []float64 { return c.user(c.factor(theta)).RawRowView(t) }
			alive[effect.latent] = alive[effect.latent] || rank == len(c.Latents) || rank > 0 && !zero(row)
		}
		for t, effect := range c.effects {
			if !alive[effect.latent] {
				clear(user.RawRowView(t))
				e.Boundary = append(e.Boundary, c.places[t])
			}
		}
		c.natural(e.Values, user)
		if at := f.autocorrelation(group); at != graph.None && !alive[0] {
			e.Flat = append(e.Flat, []int{at})
		}
		living := 0
		var undefined []int
		for i := range c.Latents {
			if alive[i] {
				living++
			}
			for j := range i {
				switch at := c.places[len(c.effects)+triangle.Pair(i, j)]; {
				case !alive[i] || !alive[j]:
					undefined = append(undefined, at)
				case rank == 1:
					e.Values[at], e.Boundary = math.Copysign(1, e.Values[at]), append(e.Boundary, at)
				}
			}
		}
		if undefined != nil {
			e.Flat = append(e.Flat, undefined)
		}
		if 1 < rank && rank < living {
			e.Singular = append(e.Singular, group)
		}
	}
}

// withoutZeros returns the factor less the singular values that are zero, and the number left.
func (c *covariance) withoutZeros(theta []float64, zero func(of func(theta []float64) []float64) bool) (*mat.Dense, int) {
	const small = 0.1 // a value above this is not zero, however great its standard error
	var svd mat.SVD
	var left, right mat.Dense
	factor := c.factor(theta)
	svd.Factorize(factor, mat.SVDThin)
	svd.UTo(&left)
	svd.VTo(&right)
	values := svd.Values(nil)
	rank := len(values)
	for ; rank > 0; rank-- {
		u, v := left.ColView(rank-1), right.ColView(rank-1)
		if values[rank-1] > small || !zero(func(theta []float64) []float64 { return []float64{mat.Inner(u, c.factor(theta), v)} }) {
			break
		}
		factor.RankOne(factor, -values[rank-1], u, v)
	}
	return factor, rank
}

// findFlats names the parameters that move along directions without information. If one of them ran
// far from its start, they are on their way to infinity; otherwise the likelihood is flat.
func (f *fit) findFlats(e *estimate.Estimate, jacobian *mat.Dense, directions [][]float64) {
	const leastMove, leastShare = 0.01, 0.05
	for k, at := range f.layout.Shape {
		if f.g.Outcomes[k].Shape == family.Power && f.at.theta[at] > family.MostFreePower {
			e.Boundary = append(e.Boundary, at)
		}
	}
	named := slices.Concat(e.Boundary, slices.Concat(e.Flat...))
	var moves [][]float64
	for _, direction := range directions {
		var change, move mat.VecDense
		change.MulVec(f.follow, mat.NewVecDense(len(direction), direction))
		move.MulVec(jacobian, &change)
		for at := range move.Len() {
			if size := floats.Norm(jacobian.RawRowView(at), 2); size > 0 && !slices.Contains(named, at) {
				move.SetVec(at, move.AtVec(at)/size)
			} else {
				move.SetVec(at, 0)
			}
		}
		if mat.Norm(&move, 2) > leastMove { // or else it only turns the variables of a singular group
			moves = append(moves, move.RawVector().Data)
		}
	}
	drift := floats.SubTo(make([]float64, len(f.origin)), f.at.theta, f.origin)
	beta := f.standardized(drift)
	f.eachDesign(func(k, from, to int) { floats.Scale(1/f.units[k], beta[from:to]) })
	put(drift, f.coefficients, beta)
	for _, movers := range estimate.Movers(moves, leastShare) {
		ranOff := slices.ContainsFunc(movers, func(at int) bool { return math.Abs(drift[at]) > far })
		if ranOff || len(movers) == 1 && f.layout.Parameters[movers[0]].Role == graph.RoleShape { // a shape may start out far
			e.Boundary = append(e.Boundary, movers...)
		} else {
			e.Flat = append(e.Flat, movers)
		}
	}
	slices.Sort(e.Boundary)
	e.Boundary = slices.Compact(e.Boundary)
}

// steep is the slope in a free shape above which the likelihood has not levelled off.
const steep = 0.5

// checkUnbounded explains a failure in which a shape ran off while the likelihood still rose steeply.
func (f *fit) checkUnbounded(e *estimate.Estimate) {
	for _, at := range f.shapes() {
		if drift := f.at.theta[at] - f.origin[at]; math.Abs(drift) > far && math.Copysign(1, drift)*f.at.gradient[at] > steep {
			e.Boundary, e.LogLik = append(e.Boundary, at), math.NaN()
			e.Stop = "the likelihood grows without limit, because the model fits the data exactly, or to within rounding error"
		}
	}
}
