package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

const (
	// With this many draws, information that cannot be told from zero counts as none.
	decisiveDraws = 10_000
	// A standard error is vague if its own Monte Carlo error is over this share of it,
	vagueBlur = 0.2
	// or if it spans this many radii, where the curvature at the estimate says little.
	vagueRadii = 3
)

// identify names the parameters that the data do not pin down.
func (e *engine) identify(result *estimate.Estimate, out *outcome, jacobian *mat.Dense) {
	directions := out.flat
	if e.exact() || len(out.batch.scores)*len(out.batch.last.lanes.Value) >= decisiveDraws {
		directions = slices.Concat(directions, out.doubtful)
	}
	result.Flat = e.twins()
	for _, direction := range directions {
		result.Flat = addNew(result.Flat, movers(direction, jacobian))
	}
	result.Boundary = e.boundary(result, out.covariance)
	result.Flat = slices.DeleteFunc(result.Flat, func(movers []int) bool { return within(movers, result.Boundary) })

	named, wide := slices.Concat(result.Boundary, slices.Concat(result.Flat...)), e.wide(out.verdict, out.batch.gradient())
	// Loadings and correlations go first, as they are what a user can act on.
	for _, at := range slices.Concat(e.others, e.coefficients) {
		if (out.blurs[at]/2 > vagueBlur || slices.Contains(wide, at)) && !slices.Contains(named, at) {
			result.Vague = append(result.Vague, at)
		}
	}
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
	moves := times(jacobian, direction)
	for at := range moves {
		moves[at] /= max(mat.Norm(jacobian.RowView(at), 2), 1e-300)
	}
	return slices.Concat(estimate.Movers([][]float64{moves}, share)...)
}

// twins finds uncorrelated latents that group the rows alike and have one loading each, on the same
// term. Only the sum of those loadings' squares is determined.
func (e *engine) twins() (pairs [][]int) {
	counts := make([]int, len(e.g.Latents))
	e.eachLoading(func(latent, _ int) { counts[latent]++ })
	alone := func(l graph.Loading) bool {
		return counts[l.Latent] == 1 && len(e.g.Groups[e.g.Latents[l.Latent].Group].Latents) == 1
	}
	for k := range e.g.Outcomes {
		loadings, first := e.g.Outcomes[k].Loadings, e.field.Layout.Loadings[k]
		for j, b := range loadings {
			for i, a := range loadings[:j] {
				if alone(a) && alone(b) && a.Column == b.Column && e.nests(a.Latent, b.Latent) && e.nests(b.Latent, a.Latent) {
					pairs = append(pairs, []int{first + i, first + j})
				}
			}
		}
	}
	return pairs
}

// nests says whether the rows of each level of one latent share a level of another.
func (e *engine) nests(inner, outer int) bool {
	in, out := &e.g.Latents[inner], &e.g.Latents[outer]
	parents := slices.Repeat([]int32{graph.None}, len(e.g.Groups[in.Group].IDs))
	for row, level := range in.Level[:e.g.Fitted] {
		if parents[level] != graph.None && parents[level] != out.Level[row] {
			return false
		}
		parents[level] = out.Level[row]
	}
	return true
}

// wide lists the loadings, shapes and angles whose standard errors reach far beyond their radii.
// A ridge along which variances trade is curved in the loadings, and just off its crest it seems to
// hold information; so they are judged by the information in their squares as well.
func (e *engine) wide(v *verdict, gradient []float64) []int {
	squares := mat.NewSymDense(len(e.theta), nil)
	squares.CopySym(v.information)
	for _, at := range e.others {
		switch theta, scale := e.theta[at], e.radius(at)/2; e.field.Layout.Parameters[at].Role {
		case graph.RoleLoading:
			if math.Abs(theta) > scale {
				squares.SetSym(at, at, squares.At(at, at)+gradient[at]/theta)
			}
		case graph.RoleShape:
			squares.SetSym(at, at, squares.At(at, at)+2*gradient[at])
		}
	}
	inSquares := invert(positive(squares))
	return slices.DeleteFunc(slices.Clone(e.others), func(at int) bool {
		variance := v.covariance.At(at, at)
		return math.Sqrt(variance) < vagueRadii*e.radius(at) && inSquares.At(at, at) < 16*variance
	})
}

// boundary lists the loadings of latents that have vanished, correlations of ±1, and whatever is on
// its way to infinity.
func (e *engine) boundary(result *estimate.Estimate, covariance *mat.SymDense) []int {
	const (
		nearZero = 0.1 // standard errors
		nearOne  = 0.998
		lostSE   = 8 // in coordinates
		extreme  = 6 // likewise
	)
	var found []int
	flat := slices.Concat(result.Flat...)
	alive := make([]bool, len(e.g.Latents))
	e.eachLoading(func(latent, at int) {
		least := max(nearZero*math.Sqrt(result.Covariance.At(at, at)), 3*result.MCSE[at], 1e-4*e.field.Size(at))
		alive[latent] = alive[latent] || math.Abs(result.Values[at]) > least || slices.Contains(flat, at) ||
			math.Abs(e.theta[at]) > e.radius(at)
	})
	e.eachLoading(func(latent, at int) {
		if !alive[latent] {
			found = append(found, at)
		}
	})
	for at, p := range e.field.Layout.Parameters {
		lost, reached := math.Sqrt(covariance.At(at, at)) > lostSE || slices.Contains(flat, at), false
		switch p.Role {
		case graph.RoleCorrelation:
			reached = math.Abs(result.Values[at]) > nearOne
		case graph.RoleCoefficient, graph.RoleLoading:
			reached = lost && math.Abs(result.Values[at])*e.span(at) > extreme && e.g.Outcomes[p.Outcome].Link != "mean"
		case graph.RoleShape:
			reached = lost && math.Abs(e.theta[at]) > extreme && e.g.Outcomes[p.Outcome].Link != "mean"
		}
		if reached {
			found = append(found, at)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// span is the range of the column that a coefficient or a loading multiplies; 1 for a constant.
func (e *engine) span(at int) float64 {
	var column int
	layout := e.field.Layout
	if p := layout.Parameters[at]; p.Role == graph.RoleCoefficient {
		column = e.g.Outcomes[p.Outcome].Coefficients[at-layout.Coefficients[p.Outcome]].Column
	} else {
		column = e.g.Outcomes[p.Outcome].Loadings[at-layout.Loadings[p.Outcome]].Column
	}
	if column != graph.None && e.g.Columns[column].Flags == nil {
		numbers := e.g.Columns[column].Numbers[:e.g.Fitted]
		if span := slices.Max(numbers) - slices.Min(numbers); span > 0 {
			return span
		}
	}
	return 1
}
