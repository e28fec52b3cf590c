package family

import (
	"fmt"
	"math"
)

// Scale maps the range of a parameter onto the whole line, where it is estimated: by the logarithm of
// its distance from Low, by a logit if High is finite too, and not at all if neither is.
type Scale struct{ Low, High float64 }

// ScaleOf returns the scale of a further parameter. Any other name is that of a threshold.
func (f *Family) ScaleOf(parameter string) Scale {
	switch parameter {
	case f.Shape:
		return Scale{f.ShapeFloor, math.Inf(1)}
	case Zero:
		return Scale{0, 1}
	case Power:
		return Scale{1, 2}
	}
	return Scale{math.Inf(-1), math.Inf(1)}
}

// Holds reports whether a value lies strictly within the range.
func (s Scale) Holds(value float64) bool { return s.Low < value && value < s.High }

// Free moves a value onto the whole line.
func (s Scale) Free(value float64) float64 {
	switch {
	case math.IsInf(s.Low, -1):
		return value
	case math.IsInf(s.High, 1):
		return math.Log(value - s.Low)
	}
	return math.Log((value - s.Low) / (s.High - value))
}

// Natural undoes Free.
func (s Scale) Natural(free float64) float64 {
	switch {
	case math.IsInf(s.Low, -1):
		return free
	case math.IsInf(s.High, 1):
		return s.Low + math.Exp(free)
	}
	return s.Low + (s.High-s.Low)/(1+math.Exp(-free))
}

// Slope is the derivative of Natural where it takes that value.
func (s Scale) Slope(value float64) float64 {
	switch {
	case math.IsInf(s.Low, -1):
		return 1
	case math.IsInf(s.High, 1):
		return value - s.Low
	}
	return (value - s.Low) * (s.High - value) / (s.High - s.Low)
}

// String describes a range that has a lower end: "above 0".
func (s Scale) String() string {
	if math.IsInf(s.High, 1) {
		return fmt.Sprintf("above %g", s.Low)
	}
	return fmt.Sprintf("strictly between %g and %g", s.Low, s.High)
}
