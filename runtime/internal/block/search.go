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
	// flatInformation is the information at or below which a direction is flat: its standard error
	// would be over 30 times a sizeable change.
	flatInformation = 1e-3
	// tether is the precision of a ridge about the start, a hundredth of that. It brings a parameter
	// whose best value is infinite to rest, some 1e-4 short of the supremum of the log-likelihood.
	tether = flatInformation / 100

	// Squared distances from the maximum, in standard errors: what a search aims at, what it aims at
	// where a direction may be flat, and the most that counts as converged.
	near, onRidge, converged = 1e-6, 1e-12, 1e-4
)

// search maximizes a smooth objective over some of the coordinates, by BFGS.
type search struct {
	ctx       context.Context
	objective func(theta []float64) *point
	free      []int
	start     []float64 // where the tether is tied, in the free coordinates

	at      *point
	inverse *mat.SymDense // about that of the information
	trace   [][]float64

	trial *point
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
	floats.Sub(off, s.start)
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
	_, gradient := s.tethered(s.trial)
	if s.trial != s.at {
		_, fall := s.tethered(s.at)
		floats.Sub(fall, gradient)
		moved := floats.SubTo(make([]float64, len(x)), x, pick(s.at.theta, s.free))
		s.learn(moved, fall)
		s.at, s.trace = s.trial, append(s.trace, s.trial.theta)
	}
	step = optimize.Times(s.inverse, gradient)
	slope, share := floats.Dot(step, gradient), 1.0
	for i, move := range step {
		share = min(share, (1+math.Abs(x[i]-s.start[i])/2)/math.Abs(move))
	}
	floats.Scale(share, step)
	return step, share * slope, s.done(s.at.theta, slope)
}

// learn updates the inverse, given a step and the fall of the gradient over it. The first guess may be
// far out, and there is no noise to fear, so a curvature that BFGS would distrust is believed.
func (s *search) learn(step, fall []float64) {
	n, bent := len(step), optimize.Times(s.inverse, fall)
	switch product, length := floats.Dot(step, fall), floats.Dot(fall, bent); {
	case product <= 0: // the objective curves up, so steps this way can be twice as long
		s.inverse.SymRankOne(s.inverse, 1/floats.Dot(step, optimize.Times(optimize.Inverse(s.inverse), step)), mat.NewVecDense(n, step))
	case length > 10*product:
		s.inverse.SymRankOne(s.inverse, (10*product/length-1)/length, mat.NewVecDense(n, bent))
	}
	optimize.BFGS(s.inverse, step, fall)
}

// climb takes steps until done, which is given the squared distance that seems to be left.
func (s *search) climb(done func(theta []float64, decrement float64) bool) error {
	const maxIterations = 200
	s.done = done
	_, err := optimize.Newton(s.ctx, s, pick(s.at.theta, s.free), maxIterations)
	return err
}

func within(tolerance float64) func([]float64, float64) bool {
	return func(_ []float64, decrement float64) bool { return decrement < tolerance }
}

// newtonStep returns the step to the maximum by the measured information, and its squared length.
func (s *search) newtonStep() (step []float64, decrement float64) {
	_, gradient := s.tethered(s.at)
	step = optimize.Times(optimize.Inverse(optimize.Positive(s.information, flatInformation)), gradient)
	return step, floats.Dot(step, gradient)
}

// maximize climbs, and then measures the information. It goes on until that shows a maximum, and not
// a saddle, within a small distance. A curved ridge looks flat only from its very crest, so the
// distance must be smaller still where the least information is comparable to the gradient.
func (s *search) maximize() error {
	const maxRounds = 8
	tolerance, last := near, math.Inf(1)
	for range maxRounds {
		if err := s.climb(within(tolerance)); err != nil {
			return err
		}
		if ok, err := s.measure(); err != nil || !ok {
			s.information, s.failure = nil, "the likelihood cannot be evaluated next to the estimates"
			return err
		}
		s.inverse = optimize.Inverse(optimize.Positive(s.information, flatInformation))
		values, vectors := optimize.Eigen(s.information)
		if values[0] < -flatInformation && s.leaveSaddle(vectors[0]) {
			last = math.Inf(1)
			continue
		}
		_, gradient := s.tethered(s.at)
		_, decrement := s.newtonStep()
		if tolerance = near; values[0] < 100*floats.Norm(gradient, math.Inf(1)) {
			tolerance = onRidge
		}
		// Once a round no longer helps, rounding has set the limit.
		if stuck := decrement > last/4; decrement < 10*tolerance || stuck && decrement < converged {
			s.failure = ""
			return nil
		}
		last = decrement
	}
	if s.failure = ""; !(last < converged) {
		s.failure = "the estimates were still moving at the limit on iterations"
	}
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

// measure differences the gradient. It steps along directions that s.inverse says are conjugate, so
// that collinearity does not magnify the error of the differences.
func (s *search) measure() (ok bool, err error) {
	const share, longest = 1e-3, 1e-5 // of a standard error, and in any coordinate
	n, x := len(s.free), pick(s.at.theta, s.free)
	var upper mat.TriDense
	optimize.Cholesky(s.inverse).UTo(&upper)
	steps, falls, moves := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, len(s.at.theta), nil)
	_, gradient := s.tethered(s.at)
	for i := range n {
		step := mat.Row(steps.RawRowView(i), i, &upper)
		size := min(share, longest/floats.Norm(step, math.Inf(1)))
		p := s.evaluate(floats.AddScaledTo(make([]float64, n), x, size, step))
		if !p.finite() || s.ctx.Err() != nil {
			return false, s.ctx.Err()
		}
		_, there := s.tethered(p)
		floats.Scale(1/size, floats.SubTo(falls.RawRowView(i), gradient, there))
		floats.Scale(1/size, floats.SubTo(moves.RawRowView(i), p.theta, s.at.theta))
	}
	var whitened, information mat.Dense
	whitened.Mul(falls, steps.T())
	whitened.Add(&whitened, mat.DenseCopyOf(whitened.T()))
	whitened.Scale(0.5, &whitened)
	_ = upper.InverseTri(&upper) // the only error is a warning about the condition number
	information.Product(&upper, &whitened, upper.T())
	s.information, s.follow = mat.NewSymDense(n, information.RawMatrix().Data), new(mat.Dense)
	s.follow.Mul(moves.T(), upper.T())
	return true, nil
}
