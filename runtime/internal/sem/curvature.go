package sem

// The curvature is minus the derivative of the score on fixed draws, which follow the control
// variates as the parameters move. It is measured by differences, along directions that the last
// curvature says are conjugate: the matrix measured is then near the identity, and collinearity
// does not magnify its noise. The first directions move coefficients only, and take one lane each.
// The others take a pass each. Their spread between lanes gives the curvature's error, and those that
// add most to it are measured again on new draws.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	// A difference steps this many standard errors, and at most this far in any coordinate.
	differenceStep = 0.1
	differenceCap  = 0.005
	// leastCurvature keeps steps finite in flat directions.
	leastCurvature = 1e-6
)

// measurements holds a round's measurements of the curvature, in the conjugate basis.
type measurements struct {
	counts      []int         // by direction; nil before the first measurement
	basis, dual *mat.Dense    // the directions by rows, and the transpose of its inverse
	strata      [][]stratum   // by direction
	drifts      []estep.Drift // by direction
	byLane      []*mat.Dense  // by direction, pooled: see stratum
}

// A stratum sums the measurements of a direction at one position.
type stratum struct {
	first, latest int // passes: before the round came to the position, and up to the latest measurement
	count         int
	sum           []float64
	byLane        *mat.Dense // a row for each lane, in the directions of the loadings, shapes and angles
}

// roughCurvature is a first guide to the geometry, from the last quadratic fit.
func (e *engine) roughCurvature() *mat.SymDense {
	h := mat.NewSymDense(len(e.theta), slices.Concat(e.scorer.CoefficientCurvature()...))
	for i := range e.theta {
		h.SetSym(i, i, h.At(i, i)*(1+1e-5)+1)
	}
	return h
}

func (e *engine) passesPerCurvature() int {
	return len(e.others) + (len(e.coefficients)+estep.Lanes-1)/estep.Lanes
}

func (e *engine) newMeasurements() measurements {
	n, order := len(e.theta), slices.Concat(e.coefficients, e.others)
	m := measurements{counts: make([]int, n), drifts: make([]estep.Drift, n), basis: mat.NewDense(n, n, nil), dual: mat.NewDense(n, n, nil), strata: make([][]stratum, n)}
	var ordered mat.SymDense
	ordered.SubsetSym(e.curvature, order)
	upper, root := optimize.Cholesky(&ordered).RawU(), optimize.InverseRoot(&ordered)
	for k := range n {
		for i, at := range order {
			m.basis.Set(k, at, root.At(i, k))
			m.dual.Set(k, at, upper.At(k, i))
		}
	}
	return m
}

// measure measures the curvature in every direction, on the draws of a round's last pass.
func (e *engine) measure(r *round) error {
	if r.measurements = e.newMeasurements(); r.controls != nil && r.passes() >= leastPasses {
		e.weighControls(r)
	}
	for _, k := range e.directions() {
		if err := e.repeat(r, k); err != nil {
			return err
		}
	}
	e.setCurvature(e.meanCurvature(r))
	return nil
}

func (e *engine) setCurvature(h *mat.SymDense) {
	e.curvature, e.measuredAt = optimize.Positive(h, leastCurvature+1e-13*mat.Norm(h, 1)), e.passes
}

// directions lists those that are measured apart. The first stands for all of the coefficients'.
func (e *engine) directions() (all []int) {
	for k := range e.theta {
		if k == 0 || k >= len(e.coefficients) {
			all = append(all, k)
		}
	}
	return all
}

// repeat measures one of the directions once more.
func (e *engine) repeat(r *round, k int) (err error) {
	for first := k; err == nil && (first == k || first < len(e.coefficients)); first += estep.Lanes {
		err = e.difference(r, first, max(1, min(estep.Lanes, len(e.coefficients)-first)))
	}
	return err
}

// difference measures so many directions from the first, in one pass. The measurements of a direction
// alternate in sign, which makes the mean of two a central difference.
func (e *engine) difference(r *round, first, width int) error {
	n, count := len(e.theta), len(e.coefficients)
	moves, sizes := make([][]float64, width), make([]float64, width)
	for k := range width {
		direction := r.basis.RawRowView(first + k)
		sizes[k] = min(differenceStep, differenceCap/floats.Norm(direction, math.Inf(1))) * float64(1-2*(r.counts[first+k]%2))
		moves[k] = floats.ScaleTo(make([]float64, n), sizes[k], direction)
	}
	probe, turn := estep.Probe{Difference: true, Survey: r.survey}, r.counts[first] // a direction goes to another chain each time
	if first < count {
		probe.Spread = make([]kernel.Vec, n)
		for l := range estep.Lanes {
			for at, x := range moves[(l+turn)%width] {
				probe.Spread[at][l] = float32(x)
			}
		}
	} else {
		probe.Move = moves[0]
	}
	if r.origin == nil && !r.survey {
		r.origin = e.scorer.LaneMeans()
	}
	moved := e.score(probe)
	if !moved.finite() {
		return errNotFinite
	}
	if first >= count && r.origin != nil {
		e.scorer.AddDrift(&r.drifts[first], r.origin, sizes[0])
	}
	for k, move := range moves {
		_, prior := e.prior(plus(e.theta, move))
		r.addDifference(first+k, count, sizes[k], moved, minus(prior, r.prior), func(lane int) bool { return (lane+turn)%width == k })
	}
	return e.ctx.Err()
}

