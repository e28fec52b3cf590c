package sem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
)

// A leg is the part of a round that was made at one position, with the control variates held fixed.
// Louis's identity holds for each leg on its own, whatever its control variates were.
type leg struct {
	theta       []float64
	draws       []float64 // the scores with priors, by pass, lane and coordinate
	controls    []float64 // likewise, the loadings' second-order control variates
	conditional float64   // the log-likelihood given the sampled variables, summed over passes
	strata      []stratum // by direction of the curvature
}

// A stratum sums a leg's measurements of one direction.
type stratum struct {
	count  int
	sum    []float64
	byLane *mat.Dense // a row for each lane, in the directions of the loadings, shapes and angles; nil for a coefficient's
}

func newLeg(theta []float64) *leg {
	return &leg{theta: slices.Clone(theta), strata: make([]stratum, len(theta))}
}

func (l *leg) passes() int { return len(l.draws) / (estep.Lanes * len(l.theta)) }

// centred returns a table that has a row for each of a leg's draws, less its mean.
func (l *leg) centred(table []float64) *mat.Dense {
	draws := l.passes() * estep.Lanes
	table, width := slices.Clone(table), len(table)/draws
	mean := columnSums(table, width)
	for row := range slices.Chunk(table, width) {
		floats.AddScaled(row, -1/float64(draws), mean)
	}
	return mat.NewDense(draws, width, table)
}

func columnSums(table []float64, width int) []float64 {
	sum := make([]float64, width)
	for row := range slices.Chunk(table, width) {
		floats.Add(sum, row)
	}
	return sum
}

func (r *round) latest() *leg { return r.legs[len(r.legs)-1] }

// forget drops a round's first leg. The second takes over the measurements that it has not made itself.
func (r *round) forget() {
	first, second := r.legs[0], r.legs[1]
	for k, s := range first.strata {
		if second.strata[k].count == 0 {
			second.strata[k] = s
		} else if s.count > 0 {
			r.counts[k] -= s.count
		}
	}
	r.legs = r.legs[1:]
}

// pool returns the sums of the measurements by direction, and sets those by lane. Each leg counts by its share of the
// draws, as it does in the score's variance: the information is a small difference between the two. One that has
// not measured a direction gives its share to the leg before it.
func (r *round) pool() *mat.Dense {
	n := len(r.counts)
	sums := mat.NewDense(n, n, nil)
	r.byLane = nil
	for k := range n {
		lanes, share := new(mat.Dense), 0.0
		for _, l := range slices.Backward(r.legs) {
			share += float64(max(1, l.passes())) / float64(max(1, r.passes()))
			s := l.strata[k]
			if s.count == 0 {
				continue
			}
			weight := share * float64(r.counts[k]) / float64(s.count)
			floats.AddScaled(sums.RawRowView(k), weight, s.sum)
			if share = 0; s.byLane != nil {
				if lanes.IsEmpty() {
					lanes.ReuseAs(s.byLane.Dims())
				}
				floats.AddScaled(lanes.RawMatrix().Data, weight, s.byLane.RawMatrix().Data)
			}
		}
		if !lanes.IsEmpty() {
			r.byLane = append(r.byLane, lanes)
		}
	}
	return sums
}
