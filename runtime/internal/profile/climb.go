package profile

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/optimize"
)

// stiffness is the spring's, where the likelihood's own is about 1. A weaker spring could not hold the
// parameter where the profile curves upwards, and a stiffer one makes a narrow valley of a curved constraint.
const stiffness = 20.0

// climber maximizes a rule by BFGS, less the energy of a spring if one is attached.
type climber struct {
	rule    Rule
	theta   []float64
	inverse *mat.SymDense

	stretch func(theta []float64) float64 // what the spring draws towards the target
	slopes  func(theta []float64) []float64
	target  float64

	at, trial point
	decrement float64 // the squared distance to the maximum, in standard errors
	idle      int     // how many steps in a row have gained no more than rounding
}

// point is the objective at some coordinates.
type point struct {
	theta, gradient []float64
	logLik, value   float64 // without the spring and with it
}

func newClimber(rule Rule, start []float64, inverse *mat.SymDense) *climber {
	c := &climber{rule: rule, theta: slices.Clone(start), inverse: mat.NewSymDense(len(start), nil)}
	c.inverse.CopySym(inverse)
	return c
}

// attach adds a spring, with a target of 0.
func (c *climber) attach(stretch func([]float64) float64, slopes func([]float64) []float64) {
	c.stretch, c.slopes = stretch, slopes
	gradient := slopes(c.theta)
	bent := optimize.Times(c.inverse, gradient)
	c.inverse.SymRankOne(c.inverse, -1/(1/stiffness+floats.Dot(gradient, bent)), mat.NewVecDense(len(bent), bent))
}

// pull moves the target, and the coordinates by Newton's step towards their new maximum.
func (c *climber) pull(target float64) {
	step := optimize.Times(c.inverse, c.slopes(c.theta))
	floats.Scale(stiffness*(target-c.target), step)
	c.theta, c.target = moved(c.theta, c.wiseShare(step), step), target
}

// nudge moves some coordinates by a part of their standard errors, so that none starts on a saddle.
func (c *climber) nudge(places []int, inverse *mat.SymDense) {
	const share, longest = 0.2, 0.05
	for _, at := range places {
		c.theta[at] += math.Copysign(min(longest, share*math.Sqrt(inverse.At(at, at))), c.theta[at])
	}
}

// wiseShare is the share of a step that changes no coordinate by too much.
func (c *climber) wiseShare(step []float64) float64 {
	share := 1.0
	for i, move := range step {
		share = min(share, (1+math.Abs(c.theta[i])/2)/math.Abs(move))
	}
	return share
}

// climb goes to the maximum, or as near as the rounding of a long sum allows.
func (c *climber) climb(ctx context.Context) error {
	const maxIterations, nearEnough = 300, 5e-3
	c.at, c.decrement, c.idle = point{}, math.Inf(1), 0
	if _, err := optimize.Newton(ctx, c, c.theta, maxIterations); err != nil {
		return err
	}
	if !(c.decrement < nearEnough) {
		return ErrLost
	}
	return nil
}

// Value and Step make a climber an [optimize.Problem].
func (c *climber) Value(theta []float64) float64 {
	logLik, gradient := c.rule(theta)
	if !optimize.Finite(logLik + floats.Sum(gradient)) {
		return math.NaN()
	}
	c.trial = point{slices.Clone(theta), gradient, logLik, logLik}
	if c.stretch != nil {
		gap := c.stretch(theta) - c.target
		c.trial.value -= stiffness * gap * gap / 2
		c.trial.gradient = moved(gradient, -stiffness*gap, c.slopes(theta))
	}
	return c.trial.value
}

func (c *climber) Step([]float64) (step []float64, slope float64, done bool) {
	const near, rounding, mostIdle = 1e-6, 1e-9, 3
	if c.at.theta != nil {
		if c.idle++; c.trial.value > c.at.value+rounding {
			c.idle = 0
		}
		optimize.Learn(c.inverse, moved(c.trial.theta, -1, c.at.theta), moved(c.at.gradient, -1, c.trial.gradient))
	}
	c.at = c.trial
	step = optimize.Times(c.inverse, c.at.gradient)
	c.decrement = floats.Dot(step, c.at.gradient)
	share := c.wiseShare(step)
	floats.Scale(share, step)
	return step, share * c.decrement, c.decrement < near || c.idle == mostIdle
}
