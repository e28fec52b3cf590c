package portable

import "math"

// Sin returns the sine.
func Sin(x float64) float64 {
	if x < 0 {
		return -sine(-x, 0)
	}
	return sine(x, 0)
}

// Cos returns the cosine.
func Cos(x float64) float64 { return sine(math.Abs(x), 1) }

// sine returns sin(x + quarters π/2) for x ≥ 0. It takes off the nearest multiple of π/2 in three
// parts (Cody and Waite), and the rest goes into the polynomials of Moshier's Cephes library.
func sine(x float64, quarters int) float64 {
	if x >= 1<<29 { // the error of this is below the rounding of x itself
		x = math.Mod(x, 2*math.Pi)
	}
	if math.IsNaN(x) {
		return x
	}
	nearest := (int(x*(4/math.Pi)) + 1) / 2
	for _, part := range [...]float64{7.85398125648498535156e-1, 3.77489470793079817668e-8, 2.69515142907905952645e-15} {
		x = mulAdd(float64(-2*nearest), part, x)
	}
	quarters += nearest
	z, sign := x*x, float64(1-quarters&2)
	if quarters%2 == 0 {
		return sign * mulAdd(x*z, horner(z, 1.58962301576546568060e-10, -2.50507477628578072866e-8, 2.75573136213857245213e-6,
			-1.98412698295895385996e-4, 8.33333333332211858878e-3, -1.66666666666666307295e-1), x)
	}
	return sign * mulAdd(z*z, horner(z, -1.13585365213876817300e-11, 2.08757008419747316778e-9, -2.75573141792967388112e-7,
		2.48015872888517045348e-5, -1.38888888888730564116e-3, 4.16666666666665929218e-2), mulAdd(-0.5, z, 1))
}
