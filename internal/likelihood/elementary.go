package likelihood

// Most of the time of a pass goes to exp and log1p. These look up a nearby point in a table and add a
// short Taylor series (Tang, ACM Transactions on Mathematical Software 15, 1989, and 16, 1990). They
// are good to a few units in the last place, and take under half the time of those in package math.

import "math"

const tableSize = 256

// rounder, added to a number below 2⁵¹ in size, leaves the nearest integer in the low bits.
const rounder = 3 << 51

var (
	powersOfTwo [tableSize]uint64                             // the bits of 2^(i / tableSize)
	logarithms  [tableSize + 1]struct{ log, inverse float64 } // of 1 + i / tableSize
)

func init() {
	for i := range powersOfTwo {
		powersOfTwo[i] = math.Float64bits(math.Exp2(float64(i) / tableSize))
	}
	for i := range logarithms {
		x := float64(i) / tableSize
		logarithms[i].log, logarithms[i].inverse = math.Log1p(x), 1/(1+x)
	}
}

func exp(x float64) float64 {
	// The first part of log 2 is short enough for its product with n to be exact.
	const ln2High, ln2Low = 0x1.62e42feep-1, math.Ln2 - 0x1.62e42feep-1
	if !(math.Abs(x) < 700) {
		return math.Exp(x)
	}
	n := x*(tableSize/math.Ln2) + rounder
	bits := math.Float64bits(n)
	n -= rounder
	r := x - n*(ln2High/tableSize) - n*(ln2Low/tableSize)
	near, square := math.Float64frombits(powersOfTwo[bits%tableSize]+(bits/tableSize)<<52), r*r
	return near + near*(r+square*(1./2+r*(1./6)+square*(1./24)))
}

// log1p takes an x from 0 to 1, or NaN.
func log1p(x float64) float64 {
	n := x*tableSize + rounder
	near := &logarithms[min(uint32(math.Float64bits(n)), tableSize)]
	r := (x - (n-rounder)*(1./tableSize)) * near.inverse
	square := r * r
	return near.log + (r + square*(-1./2+r*(1./3)+square*(-1./4+r*(1./5)-square*(1./6))))
}
