package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Series and continued fractions end at this relative change, which takes a few times the square
// root of their parameters in terms.
const (
	lastTerm = 3e-16
	maxTerms = 10_000_000
)

// logGamma is the law of log(G / a), where G is a standard gamma variable of shape a. Its tails are
// the incomplete gamma functions: a power series below the mean and Legendre's
// continued fraction above it. Each is a ratio to the density, so nothing underflows.
type logGamma struct {
	a    float64
	peak float64 // the log density at 0
}

func newLogGamma(a float64) logGamma { return logGamma{a, math.Log(a)/2 - logRoot2Pi - stirling(a)} }

func (l logGamma) density() Curve {
	return Curve{Basis: Exp, Slope: 1, Const: l.peak, Linear: l.a, Scale: -l.a}
}

func (l logGamma) lower(z float64) Jet {
	j, upper := l.nearTail(z)
	if upper {
		return j.complement()
	}
	return j
}

func (l logGamma) upper(z float64) Jet {
	j, upper := l.nearTail(z)
	if upper {
		return j
	}
	return j.complement()
}

// nearTail returns the tail on z's side of the bulk, and whether that is the upper one.
func (l logGamma) nearTail(z float64) (Jet, bool) {
	a, x := l.a, l.a*math.Exp(z)
	if math.IsInf(x, 1) {
		return impossible, true
	}
	logDensity := l.peak + a*(z-math.Expm1(z))
	if x < a+1 {
		term, sum := 1.0, 0.0
		for k := 1.0; k < maxTerms && term > lastTerm*sum; k++ {
			term *= x / (a + k)
			sum += term
		}
		hazard := a / (1 + sum)
		return Jet{logDensity - math.Log(hazard), hazard, hazard * (hazard*sum - x)}, false
	}
	fraction := newFraction(x + 3 - a)
	for k := 2.0; k < maxTerms && fraction.extend(k*(a-k), x+2*k+1-a); k++ {
	}
	excess := 1 + (a-1)/fraction.value
	hazard := x - a + excess
	return Jet{logDensity - math.Log(hazard), -hazard, -hazard * excess}, true
}

func (l logGamma) draw(rng *rand.Rand) float64 {
	if l.a < 1 {
		// A draw of shape a + 1 times U^(1/a) has shape a; on this scale it cannot underflow.
		return math.Log(distuv.Gamma{Alpha: l.a + 1, Beta: l.a, Src: rng}.Rand()) + math.Log(uniform(rng))/l.a
	}
	return math.Log(distuv.Gamma{Alpha: l.a, Beta: l.a, Src: rng}.Rand())
}

// fraction evaluates b₀ + a₁/(b₁ + a₂/(b₂ + …)) term by term, by Lentz's method.
type fraction struct{ value, c, d float64 }

func newFraction(b float64) fraction { return fraction{value: b, c: b} }

// extend adds a term and reports whether it changed the value.
func (f *fraction) extend(a, b float64) bool {
	f.c, f.d = nonzero(b+a/f.c), 1/nonzero(b+a*f.d)
	change := f.c * f.d
	f.value *= change
	return math.Abs(change-1) > lastTerm
}

func nonzero(x float64) float64 {
	if x == 0 {
		return tiny
	}
	return x
}

func lgamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// stirling returns what log Γ(x) has beyond (x - ½) log x - x + log √(2π).
func stirling(x float64) float64 {
	if x < 20 {
		return lgamma(x) - (x-0.5)*math.Log(x) + x - logRoot2Pi
	}
	r := 1 / (x * x)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r/1188)))) / x
}
