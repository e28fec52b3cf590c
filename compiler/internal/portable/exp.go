package portable

import "math"

// Exp returns e^x.
func Exp(x float64) float64 { return exp(x, math.FMA) }

// exp writes x as k log 2 + 16 r, takes e^r − 1 from its Taylor series and doubles r four times
// (Shibata, Efficient evaluation methods of elementary functions suitable for SIMD computation, 2010).
func exp(x float64, mulAdd func(a, b, c float64) float64) float64 {
	const high, low = 0.69314718055966295651160180568695068359375, 0.28235290563031577122588448175013436025525412068e-12
	if !(math.Abs(x) < 750) {
		return math.Exp(x) // 0, infinity or NaN
	}
	k := math.RoundToEven(x * math.Log2E)
	r := mulAdd(-k, low, mulAdd(-k, high, x)) / 16
	sum := 1.0 / 40320
	for _, c := range [...]float64{1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1} {
		sum = mulAdd(sum, r, c)
	}
	y := float64(r * sum)
	for range 3 {
		y = float64(y * (y + 2))
	}
	return math.Ldexp(mulAdd(y, y+2, 1), int(k))
}

// Pow returns x^y.
func Pow(x, y float64) float64 { return pow(x, y, math.FMA) }

// pow takes the nearest whole power by squaring, and the rest through the logarithm.
func pow(x, y float64, mulAdd func(a, b, c float64) float64) float64 {
	whole, rest := math.Modf(math.Abs(y))
	if !(x > 0 && x <= math.MaxFloat64 && rest > 0) || math.Abs(y) == 0.5 {
		return math.Pow(x, y) // which then needs only products, quotients and a square root
	}
	if rest > 0.5 {
		whole, rest = whole+1, rest-1
	}
	// Powers of two are kept apart, so that only the result can overflow.
	product, scale := exp(float64(rest*Log(x)), mulAdd), 0
	square, squareScale := math.Frexp(x)
	for n := int(whole); n > 0; n /= 2 {
		if n%2 == 1 {
			product, scale = product*square, scale+squareScale
		}
		next, shift := math.Frexp(square * square)
		square, squareScale = next, max(-1<<20, min(2*squareScale+shift, 1<<20))
	}
	if y < 0 {
		product, scale = 1/product, -scale
	}
	return math.Ldexp(product, scale)
}
