package block

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	// A coordinate that is far from its start may be on its way to infinity. Beyond that it is held by
	// a ridge whose precision is the tether, which brings it to rest some 1e-4 short of the supremum of
	// the log-likelihood.
	far, tether = 3, optimize.FlatInformation / 100

	// Squared distances from the maximum, in standard errors: what a search aims at, and the most that
	// counts as converged.
	near, converged = 1e-6, 1e-4
)

const lostInRounding = "rounding error hides the shape of the likelihood, as happens where the residuals are minute beside the outcome"

// search maximizes a smooth objective over some of the coordinates, by BFGS.
type search struct {
	ctx       context.Context
	objective func(theta []float64) *point
	free      []int
	scales    []int     // the coordinates that are not coefficients
	start     []float64 // where the tether is tied, in the free coordinates

	at      *point
	inverse *mat.SymDense // about that of the information
	trace   [][]float64

	trial *point
	idle  int // how many steps in a row have gained no more than rounding
	done  func(theta []float64, decrement float64) bool

	// From the last measurement: minus the Hessian, and the rate at which every coordinate follows
	// each free one.
	information *mat.SymDense
	follow      *mat.Dense
	failure     string // why the maximum was not reached, or ""
}

func (s *search) evaluate(x []float64) *point {
	theta := slices.Clone(s.at.theta)
	put(theta, s.free, x)
	return s.objective(theta)
}

// tethered returns the value and gradient with the tether.
func (s *search) tethered(p *point) (value float64, gradient []float64) {
	if !p.finite() {
		return math.Inf(-1), nil
	}
	off := pick(p.theta, s.free)
	for i, start := range s.start {
		off[i] -= max(start-far, min(start+far, off[i]))
	}
	return p.value - tether*floats.Dot(off, off)/2, floats.AddScaledTo(off, pick(p.gradient, s.free), -tether, off)
}

// Value and Step make a search an [optimize.Problem].
func (s *search) Value(x []float64) float64 {
	if s.trial = s.at; !slices.Equal(x, pick(s.at.theta, s.free)) {
		s.trial = s.evaluate(x)
	}
	value, _ := s.tethered(s.trial)
	return value
}

func (s *search) Step(x []float64) (step []float64, slope float64, done bool) {
	const rounding, mostIdle = 1e-10, 3
	value, gradient := s.tethered(s.trial)
	if s.trial != s.at {
		before, fall := s.tethered(s.at)
		if s.idle++; value > before+rounding {
			s.idle = 0
		}
		floats.Sub(fall, gradient)
		moved := floats.SubTo(make([]float64, len(x)), x, pick(s.at.theta, s.free))
		optimize.Learn(s.inverse, moved, fall)
		s.at, s.trace = s.trial, append(s.trace, s.trial.theta)
	}
	step = optimize.Times(s.inverse, gradient)
	slope, share := floats.Dot(step, gradient), 1.0
	for i, move := range step {
		share = min(share, (1+math.Abs(x[i]-s.start[i])/2)/math.Abs(move))
	}
	floats.Scale(share, step)
	return step, share * slope, s.done(s.at.theta, slope) || s.idle == mostIdle
}

// climb takes steps until done, which is given the squared distance that seems to be left.
func (s *search) climb(done func(theta []float64, decrement float64) bool) error {
	const maxIterations = 200
	s.done, s.idle = done, 0
	_, err := optimize.Newton(s.ctx, s, pick(s.at.theta, s.free), maxIterations)
	return err
}

func within(tolerance float64) func([]float64, float64) bool {
	return func(_ []float64, decrement float64) bool { return decrement < tolerance }
}

// maximize climbs, and then measures the information. It goes on until that shows a maximum, and not
// a saddle, within a small distance.
func (s *search) maximize() error {
	const maxRounds = 8
	last := math.Inf(1)
	for range maxRounds {
		if err := s.climb(within(near)); err != nil {
			return err
		}
		if ok, err := s.measureOnCrest(); !ok {
			s.failure = lostInRounding
			return err
		}
		s.inverse = optimize.Inverse(optimize.Positive(s.information, optimize.FlatInformation))
		if values, vectors := optimize.Eigen(s.information); values[0] < -optimize.FlatInformation && s.leaveSaddle(vectors[0]) {
			last = math.Inf(1)
			continue
		}
		// Once a round no longer helps, rounding has set the limit.
		_, decrement := s.newtonStep()
		if decrement < 10*near || decrement < converged && decrement > last/4 {
			return nil
		}
		last = decrement
	}
	s.failure = "the estimates were still moving at the limit on iterations"
	return nil
}

// leaveSaddle moves uphill along a direction of upward curvature, if it can. The gradient is 0 at a
// loading of 0 and at a correlation of ±1 even where those are the worst values around.
func (s *search) leaveSaddle(direction []float64) bool {
	const leastGain = 1e-6
	value, _ := s.tethered(s.at)
	for length := 0.5; math.Abs(length) > 1e-4; length /= -2 {
		p := s.evaluate(floats.AddScaledTo(make([]float64, len(direction)), pick(s.at.theta, s.free), length, direction))
		if there, _ := s.tethered(p); there > value+leastGain {
			s.at = p
			return true
		}
	}
	return false
}
