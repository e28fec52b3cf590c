package sem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// A leg is the part of a round that was made at one position, with the control variates held fixed.
// Louis's identity holds for each leg on its own, whatever its control variates were.
type leg struct {
	theta       []float64
	draws       []float64 // the scores with priors, by pass, lane and coordinate
	controls    []float64 // likewise, the loadings' second-order control variates
	conditional float64   // the log-likelihood given the sampled variables, summed over passes

	// These are nil until it measures the curvature.
	basis, dual *mat.Dense    // the directions by rows, and the transpose of its inverse
	strata      []stratum     // by direction
	drifts      []estep.Drift // likewise
	curvature   *mat.SymDense // its mean, in coordinates; nil if a measurement has come since
}

// A stratum sums a leg's measurements of one direction, in its basis.
type stratum struct {
	count  int
	sum    []float64
	byLane *mat.Dense // a row for each lane, in the directions of the loadings, shapes and angles; nil for a coefficient's
}

func newLeg(theta []float64) *leg { return &leg{theta: slices.Clone(theta)} }

func (l *leg) passes() int { return len(l.draws) / (estep.Lanes * len(l.theta)) }

// appendCentred appends a table that has a row for each of a leg's draws, less its mean.
func (l *leg) appendCentred(rows, table []float64) []float64 {
	draws := l.passes() * estep.Lanes
	rows, sum := append(rows, table...), columnSums(table, len(table)/draws)
	for row := range slices.Chunk(rows[len(rows)-len(table):], len(sum)) {
		floats.AddScaled(row, -1/float64(draws), sum)
	}
	return rows
}

// along returns each draw's score in a direction.
func (l *leg) along(direction []float64) []float64 {
	return optimize.Times(mat.NewDense(l.passes()*estep.Lanes, len(direction), l.draws), direction)
}

func columnSums(table []float64, width int) []float64 {
	sum := make([]float64, width)
	for row := range slices.Chunk(table, width) {
		floats.Add(sum, row)
	}
	return sum
}

// orient chooses directions that a positive curvature says are conjugate. Each moves one coordinate and those before it in some order.
func (l *leg) orient(curvature *mat.SymDense, order []int) {
	n := len(order)
	l.basis, l.dual, l.strata, l.drifts = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), make([]stratum, n), make([]estep.Drift, n)
	var ordered mat.SymDense
	ordered.SubsetSym(curvature, order)
	upper, root := optimize.Cholesky(&ordered).RawU(), optimize.InverseRoot(&ordered)
	for k := range n {
		l.strata[k].sum = make([]float64, n)
		for i, at := range order {
			l.basis.Set(k, at, root.At(i, k))
			l.dual.Set(k, at, upper.At(k, i))
		}
	}
}

// inherit takes over the measurements of the count coefficients' directions from the leg before. Control variates
// and short steps hardly change that part of the curvature.
func (l *leg) inherit(before *leg, count int) {
	mean := optimize.Sandwich(l.basis, before.meanCurvature(count))
	for k := range count {
		s := &l.strata[k]
		s.count = before.strata[k].count
		floats.ScaleTo(s.sum, float64(s.count), mat.Row(nil, k, mean))
	}
}

// meanCurvature returns the mean of a leg's measurements, in coordinates. There are count coefficients.
func (l *leg) meanCurvature(count int) *mat.SymDense {
	if l.curvature != nil {
		return l.curvature
	}
	mean := mat.NewSymDense(len(l.strata), nil)
	for k, own := range l.strata {
		for i, other := range l.strata[:k+1] {
			if (i < count) == (k < count) {
				mean.SetSym(i, k, (own.sum[i]+other.sum[k])/float64(own.count+other.count))
			} else { // only direction k gives this entry
				mean.SetSym(i, k, own.sum[i]/float64(own.count))
			}
		}
	}
	l.curvature = optimize.Sandwich(l.dual.T(), mean)
	return l.curvature
}

// addNoise adds, by direction and lane, a weight times what each gives to the leg's curvature along a vector.
func (l *leg) addNoise(shares [][estep.Lanes]float64, vector []float64, weight float64) {
	first := slices.IndexFunc(l.strata, func(s stratum) bool { return s.byLane != nil })
	along := make([]float64, len(vector)-first)
	for i := range along {
		along[i] = floats.Dot(l.dual.RawRowView(first+i), vector)
	}
	for k, own := range l.strata[first:] {
		for i, other := range l.strata[first:] {
			factor := 2 * weight * along[k] * along[i] / float64(own.count+other.count)
			for lane := range estep.Lanes {
				shares[first+k][lane] += factor * own.byLane.At(lane, i)
			}
		}
	}
}

// leak is the part of a coordinate's variance that runs through the directions of the count coefficients, given its
// column of the covariance. It is 0 if they are conjugate to the others, and otherwise magnifies their errors.
func (l *leg) leak(column []float64, at, count int) (share float64) {
	for k := range count {
		along := floats.Dot(l.dual.RawRowView(k), column)
		share += along * along / column[at]
	}
	return share
}
