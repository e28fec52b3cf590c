package family

import (
	"math"
	"math/rand/v2"
)

// tails returns the logarithms of two tail probabilities whose difference is P(low < Y <= high).
// They are counted from the end that makes them smaller, so that the difference keeps its digits.
func tails(d Dist, low, high, n, eta float64) (outer, inner Jet, upper bool) {
	if math.IsInf(high, 1) {
		return d.LogSurvival(low, n, eta), impossible, true
	}
	if inner = d.LogCDF(low, n, eta); inner.Value < -math.Ln2 {
		return d.LogCDF(high, n, eta), inner, false
	}
	return d.LogSurvival(low, n, eta), d.LogSurvival(high, n, eta), true
}

// LogMass returns log P(low < Y <= high). The bounds may be infinite or outside the support.
// An interval without mass gives -Inf, with derivatives of 0.
func LogMass(d Dist, low, high, n, eta float64) Jet {
	if low >= high {
		return impossible
	}
	outer, inner, _ := tails(d, low, high, n, eta)
	switch {
	case inner.Value >= outer.Value:
		return impossible
	case math.IsInf(inner.Value, -1):
		return outer
	}
	return outer.plus(inner.minus(outer).complement())
}

// continuous is a Dist with a density. All others are on the whole numbers.
type continuous interface {
	invert(t tail, eta float64) float64
}

// DrawBetween draws Y given low < Y <= high, however far into a tail that lies. The bounds are as
// for LogMass, and the interval must meet the support.
func DrawBetween(d Dist, rng *rand.Rand, low, high, n, eta float64) float64 {
	// Plain draws are far cheaper than inversion, so a few are worth trying.
	for range 4 {
		if y := d.Draw(rng, n, eta); low < y && y <= high {
			return y
		}
	}
	return QuantileBetween(d, uniform(rng), low, high, n, eta)
}

// QuantileBetween returns the value that has the share p of P(low < Y <= high) on one side of it.
// Which side depends on the tail in which the interval lies, so p and 1 - p should be used alike.
func QuantileBetween(d Dist, p, low, high, n, eta float64) float64 {
	outer, inner, upper := tails(d, low, high, n, eta)
	t := tail{outer.Value, upper}
	if outer.Value > inner.Value {
		t.log += math.Log1p(p * math.Expm1(inner.Value-outer.Value))
	}
	// Where even the logarithm of the tail overflows, all the mass is at the nearer bound.
	y := high
	if upper {
		y = low
	}
	reachable := !math.IsInf(t.log, -1)
	if c, ok := d.(continuous); ok {
		if reachable {
			y = c.invert(t, eta)
		}
		return min(max(y, math.Nextafter(low, high)), high)
	}
	if reachable {
		y = search(d, t, n, eta)
	}
	return min(max(y, math.Floor(low)+1), math.Floor(high))
}
