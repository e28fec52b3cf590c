package main

import (
	"slices"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A mask is a truth value for each lane of a vec.
type mask []reg.Register

const lessOrdered = op.U8(0x11)

// less is false where either operand is NaN.
func (x vec) less(y vec) mask {
	m := make(mask, max(len(x), len(y)))
	for i := range m {
		if m[i] = asm.K(); set != avx512 {
			m[i] = newRegister()
		}
		asm.VCMPPS(lessOrdered, y.at(i), x.at(i), m[i])
	}
	return m
}

// choose returns yes where m holds, and no elsewhere.
func (m mask) choose(yes, no vec) vec {
	return newVec(len(m), func(i int, dst reg.VecVirtual) {
		if set != avx512 {
			asm.VBLENDVPS(m[i], yes.at(i), no.at(i), dst)
		} else {
			asm.VBLENDMPS(yes.at(i), no.at(i), m[i], dst)
		}
	})
}

// decrement takes 1 from the integers x where m holds.
func (m mask) decrement(x vec) vec {
	if set == avx512 {
		return m.choose(x.subInt(bits(1)), x)
	}
	return newVec(len(m), func(i int, dst reg.VecVirtual) { asm.VPADDD(m[i], x.at(i), dst) })
}

// count adds the number of lanes in which m holds to total.
func (m mask) count(total reg.Register) {
	if set == neon {
		n := asm.GP64()
		asm.VMOVD(m.choose(bits(1), zeros(1)).across(4, vec.addInt), n.As32())
		asm.ADDQ(n, total)
		return
	}
	for _, part := range m {
		n := asm.GP64()
		if set == avx2 {
			asm.VMOVMSKPS(part, n.As32())
		} else {
			asm.KMOVW(part, n.As32())
		}
		asm.POPCNTQ(n, n)
		asm.ADDQ(n, total)
	}
}

// A loader reads one register from memory.
type loader func(op.Mem) vec

func loadWhole(src op.Mem) vec { return loadRegisters(src, 1) }

// loadFirst returns a loader that touches only the first count elements, of size bytes each,
// and leaves zeros in the others.
func loadFirst(count reg.Register, size int) loader {
	words := registerSize() / 4
	edge, back := asm.GP64(), word(count)
	asm.LEAQ(pooled(append(slices.Repeat([]uint32{1<<32 - 1}, words), make([]uint32, words)...)...), edge)
	asm.NEGQ(back)
	wanted := loadWhole(op.Mem{Base: edge, Index: back, Scale: uint8(size), Disp: registerSize()})[0]
	if set == avx2 {
		return func(src op.Mem) vec {
			return newVec(1, func(_ int, dst reg.VecVirtual) { asm.VMASKMOVPS(src, wanted, dst) })
		}
	}
	k := asm.K()
	asm.VPMOVD2M(wanted, k)
	return func(src op.Mem) vec {
		return newVec(1, func(_ int, dst reg.VecVirtual) { asm.VMOVUPS_Z(src, k, dst) })
	}
}

// stream runs body along count elements of size bytes, a register at a time, with the offset at.
func stream(count reg.Register, size int, body func(load loader, at reg.Register)) {
	at, n := asm.GP64(), registerSize()/size
	asm.XORQ(at, at)
	sweep(count, []int{n}, func(int) { body(loadWhole, at) }, array{at, size})
	if set == neon { // which has no masked load
		move := map[int]instruction{4: asm.VMOVSS, 8: asm.VMOVSD}[size]
		loadOne := func(src op.Mem) vec { return newVec(1, func(_ int, dst reg.VecVirtual) { move(src, dst) }) }
		sweep(count, single, func(int) { body(loadOne, at) }, array{at, size})
		return
	}
	asm.TESTQ(count, count)
	unless(asm.JEQ, func() { body(loadFirst(count, size), at) })
}

// plus returns the address offset bytes on from base.
func plus(base, offset reg.Register) op.Mem { return op.Mem{Base: base, Index: offset, Scale: 1} }
