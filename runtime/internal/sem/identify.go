package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
)

// mostMissing is the ratio of missing to observed information above which Louis's subtraction
// magnifies errors that the spread between the chains does not show.
const mostMissing = 3

// identify names the parameters that the data do not pin down.
func (e *engine) identify(result *estimate.Estimate, r *round, jacobian *mat.Dense) {
	result.Flat = slices.Clone(e.twins)
	for _, direction := range r.flat {
		result.Flat = addNew(result.Flat, movers(direction, jacobian))
	}
	if r.long { // what the information says here need not hold at the maximum
		return
	}
	if result.Converged {
		e.findBoundaries(result, r)
	}
	// A correlation of ±1 may be nearly flat as well: much of its range then fits about as well.
	named := slices.DeleteFunc(slices.Clone(result.Boundary), func(at int) bool { return e.layout.Parameters[at].Role == graph.RoleCorrelation })
	named, ridged := append(named, slices.Concat(result.Flat...)...), e.onRidge(r)
	// Loadings and correlations go first, as they are what a user can act on.
	for _, at := range slices.Concat(e.others, e.coefficients) {
		if (e.isRough(r, at) || slices.Contains(e.others, at) && e.isWide(r, at) || slices.Contains(ridged, at)) && !slices.Contains(named, at) {
			result.Vague = append(result.Vague, at)
		}
	}
}

// isRough says whether a standard error may be out by more than a tenth.
func (e *engine) isRough(r *round, at int) bool {
	return r.seError(at) > max(defaultPrecision, e.precision) || r.missing[at] > mostMissing
}

// isWide says whether a standard error spans so many radii that the curvature at the estimate says little.
func (e *engine) isWide(r *round, at int) bool { return r.se(at) > 3*e.radius(at) }

// unresolved says whether the information is lost in noise along a direction that may yet be well
// determined. Such a likelihood is not known to be nearly flat, nor the distance to its maximum.
func (e *engine) unresolved(r *round) bool {
	return slices.ContainsFunc(r.doubtful, func(direction []float64) bool {
		return max(e.extent(direction, e.others), e.extent(direction, e.coefficients)) < 0.5
	})
}

func within(some, all []int) bool {
	return !slices.ContainsFunc(some, func(at int) bool { return !slices.Contains(all, at) })
}

func addNew(groups [][]int, group []int) [][]int {
	if slices.ContainsFunc(groups, func(known []int) bool { return within(group, known) }) {
		return groups
	}
	return append(groups, group)
}

// movers lists the parameters that move along a direction of the coordinates.
func movers(direction []float64, jacobian *mat.Dense) []int {
	const share = 0.1
	moves := optimize.Times(jacobian, direction)
	for at := range moves {
		moves[at] /= max(mat.Norm(jacobian.RowView(at), 2), 1e-300)
	}
	return slices.Concat(estimate.Movers([][]float64{moves}, share)...)
}

// findTwins finds uncorrelated latents that group the rows alike and have one loading each, on the
// same term. Only the sum of those loadings' squares is determined.
func findTwins(g *graph.Graph, layout *graph.Layout) (pairs [][]int) {
	counts := loadingCounts(g)
	alone := func(l graph.Loading) bool {
		return counts[l.Latent] == 1 && len(g.Groups[g.Latents[l.Latent].Group].Latents) == 1
	}
	for k := range g.Outcomes {
		loadings, first := g.Outcomes[k].Loadings, layout.Loadings[k]
		for j, b := range loadings {
			for i, a := range loadings[:j] {
				if alone(a) && alone(b) && a.Column == b.Column && nests(g, a.Latent, b.Latent) && nests(g, b.Latent, a.Latent) {
					pairs = append(pairs, []int{first + i, first + j})
				}
			}
		}
	}
	return pairs
}

// nests says whether the rows of each level of one latent share a level of another.
func nests(g *graph.Graph, inner, outer int) bool {
	in, out := &g.Latents[inner], &g.Latents[outer]
	parents := slices.Repeat([]int32{graph.None}, len(g.Groups[in.Group].IDs))
	for row, level := range in.Level[:g.Fitted] {
		if parents[level] != graph.None && parents[level] != out.Level[row] {
			return false
		}
		parents[level] = out.Level[row]
	}
	return true
}

// holdTwins adds curvature along each ridge on which twins trade, so that their ratio is all but held.
func (e *engine) holdTwins(h *mat.SymDense) *mat.SymDense {
	for _, pair := range e.twins {
		a, b := pair[0], pair[1]
		along := mat.NewVecDense(len(e.theta), nil)
		sin, cos := math.Sincos(math.Atan2(e.theta[b], e.theta[a]))
		along.SetVec(a, sin)
		along.SetVec(b, -cos)
		h.SymRankOne(h, 100*(math.Abs(h.At(a, a))+math.Abs(h.At(b, b))), along)
	}
	return h
}

// onRidge lists the loadings and shapes that only seem to be determined. A ridge along which variances
// trade is curved in the loadings, and just off its top it seems to hold information. It is straight
// in their squares, so the standard errors there are then several times as large.
func (e *engine) onRidge(r *round) []int {
	const severalTimes = 3
	squares, gradient := mat.NewSymDense(len(e.theta), nil), r.meanScore()
	squares.CopySym(r.observed)
	for _, at := range e.others {
		switch theta := e.theta[at]; e.layout.Parameters[at].Role {
		case graph.RoleLoading:
			if math.Abs(theta) > e.radius(at)/2 {
				squares.SetSym(at, at, squares.At(at, at)+gradient[at]/theta)
			}
		case graph.RoleShape:
			squares.SetSym(at, at, squares.At(at, at)+2*gradient[at])
		}
	}
	inSquares := optimize.Inverse(optimize.Positive(squares, leastCurvature))
	return slices.DeleteFunc(slices.Clone(e.others), func(at int) bool {
		return math.Sqrt(inSquares.At(at, at)) < max(severalTimes*r.se(at), e.radius(at))
	})
}
