package family

import (
	"math"
	"math/rand/v2"
)

// A law is a log-concave distribution on the real line, with its bulk near 0. The continuous
// families shift and stretch one, and each link for a probability is the quantile function of one.
// Its jets hold derivatives in z, which is finite.
type law interface {
	tailed
	density() Curve // the log density: Slope is 1 and Offset is 0
	draw(rng *rand.Rand) float64
}

// tailed is what [invert] needs of a distribution: both log tails, each with its first derivative.
type tailed interface {
	lower(z float64) Jet
	upper(z float64) Jet
}

// linkLaws gives the law behind each link for a probability.
var linkLaws = map[string]law{"logit(p)": logistic{}, "probit(p)": normal{}, "cloglog(p)": gumbel{}}

// A tail is a probability counted from one end of a distribution, which keeps small ones exact.
type tail struct {
	log   float64
	upper bool
}

// below returns the smaller tail at the point that has probability p below it.
func below(p float64) tail {
	if p > 0.5 {
		return tail{math.Log1p(-p), true}
	}
	return tail{math.Log(p), false}
}

// invert returns the point at which a law has that tail, by Newton's method within a bracket.
func invert(l tailed, t tail) float64 {
	sign, at := 1.0, l.lower
	if t.upper {
		sign, at = -1, l.upper
	}
	switch {
	case math.IsNaN(t.log):
		return t.log
	case math.IsInf(t.log, -1):
		return sign * t.log
	}
	low, high := math.Inf(-1), math.Inf(1)
	z, last := 0.0, math.Inf(1)
	for range 2000 {
		j := at(z)
		miss := j.Value - t.log
		if sign*miss > 0 {
			high = z
		} else {
			low = z
		}
		step := -miss / j.D1
		if math.Abs(step) <= 1e-14*max(1, math.Abs(z)) && !math.IsInf(j.D1, 0) {
			return z + step
		}
		if math.IsInf(high-low, 0) {
			if reach := 2 + math.Abs(z); !(math.Abs(step) < reach) {
				step = math.Copysign(reach, -sign*miss)
			}
		} else if !(low < z+step && z+step < high && math.Abs(step) < last/2) {
			step = (low+high)/2 - z
		}
		if z+step == z {
			break
		}
		z, last = z+step, math.Abs(step)
	}
	return z
}

// normal is the standard normal law.
type normal struct{}

const logRoot2Pi = 0.918938533204672741780329736406

func (normal) density() Curve {
	return Curve{Basis: Square, Slope: 1, Const: -logRoot2Pi, Scale: -0.5}
}

func (l normal) lower(z float64) Jet { return l.upper(-z).mirrored() }

func (normal) upper(z float64) Jet {
	logDensity := -z*z/2 - logRoot2Pi
	if z > 12 {
		// Laplace's continued fraction gives the hazard's excess over z.
		excess := 0.0
		for k := 16.0; k > 0; k-- {
			excess = k / (z + excess)
		}
		hazard := z + excess
		return Jet{logDensity - math.Log(hazard), -hazard, -hazard * excess}
	}
	p := math.Erfc(math.Abs(z)/math.Sqrt2) / 2
	var value float64
	if z < 0 {
		value, p = math.Log1p(-p), 1-p
	} else {
		value = math.Log(p)
	}
	hazard := math.Exp(logDensity) / p
	return Jet{value, -hazard, -hazard * (hazard - z)}
}

func (normal) draw(rng *rand.Rand) float64 { return rng.NormFloat64() }

// logistic is the standard logistic law.
type logistic struct{}

func (logistic) density() Curve      { return Curve{Basis: Softplus, Slope: 1, Linear: 1, Scale: -2} }
func (logistic) survival() Curve     { return Curve{Basis: Softplus, Slope: 1, Scale: -1} }
func (logistic) lower(z float64) Jet { return softplus(-z).times(-1).mirrored() }
func (logistic) upper(z float64) Jet { return softplus(z).times(-1) }

func (logistic) draw(rng *rand.Rand) float64 {
	u := uniform(rng)
	return math.Log(u / (1 - u))
}

// gumbel is the law of the logarithm of a standard exponential variable.
type gumbel struct{}

func (gumbel) density() Curve  { return Curve{Basis: Exp, Slope: 1, Const: -1, Linear: 1, Scale: -1} }
func (gumbel) survival() Curve { return Curve{Basis: Exp, Slope: 1, Const: -1, Scale: -1} }

func (gumbel) lower(z float64) Jet {
	x := math.Exp(z)
	if x < 1e-4 {
		return Jet{z - x/2 + x*x/24, 1 - x/2 + x*x/12, -x/2 + x*x/6}
	}
	return Jet{-x, -x, -x}.complement()
}

func (gumbel) upper(z float64) Jet {
	x := math.Exp(z)
	return Jet{-x, -x, -x}
}

func (gumbel) draw(rng *rand.Rand) float64 { return math.Log(-math.Log(uniform(rng))) }

// uniform draws from the open interval (0, 1).
func uniform(rng *rand.Rand) float64 { return float64(rng.Uint64()>>11|1) / (1 << 53) }
