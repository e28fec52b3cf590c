package family

// The logarithm of the gamma function with its first two derivatives, the digamma and trigamma
// functions. Stirling's series gives all three for a large argument, and Γ(x + 1) = x Γ(x) makes any
// argument large (Abramowitz and Stegun, 6.1.40, 6.3.18 and 6.4.12).

import "math"

// large is where Stirling's series reaches full precision.
const large = 10

// inLog turns derivatives in x into derivatives in log x.
func (j Jet) inLog(x float64) Jet { return j.of(Jet{x, x, x}) }

// stirlingJet is [stirling] with its derivatives.
func stirlingJet(x float64) Jet {
	v := 1 / x
	if x < large {
		logX := math.Log(x)
		return lgammaJet(x).minus(Jet{(x-0.5)*logX - x + logRoot2Pi, logX - v/2, v + v*v/2})
	}
	r := v * v
	return Jet{
		v * (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r*(1.0/1188-r*(691.0/360360)))))),
		-r * (1.0/12 - r*(1.0/120-r*(1.0/252-r*(1.0/240-r*(1.0/132-r*(691.0/32760)))))),
		r * v * (1.0/6 - r*(1.0/30-r*(1.0/42-r*(1.0/30-r*(5.0/66-r*(691.0/2730)))))),
	}
}

func lgammaJet(x float64) Jet {
	if !(x >= 0) {
		return Jet{math.NaN(), math.NaN(), math.NaN()}
	}
	steps := max(0, math.Ceil(large-x))
	j := logProduct(x, steps).times(-1)
	x = max(x+steps, large)
	logX, v := math.Log(x), 1/x
	return j.plus(stirlingJet(x)).plus(Jet{(x-0.5)*logX - x + logRoot2Pi, logX - v/2, v + v*v/2})
}

// logProduct is log(x (x + 1) … (x + n - 1)), for a small n.
func logProduct(x, n float64) (j Jet) {
	if !(n > 0) {
		return j
	}
	product := 1.0
	for ; n > 0; x, n = x+1, n-1 {
		v := 1 / x
		product, j.D1, j.D2 = product*x, j.D1+v, j.D2-v*v
	}
	j.Value = math.Log(product)
	return j
}

// rising is log(Γ(r + y) / Γ(r)) for a whole number y, with derivatives in log r. It keeps its digits
// however large r is.
func rising(r, y float64) Jet {
	const few = 8
	if y <= few {
		return logProduct(r, y).inLog(r)
	}
	if r < large {
		return lgammaJet(r + y).minus(lgammaJet(r)).inLog(r)
	}
	growth, gap := math.Log1p(y/r), y/(r*(r+y))
	leading := Jet{(r-0.5)*growth + y*math.Log(r+y) - y, growth + gap/2, -gap - gap*(1/r+1/(r+y))/2}
	return leading.plus(stirlingJet(r + y).minus(stirlingJet(r))).inLog(r)
}
