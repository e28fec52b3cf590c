package graph

import "math"

// DelayFunction is a function of an event's delay, as a term in the predictor of one of its amounts.
type DelayFunction string

// The functions of a delay.
const (
	PlainDelay DelayFunction = "delay"
	LogDelay   DelayFunction = "log"
	Log1pDelay DelayFunction = "log1p"
)

// At returns the term at a delay.
func (f DelayFunction) At(delay float64) float64 {
	switch f {
	case LogDelay:
		return math.Log(delay)
	case Log1pDelay:
		return math.Log1p(delay)
	}
	return delay
}

// Column returns the term's design column, which is 0 where the delay is NaN.
func (f DelayFunction) Column(delays []float64) []float64 {
	column := make([]float64, len(delays))
	for row, delay := range delays {
		if !math.IsNaN(delay) {
			column[row] = f.At(delay)
		}
	}
	return column
}