// addDifference takes in the lanes that moved by size along direction k, over which the priors'
// gradient changed as given. There are count coefficients.
func (r *round) addDifference(k, count int, size float64, moved point, prior []float64, owned func(lane int) bool) {
	n, s := len(prior), r.stratum(k, count)
	sum, lanes := make([]float64, n), 0.0
	for l := range estep.Lanes {
		if !owned(l) {
			continue
		}
		fall := make([]float64, n)
		for at := range fall {
			fall[at] = (r.last.Gradient[at][l] - moved.Gradient[at][l] - prior[at]) / size
		}
		floats.Add(sum, fall)
		lanes++
		for i := count; i < n && k >= count; i++ {
			s.byLane.RawRowView(l)[i-count] += floats.Dot(r.basis.RawRowView(i), fall)
		}
	}
	r.counts[k]++
	s.count, s.latest = s.count+1, r.passes()
	floats.AddScaled(s.sum, 1/lanes, optimize.Times(r.basis, sum))
}

// stratum returns that of direction k at the latest position. There are count coefficients.
func (r *round) stratum(k, count int) *stratum {
	n, first := len(r.counts), 0
	if len(r.strata[k]) > 0 { // otherwise it stands for the earlier positions too
		first = r.arrived()
	}
	if len(r.strata[k]) == 0 || r.latest(k).latest <= first && first > 0 {
		r.strata[k] = append(r.strata[k], stratum{first: first, sum: make([]float64, n), byLane: new(mat.Dense)})
		if k >= count {
			r.latest(k).byLane.ReuseAs(estep.Lanes, n-count)
		}
	}
	return r.latest(k)
}

func (m *measurements) latest(k int) *stratum { return &m.strata[k][len(m.strata[k])-1] }

// pool returns the sums of the measurements by direction, and sets those by lane. Each position counts by its
// share of the draws, as it does in the score's variance: the information is a small difference between the two.
func (r *round) pool() *mat.Dense {
	n := len(r.counts)
	sums := mat.NewDense(n, n, nil)
	r.byLane = nil
	for k, strata := range r.strata {
		lanes, end := new(mat.Dense), max(1, r.passes())
		for _, s := range slices.Backward(strata) {
			weight := float64((end-s.first)*r.counts[k]) / float64(max(1, r.passes())*s.count)
			floats.AddScaled(sums.RawRowView(k), weight, s.sum)
			if end = s.first; !s.byLane.IsEmpty() {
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

// meanCurvature returns the mean of a round's measurements, in coordinates.
func (e *engine) meanCurvature(r *round) *mat.SymDense {
	n, count := len(e.theta), len(e.coefficients)
	mean, sums := mat.NewSymDense(n, nil), r.pool()
	for k := range n {
		for i := range k + 1 {
			if (i < count) == (k < count) {
				mean.SetSym(i, k, (sums.At(k, i)+sums.At(i, k))/float64(r.counts[i]+r.counts[k]))
			} else { // only direction k gives this entry
				mean.SetSym(i, k, sums.At(k, i)/float64(r.counts[k]))
			}
		}
	}
	return e.holdTwins(optimize.Sandwich(r.dual.T(), mean))
}

// curvatureNoise returns the Monte Carlo error of the mean curvature along a vector, and the
// direction whose measurements add most to it.
func (m *measurements) curvatureNoise(vector []float64) (noise float64, noisiest int) {
	if m.counts == nil {
		return 0, 0
	}
	d := len(m.byLane)
	first, along := len(vector)-d, make([]float64, d)
	for i := range along {
		along[i] = floats.Dot(m.dual.RawRowView(first+i), vector)
	}
	var total [estep.Lanes]float64
	gains := make([]float64, d) // from one more measurement
	for k := range d {
		var own [estep.Lanes]float64
		for l := range own {
			for i, entry := range m.byLane[k].RawRowView(l) {
				own[l] += 2 * along[k] * along[i] * entry / float64(m.counts[first+i]+m.counts[first+k])
			}
		}
		floats.Add(total[:], own[:])
		gains[k] = math.Pow(standardError(own[:]), 2) / float64(m.counts[first+k]+1)
	}
	// A curvature that is too large by chance also makes its own relative error look small. Counting
	// half a measurement less keeps a round from stopping on one such.
	noisiest = first + floats.MaxIdx(gains)
	count := float64(m.counts[noisiest])
	return standardError(total[:]) * math.Sqrt(count/(count-0.5)), noisiest
}

// profiles returns, for each loading, shape and angle, the move by which it rises by 1 and the
// coefficients follow along the profile likelihood.
func (e *engine) profiles() map[int][]float64 {
	profiles, inverse := map[int][]float64{}, new(mat.SymDense)
	if len(e.coefficients) > 0 {
		inverse.SubsetSym(e.curvature, e.coefficients)
		inverse = optimize.Inverse(inverse)
	}
	for _, at := range e.others {
		profile := make([]float64, len(e.theta))
		for i, row := range e.coefficients {
			for j, column := range e.coefficients {
				profile[row] -= inverse.At(i, j) * e.curvature.At(column, at)
			}
		}
		profile[at], profiles[at] = 1, profile
	}
	return profiles
}
