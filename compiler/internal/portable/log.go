package portable

import "math"

// With x = 2^k (1 + f) and 1 + f between √½ and √2, log x = k log 2 + f − f²/2 + s (f²/2 + R), where
// s = f/(2 + f) and R is a minimax polynomial in s². The coefficients are those of Sun's fdlibm.
const (
	ln2High, ln2Low = 6.93147180369123816490e-01, 1.90821492927058770002e-10

	r1, r2, r3 = 6.666666666666735130e-01, 3.999999999940941908e-01, 2.857142874366239149e-01
	r4, r5, r6 = 2.222219843214978396e-01, 1.818357216161805012e-01, 1.531383769920937332e-01
	r7         = 1.479819860511658591e-01
)

// fractionOfRoot2 is the last 52 bits of √2 as a float64.
const fractionOfRoot2 = 0x6a09e667f3bcd

// split returns k and f for a normal, positive x. A fraction from the threshold on is halved.
func split(x float64, threshold uint64) (k, f float64) {
	bits := math.Float64bits(x)
	exponent := (bits + (1<<52 - threshold)) >> 52
	return float64(int64(exponent) - 1023), math.Float64frombits(bits-(exponent-1023)<<52) - 1
}

// assemble returns k log 2 + f − loss + gain.
func assemble(k, f, loss, gain float64) float64 { return mulAdd(k, ln2High, f-(loss-gain)) }

// Log returns the natural logarithm.
func Log(x float64) float64 {
	const leastNormal = 0x1p-1022
	if !(leastNormal <= x && x <= math.MaxFloat64) {
		if 0 < x && x < leastNormal {
			return Log(x*0x1p54) - 54*math.Ln2
		}
		return math.Log(x)
	}
	k, f := split(x, fractionOfRoot2+1)
	s, half := f/(2+f), float64(0.5*f*f)
	z := s * s
	w := z * z
	odd, even := mulAdd(mulAdd(mulAdd(r7, w, r5), w, r3), w, r1), mulAdd(mulAdd(r6, w, r4), w, r2)
	return assemble(k, f, half, mulAdd(s, half+mulAdd(z, odd, float64(w*even)), float64(k*ln2Low)))
}

// Log1p returns log(1 + x), without the loss of digits where x is small.
func Log1p(x float64) float64 {
	switch {
	case !(-1 < x && x <= math.MaxFloat64):
		return math.Log1p(x)
	case math.Abs(x) < 0x1p-29:
		return x - float64(x*x*0.5)
	}
	k, f, low, nearPower := 0.0, x, 0.0, false
	if x <= math.Sqrt2/2-1 || x >= math.Sqrt2-1 {
		u, lost := 1+x, 0.0 // what rounding takes from 1 + x
		switch {
		case x >= 0x1p53:
			u = x
		case u >= 2:
			lost = 1 - (u - x)
		default:
			lost = x - (u - 1)
		}
		if k, f = split(u, fractionOfRoot2); k != 0 {
			low = mulAdd(k, ln2Low, lost/u)
		}
		nearPower = -0x1p-51 < f && f <= 0
	}
	s, half := f/(2+f), float64(0.5*f*f)
	if nearPower {
		return assemble(k, f, float64(half*mulAdd(-2.0/3, f, 1)), low)
	}
	z := s * s
	r := mulAdd(mulAdd(mulAdd(mulAdd(mulAdd(mulAdd(r7, z, r6), z, r5), z, r4), z, r3), z, r2), z, r1)
	return assemble(k, f, half, mulAdd(s, mulAdd(z, r, half), low))
}
