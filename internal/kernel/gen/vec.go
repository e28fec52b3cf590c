package main

import (
	"math"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const lanes, vecSize = 16, 64

// A vec is the registers of one or more Vecs. An operation is emitted for each register in turn,
// which interleaves their chains of dependence. A shorter operand repeats, so that one register
// serves as a constant for all. Only horner and addMul change an operand.
type vec []reg.VecVirtual

func newRegister() reg.VecVirtual {
	switch set {
	case neon:
		return asm.XMM()
	case avx2:
		return asm.YMM()
	}
	return asm.ZMM()
}

func registerSize() int { return vecSize / set.parts }

// newVec makes n registers and has fill set each.
func newVec(n int, fill func(i int, dst reg.VecVirtual)) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = newRegister()
		fill(i, v[i])
	}
	return v
}

func (x vec) at(i int) reg.VecVirtual { return x[i%len(x)] }

// nth returns the i-th Vec of x.
func (x vec) nth(i int) vec { return x[i*set.parts:][:set.parts] }

type instruction func(...op.Op)

func (x vec) unary(f instruction, immediate ...op.Op) vec {
	return newVec(len(x), func(i int, dst reg.VecVirtual) { f(append(immediate, x[i], dst)...) })
}

func (x vec) binary(f instruction, y vec) vec {
	return newVec(max(len(x), len(y)), func(i int, dst reg.VecVirtual) { f(y.at(i), x.at(i), dst) })
}

func (x vec) copy() vec     { return x.unary(asm.VMOVAPS) }
func (x vec) add(y vec) vec { return x.binary(asm.VADDPS, y) }
func (x vec) sub(y vec) vec { return x.binary(asm.VSUBPS, y) }
func (x vec) mul(y vec) vec { return x.binary(asm.VMULPS, y) }
func (x vec) div(y vec) vec { return x.binary(asm.VDIVPS, y) }
func (x vec) sqrt() vec     { return x.unary(asm.VSQRTPS) }

// The minimum and maximum are NaN where x is. Where only y is, the sets differ.

func (x vec) min(y vec) vec { return y.binary(asm.VMINPS, x) }
func (x vec) max(y vec) vec { return y.binary(asm.VMAXPS, x) }

func (x vec) clamp(least, most float64) vec { return x.min(number(most)).max(number(least)) }

// mulAdd returns x y + z, rounded once.
func (x vec) mulAdd(y, z vec) vec {
	return newVec(max(len(x), len(y), len(z)), func(i int, dst reg.VecVirtual) {
		if set == neon {
			asm.VMOVAPS(z.at(i), dst)
			asm.VFMADD231PS(y.at(i), x.at(i), dst)
			return
		}
		asm.VMOVAPS(x.at(i), dst)
		asm.VFMADD213PS(z.at(i), y.at(i), dst)
	})
}

// horner is mulAdd in place, which saves a copy in a long chain. NEON can overwrite only z, and
// gives x new registers: so x must not be carried round a loop or out of a branch.
func (x vec) horner(y, z vec) {
	if set == neon {
		copy(x, x.mulAdd(y, z))
		return
	}
	for i := range x {
		asm.VFMADD213PS(z.at(i), y.at(i), x[i])
	}
}

// addMul adds y z to x in place. If they are longer than x, it takes in all of their products.
func (x vec) addMul(y, z vec) {
	for i := range max(len(x), len(y), len(z)) {
		asm.VFMADD231PS(z.at(i), y.at(i), x.at(i))
	}
}

// Operations on the bits of each lane.

func (x vec) and(y vec) vec        { return x.binary(asm.VANDPS, y) }
func (x vec) or(y vec) vec         { return x.binary(asm.VORPS, y) }
func (x vec) xor(y vec) vec        { return x.binary(asm.VXORPS, y) }
func (x vec) addInt(y vec) vec     { return x.binary(asm.VPADDD, y) }
func (x vec) subInt(y vec) vec     { return x.binary(asm.VPSUBD, y) }
func (x vec) mulInt(y vec) vec     { return x.binary(asm.VPMULLD, y) }
func (x vec) minInt(y vec) vec     { return x.binary(asm.VPMINSD, y) }
func (x vec) maxInt(y vec) vec     { return x.binary(asm.VPMAXSD, y) }
func (x vec) shiftLeft(n int) vec  { return x.unary(asm.VPSLLD, op.U8(n)) }
func (x vec) shiftRight(n int) vec { return x.unary(asm.VPSRLD, op.U8(n)) }
func (x vec) toFloat() vec         { return x.unary(asm.VCVTDQ2PS) }
func (x vec) toInt() vec           { return x.unary(asm.VCVTTPS2DQ) }
func (x vec) minusAbs() vec        { return x.or(bits(1 << 31)) }

// number, named and bits put a constant in every lane.
func number(x float64) vec  { return bits(math.Float32bits(float32(x))) }
func named(name string) vec { return number(value(name)) }

func bits(x uint32) vec {
	if set == neon { // whose broadcast takes no offset
		return loadWhole(pooled(x, x, x, x))
	}
	return broadcast(pooled(x))
}

func zeros(n int) vec {
	return newVec(n, func(_ int, dst reg.VecVirtual) { asm.VXORPS(dst, dst, dst) })
}

// fold combines the Vecs of x into one.
func (x vec) fold(f func(a, b vec) vec) vec { return x.foldTo(set.parts, f) }

func (x vec) foldTo(n int, f func(a, b vec) vec) vec {
	if len(x) <= n {
		return x
	}
	half := len(x) / n / 2 * n
	return f(x[:half].foldTo(n, f), x[half:].foldTo(n, f))
}

// Two orders of the four elements of a shuffle.
const swapPairs, swapNeighbours = op.U8(0b01_00_11_10), op.U8(0b10_11_00_01)

// across combines all the elements of x, of size bytes each, into the first of a register.
func (x vec) across(size int, f func(a, b vec) vec) reg.Register {
	x = x.foldTo(1, f)
	swap := func(shuffle instruction, order op.U8) {
		x = f(x, newVec(1, func(_ int, dst reg.VecVirtual) { shuffle(order, x[0], x[0], dst) }))
	}
	switch set {
	case avx512:
		swap(asm.VSHUFF32X4, swapPairs)
		swap(asm.VSHUFF32X4, swapNeighbours)
	case avx2:
		swap(func(o ...op.Op) { asm.VPERM2F128(o[0], o[1], o[2], o[3]) }, 1)
	}
	swap(asm.VSHUFPS, swapPairs)
	if size == 4 {
		swap(asm.VSHUFPS, swapNeighbours)
	}
	return x[0].AsX()
}
