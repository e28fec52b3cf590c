package sem

// The curvature is minus the derivative of the score on fixed draws, which follow the control
// variates as the parameters move. It is measured by differences, along directions that the last
// curvature says are conjugate: the matrix measured is then near the identity, and collinearity
// does not magnify its noise. The first directions move coefficients only, and take one lane each.
// The others take a pass each. Those that add most to the curvature's error are measured again on new draws.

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

// orient readies a round's latest leg for measurements.
func (e *engine) orient(r *round) {
	r.latest().orient(e.curvature, slices.Concat(e.coefficients, e.others))
	if r.ages == nil {
		r.ages = make([]int, len(e.theta))
	}
}

// measure measures the curvature in every direction, on the draws of a round's last pass.
func (e *engine) measure(r *round) error {
	e.orient(r)
	e.reweigh(r)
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

// remeasure repeats a direction. With the coefficients', it gives a whole pass to each of the few in which the score is
// noisiest: a column that is 0 in most rows can have a curvature that varies by half from lane to lane.
func (e *engine) remeasure(r *round, direction int) error {
	const few = 3
	leg, count := r.latest(), len(e.coefficients)
	if err := e.repeat(r, direction); err != nil || direction >= count {
		return err
	}
	variance, variances, order := scoreVariance(r.scores(), e.settings.Threads), make([]float64, count), make([]int, count)
	for k := range variances {
		variances[k] = -mat.Inner(leg.basis.RowView(k), variance, leg.basis.RowView(k))
	}
	floats.Argsort(variances, order)
	for _, k := range order[:min(few, count/few)] {
		if err := e.difference(r, k, 1); err != nil {
			return err
		}
	}
	return nil
}

// difference measures so many directions from the first, in one pass. The measurements of a direction
// alternate in sign, which makes the mean of two a central difference.
func (e *engine) difference(r *round, first, width int) error {
	n, count, leg := len(e.theta), len(e.coefficients), r.latest()
	moves, sizes := make([][]float64, width), make([]float64, width)
	for k := range width {
		direction := leg.basis.RawRowView(first + k)
		sizes[k] = min(differenceStep, differenceCap/floats.Norm(direction, math.Inf(1))) * float64(1-2*((leg.strata[first+k].count+len(r.legs)-1)%2))
		moves[k] = floats.ScaleTo(make([]float64, n), sizes[k], direction)
	}
	probe, turn := estep.Probe{Difference: true, Survey: r.survey}, leg.strata[first].count // a direction goes to another chain each time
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
	if first >= count && r.origin != nil && e.isCorrectable(e.others[first-count]) {
		e.scorer.AddDrift(&leg.drifts[first], r.origin, sizes[0])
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
	n, leg := len(prior), r.latest()
	s := &leg.strata[k]
	if s.count == 0 && k >= count {
		s.byLane = mat.NewDense(estep.Lanes, n-count, nil)
	}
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
			s.byLane.RawRowView(l)[i-count] += floats.Dot(leg.basis.RawRowView(i), fall)
		}
	}
	worth := 1
	if k < count { // which usually shares a pass
		worth = max(1, int(lanes)*min(count, estep.Lanes)/estep.Lanes)
	}
	s.count, r.ages[k], leg.curvature = s.count+worth, 0, nil
	floats.AddScaled(s.sum, float64(worth)/lanes, optimize.Times(leg.basis, sum))
}

// meanCurvature returns that of a round, in coordinates. Each leg counts by its share of the draws, as it does
// in the score's variance: the information is a small difference between the two.
func (e *engine) meanCurvature(r *round) *mat.SymDense {
	mean := mat.NewSymDense(len(e.theta), nil)
	for _, l := range r.legs {
		mean.AddSym(mean, scaled(r.share(l), l.meanCurvature(len(e.coefficients))))
	}
	return e.holdTwins(mean)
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
