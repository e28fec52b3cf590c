package kernel

import "math"

// The scalar functions under the twins. All of them pass NaN through.

// Limits are seldom reached, so that a branch is quicker than the built-in min and max.

func atMost(x, most float32) float32 {
	if x > most {
		return most
	}
	return x
}

func atLeast(x, least float32) float32 {
	if x < least {
		return least
	}
	return x
}

func clamp(x, least, most float32) float32 { return atLeast(atMost(x, most), least) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// power returns 2^n, given n + rounder.
func power(rounded float32) float32 { return math.Float32frombits(math.Float32bits(rounded) << 23) }

// exp needs expLeast <= x <= expMost.
func exp(x float32) float32 {
	rounded := x*math.Log2E + rounder
	n := rounded - rounder
	r := x - n*ln2High - n*ln2Low
	return (exp0 + r*(exp1+r*(exp2+r*(exp3+r*(exp4+r*(exp5+r*exp6)))))) * power(rounded)
}

// quickExp needs x <= expMost. Its relative error grows with |x|, as that of x itself would make it.
func quickExp(x float32) float32 {
	t := atLeast(x*math.Log2E, -126)
	rounded := t + rounder
	r := t - (rounded - rounder)
	return (pow0 + r*(pow1+r*(pow2+r*(pow3+r*(pow4+r*pow5))))) * power(rounded)
}

// octaves returns an integer within 0.59 of log2(a/b), placed in the bits of the exponent.
func octaves(a, b float32) uint32 {
	return (math.Float32bits(a) - math.Float32bits(b) + 1<<22) &^ (1<<23 - 1)
}

// lower divides x by 2 to the power of so many octaves.
func lower(x float32, octaves uint32) float32 {
	return math.Float32frombits(math.Float32bits(x) - octaves)
}

// logFrom returns log((1 + s) / (1 - s)), raised by so many octaves.
func logFrom(s float32, octaves uint32) float32 {
	q := s * s
	return s*(atanh0+q*(atanh1+q*(atanh2+q*atanh3))) + float32(int32(octaves))*(math.Ln2/(1<<23))
}

// logRatio returns log(a/b) for positive normal numbers.
func logRatio(a, b float32) float32 {
	n := octaves(a, b)
	a = lower(a, n)
	return logFrom((a-b)/(a+b), n)
}

// log needs a positive normal number. The product restores a NaN, which logRatio takes apart.
func log(x float32) float32 { return logRatio(x, 1) + 0*x }

// decay returns exp(-|x|), from which softplus and sigmoid follow without overflow.
func decay(x float32) float32 { return exp(atLeast(-abs(x), expLeast)) }

// softplus returns log(1 + exp(x)), given e = decay(x).
func softplus(x, e float32) float32 {
	p := logp4 + e*(logp5+e*(logp6+e*(logp7+e*logp8)))
	return max(x, 0) + e*(logp0+e*(logp1+e*(logp2+e*(logp3+e*p))))
}

// sigmoid returns 1 / (1 + exp(-x)), given e = decay(x).
func sigmoid(x, e float32) float32 {
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}

// probit returns the standard normal quantile of a uniform draw.
func probit(u float32) float32 {
	t := float32(math.Sqrt(float64(2-logRatio(u*(1-u), 0.25)))) - probitCentre
	p := probit6 + t*(probit7+t*(probit8+t*(probit9+t*(probit10+t*(probit11+t*probit12)))))
	return (2*u - 1) * (probit0 + t*(probit1+t*(probit2+t*(probit3+t*(probit4+t*(probit5+t*p))))))
}
