package network

import (
	"math"
	"math/big"
	"math/bits"
)

// scale turns weights into whole numbers, without rounding.
type scale struct {
	unit        int // every weight is a multiple of 2^unit
	productBits int // enough for any measure, in those units squared
}

func scaleOf(weights []float64, edges int) scale {
	low, high := 0, 1
	for _, w := range weights {
		if mantissa, exponent := decompose(w); mantissa != 0 {
			low, high = min(low, exponent), max(high, exponent+bits.Len64(mantissa))
		}
	}
	return scale{low, 2 * (high - low + bits.Len(uint(edges)))}
}

// split returns a row's weight as mantissa << shift units.
func (s scale) split(weights []float64, row int32) (mantissa uint64, shift uint) {
	if weights == nil {
		return 1, 0
	}
	mantissa, exponent := decompose(weights[row])
	return mantissa, uint(exponent - s.unit)
}

// decompose writes x as mantissa × 2^exponent, with an odd mantissa unless x is 0.
func decompose(x float64) (mantissa uint64, exponent int) {
	if x == 0 {
		return 0, 0
	}
	fraction, exponent := math.Frexp(x)
	mantissa = uint64(fraction * (1 << 53))
	zeros := bits.TrailingZeros64(mantissa)
	return mantissa >> zeros, exponent - 53 + zeros
}

// exact is an integer type whose zero value is 0. Those of fixed width wrap around, which is
// harmless so long as the results fit.
type exact[T any] interface {
	from(mantissa uint64, shift uint) T
	plus(T) T
	minus(T) T
	plusProduct(a, b T) T
	isZero() bool
	float(exponent int) float64 // the nearest to a value that is not negative, times 2^exponent
}

// int64Sum serves counts and small whole weights.
type int64Sum int64

func (int64Sum) from(mantissa uint64, shift uint) int64Sum { return int64Sum(mantissa << shift) }
func (x int64Sum) plus(y int64Sum) int64Sum                { return x + y }
func (x int64Sum) minus(y int64Sum) int64Sum               { return x - y }
func (x int64Sum) plusProduct(a, b int64Sum) int64Sum      { return x + a*b }
func (x int64Sum) isZero() bool                            { return x == 0 }

func (x int64Sum) float(exponent int) float64 {
	if exponent == 0 {
		return float64(x)
	}
	return math.Ldexp(float64(x), exponent)
}

// wideSum has 256 bits, the low word first. It serves weights within some 15 powers of ten.
type wideSum [4]uint64

func (wideSum) from(mantissa uint64, shift uint) (x wideSum) {
	x[shift/64], x[shift/64+1] = mantissa<<(shift%64), mantissa>>(64-shift%64)
	return x
}

func (x wideSum) plus(y wideSum) wideSum {
	var carry uint64
	for i := range x {
		x[i], carry = bits.Add64(x[i], y[i], carry)
	}
	return x
}

func (x wideSum) minus(y wideSum) wideSum {
	var borrow uint64
	for i := range x {
		x[i], borrow = bits.Sub64(x[i], y[i], borrow)
	}
	return x
}

func (x wideSum) plusProduct(a, b wideSum) wideSum {
	for i := range a {
		var carry uint64
		for j := 0; a[i] != 0 && i+j < len(x); j++ {
			high, low := bits.Mul64(a[i], b[j])
			low, c1 := bits.Add64(low, carry, 0)
			low, c2 := bits.Add64(low, x[i+j], 0)
			x[i+j], carry = low, high+c1+c2
		}
	}
	return x
}

func (x wideSum) isZero() bool { return x == wideSum{} }

func (x wideSum) float(exponent int) float64 {
	for top := len(x) - 1; top > 0; top-- {
		if x[top] == 0 {
			continue
		}
		shift := bits.LeadingZeros64(x[top])
		leading, rest := x[top]<<shift|x[top-1]>>(64-shift), x[top-1]<<shift
		for _, word := range x[:top-1] {
			rest |= word
		}
		if rest != 0 {
			leading |= 1 // breaks a tie in rounding
		}
		return math.Ldexp(float64(leading), exponent+64*top-shift)
	}
	return math.Ldexp(float64(x[0]), exponent)
}

// bigSum serves any weights, slowly.
type bigSum struct{ n big.Int }

func (bigSum) from(mantissa uint64, shift uint) (z bigSum) {
	z.n.Lsh(z.n.SetUint64(mantissa), shift)
	return z
}

func (x bigSum) plus(y bigSum) (z bigSum) {
	z.n.Add(&x.n, &y.n)
	return z
}

func (x bigSum) minus(y bigSum) (z bigSum) {
	z.n.Sub(&x.n, &y.n)
	return z
}

func (x bigSum) plusProduct(a, b bigSum) (z bigSum) {
	z.n.Add(&x.n, z.n.Mul(&a.n, &b.n))
	return z
}

func (x bigSum) isZero() bool { return x.n.Sign() == 0 }

func (x bigSum) float(exponent int) float64 {
	f := new(big.Float).SetInt(&x.n)
	nearest, _ := f.SetMantExp(f, exponent).Float64()
	return nearest
}
