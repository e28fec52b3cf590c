package paper

import (
	"errors"
	"fmt"
	"math"
)

// Options are the numbers that the paper fixes.
type Options struct {
	Iterations int     // of the SE-step and the M-step
	Average    int     // the estimate is the mean of this many last iterations
	Sweeps     int     // Metropolis-Hastings sweeps in each SE-step
	Keep       []int   // the sweeps, counted from 1 and ascending, whose draws the M-step uses
	Step       float64 // the standard deviation of the random-walk proposals
	Penalty    float64 // λ: the objective loses λ × rows × the sum of squared loadings
}

// Defaults returns the paper's own values.
func Defaults() Options {
	return Options{Iterations: 200, Average: 10, Sweeps: 20, Keep: []int{15, 20}, Step: 1, Penalty: 1e-5}
}

// Check reports the first option that is out of range.
func (o Options) Check() error {
	switch {
	case o.Iterations < 2:
		return fmt.Errorf("the paper's method needs at least 2 iterations, not %d", o.Iterations)
	case o.Average < 1 || o.Average > o.Iterations:
		return fmt.Errorf("cannot average the last %d of %d iterations", o.Average, o.Iterations)
	case o.Sweeps < 1:
		return fmt.Errorf("the paper's method needs at least 1 sweep in each iteration, not %d", o.Sweeps)
	case len(o.Keep) == 0:
		return errors.New("the paper's method needs at least 1 sweep to keep")
	case !(o.Step > 0) || math.IsInf(o.Step, 1):
		return fmt.Errorf("the proposal step must be a positive number, not %v", o.Step)
	case !(o.Penalty >= 0) || math.IsInf(o.Penalty, 1):
		return fmt.Errorf("the penalty must be 0 or a positive number, not %v", o.Penalty)
	}
	for i, sweep := range o.Keep {
		if sweep < 1 || sweep > o.Sweeps {
			return fmt.Errorf("cannot keep sweep %d: the sweeps run from 1 to %d", sweep, o.Sweeps)
		}
		if i > 0 && sweep <= o.Keep[i-1] {
			return fmt.Errorf("list the sweeps to keep in ascending order, each once: %d follows %d", sweep, o.Keep[i-1])
		}
	}
	return nil
}
