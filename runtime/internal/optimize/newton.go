// Package optimize holds the safeguarded Newton iteration, and the matrix arithmetic that Newton
// and quasi-Newton steps need.
package optimize

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Problem is an objective to maximize. Its methods must neither change x nor keep it.
type Problem interface {
	// Value may be -Inf or NaN where the objective is not defined.
	Value(x []float64) float64
	// Step is called only at the x of the last Value, once that point is accepted. It returns an
	// uphill step, already cut to a wise length, the slope along it, and whether x is near enough to
	// the maximum to stop. A slope of NaN says that there is no step to take.
	Step(x []float64) (step []float64, slope float64, done bool)
}

// End says why an iteration ended.
type End int

// The ends.
const (
	Converged End = iota
	Stalled       // no share of the step raises the objective
	Exhausted     // the iterations ran out
	NotFinite     // the objective is not finite at the start
)

// Newton takes a problem's steps from x, and halves each until it meets Armijo's condition (Nocedal
// and Wright, Numerical Optimization, section 3.1). It leaves x at the last point accepted, and that
// is the point last given to Value. The only error is the context's.
func Newton(ctx context.Context, p Problem, x []float64, maxIterations int) (End, error) {
	value := p.Value(x)
	if !Finite(value) {
		return NotFinite, ctx.Err()
	}
	trial := make([]float64, len(x))
	for range maxIterations {
		if err := ctx.Err(); err != nil {
			return Exhausted, err
		}
		step, slope, done := p.Step(x)
		if done {
			return Converged, nil
		}
		if !Finite(slope) {
			return Stalled, nil
		}
		next, ok := backtrack(ctx, p, trial, x, step, value, slope)
		if !ok {
			p.Value(x)
			return Stalled, ctx.Err()
		}
		copy(x, trial)
		value = next
	}
	return Exhausted, nil
}

// backtrack leaves in trial a point that gains a fair part of what the slope promises.
func backtrack(ctx context.Context, p Problem, trial, x, step []float64, value, slope float64) (float64, bool) {
	const maxHalvings, fairPart = 40, 0.01
	// Near the maximum the gain is lost in the rounding of a long sum. The allowance for that shrinks
	// with the step, or else a short enough step downhill would always pass.
	least, share := fairPart*slope-(1e-11*math.Abs(value)+1e-9), 1.0
	for halving := 0; halving < maxHalvings && ctx.Err() == nil; halving++ {
		floats.AddScaledTo(trial, x, share, step)
		if next := p.Value(trial); Finite(next) && next-value >= share*least {
			return next, true
		}
		share /= 2
	}
	return value, false
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
