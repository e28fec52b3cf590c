package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

// measure finds the observed information by differences of the gradient. It steps along directions
// that s.inverse says are conjugate, so that collinearity does not magnify their error. If the matrix
// comes out near the identity, one-sided differences have been enough. Otherwise, as on a curved
// ridge, they are made central.
func (s *search) measure() (ok bool, err error) {
	const share, leastEigenvalue = 1e-3, 0.1 // of a standard error
	var upper, inverse mat.TriDense
	optimize.Cholesky(s.inverse).UTo(&upper)
	_ = inverse.InverseTri(&upper) // the only error is a warning about the condition number
	directions, n := mat.DenseCopyOf(&upper), len(s.free)
	sum, whitened := mat.NewDense(n, n, nil), mat.NewSymDense(n, nil)
	for side, step := range []float64{share, -share} {
		falls, moves := s.differences(directions, step)
		if falls == nil {
			return false, s.ctx.Err()
		}
		falls.Mul(falls, directions.T())
		sum.Add(sum, falls)
		for i := range n {
			for j := range i + 1 {
				whitened.SetSym(i, j, (sum.At(i, j)+sum.At(j, i))/float64(2+2*side))
			}
		}
		s.information, s.follow = optimize.Sandwich(&inverse, whitened), new(mat.Dense)
		s.follow.Mul(moves.T(), inverse.T())
		if optimize.Exceeds(whitened, leastEigenvalue) {
			break
		}
	}
	return true, nil
}

// differences returns, for each direction, the rates at which the gradient falls and the coordinates
// move along it. A step is that share of its direction, or less where that is long. It returns nil
// if the objective fails.
func (s *search) differences(directions *mat.Dense, share float64) (falls, moves *mat.Dense) {
	const long = 0.1
	n, x := len(s.free), pick(s.at.theta, s.free)
	falls, moves = mat.NewDense(n, n, nil), mat.NewDense(n, len(s.at.theta), nil)
	_, gradient := s.tethered(s.at)
	for i := range n {
		size := share * min(1, long/floats.Norm(directions.RawRowView(i), math.Inf(1)))
		p := s.evaluate(floats.AddScaledTo(make([]float64, n), x, size, directions.RawRowView(i)))
		if !p.finite() || s.ctx.Err() != nil {
			return nil, nil
		}
		_, there := s.tethered(p)
		floats.Scale(1/size, floats.SubTo(falls.RawRowView(i), gradient, there))
		floats.Scale(1/size, floats.SubTo(moves.RawRowView(i), p.theta, s.at.theta))
	}
	return falls, moves
}

// invertBeyondFlat inverts the information apart from its flat directions, which it returns. Along a
// ridge on which variances trade against each other, the error of the differences grows with the
// information that each of them has alone.
func (s *search) invertBeyondFlat() (inverse *mat.SymDense, flat [][]float64) {
	const relativeError = 1e-7
	floors := slices.Repeat([]float64{optimize.FlatInformation}, len(s.free))
	for i, at := range s.free {
		if slices.Contains(s.scales, at) {
			floors[i] += relativeError * math.Abs(s.information.At(i, i))
		}
	}
	inverse, flat = optimize.InvertAbove(s.information, floors)
	for _, direction := range flat {
		floats.Scale(1/floats.Norm(direction, 2), direction)
	}
	return inverse, flat
}

// newtonStep returns the step to the maximum within the directions that are not flat, and its squared
// length in standard errors. A slope along a flat direction counts as if its information were 1.
func (s *search) newtonStep() (step []float64, decrement float64) {
	_, gradient := s.tethered(s.at)
	inverse, flat := s.invertBeyondFlat()
	for _, direction := range flat {
		decrement += math.Pow(floats.Dot(direction, gradient), 2)
	}
	step = optimize.Times(inverse, gradient)
	return step, decrement + floats.Dot(step, gradient)
}

// measureOnCrest is measure, after a step to the crest if the search may stand on the side of a curved
// ridge. There the gradient makes a flat direction seem to hold information.
func (s *search) measureOnCrest() (ok bool, err error) {
	const sharpest = 100 // the curvature of a ridge
	_, gradient := s.tethered(s.at)
	seeming := sharpest * floats.Norm(gradient, math.Inf(1))
	if ok, err := s.measure(); !ok {
		return ok, err
	}
	values, _ := optimize.Eigen(s.information)
	if !slices.ContainsFunc(values, func(value float64) bool { return math.Abs(value) > optimize.FlatInformation && value < seeming }) {
		return true, nil
	}
	across, _ := optimize.Invert(s.information, seeming+optimize.FlatInformation)
	step := optimize.Times(across, gradient)
	floats.Add(step, pick(s.at.theta, s.free))
	if p := s.evaluate(step); p.finite() {
		s.at = p
	}
	return s.measure()
}
