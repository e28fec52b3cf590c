package family

import "math"

// whole reports whether y is one of 0, 1, 2 and so on.
func whole(y float64) bool { return y >= 0 && y == math.Floor(y) && !math.IsInf(y, 1) }

// outside gives both tails at a y that is below 0 or at least the largest value, if it is one.
func outside(y, largest float64) (lower, upper Jet, ok bool) {
	switch {
	case y < 0:
		return impossible, certain, true
	case y >= largest:
		return certain, impossible, true
	}
	return Jet{}, Jet{}, false
}

// search returns the least whole number at which a discrete distribution's CDF reaches the point
// that t describes.
func search(d Dist, t tail, n, eta float64) float64 {
	const slack = 1e-13 // lets a probability that is a value of the CDF find that value
	reached := func(y float64) bool {
		if t.upper {
			return d.LogSurvival(y, n, eta).Value <= t.log*(1-slack)
		}
		return d.LogCDF(y, n, eta).Value >= t.log*(1+slack)
	}
	if math.IsNaN(t.log + eta) {
		return math.NaN()
	}
	low, high := -1.0, 0.0
	for !reached(high) && !math.IsInf(high, 1) {
		low, high = high, 2*high+1
	}
	for {
		middle := math.Floor(low/2 + high/2)
		if middle <= low || middle >= high {
			return high
		}
		if reached(middle) {
			high = middle
		} else {
			low = middle
		}
	}
}
