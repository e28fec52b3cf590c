package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// interpolate reads a spline through a window of neighbouring pieces, which one permutation searches.
// The window starts at the least piece that some lane still needs, and one place mostly serves them all.
func interpolate() {
	const served = 1 << 24 // stands for the column of a lane that has its result
	window := max(8, registerSize()/4)
	values, slopes, x, splines := vecs("value"), vecs("slope"), vecs("x"), slice("splines", 8)
	sweep(length("value"), single, func(int) {
		s := array{word(splines.at(0)), 0}
		field := func(name string) vec { return broadcast(s.field("Spline." + name)) }
		u := x.load(1).mul(field("Scale")).clamp(-value("mostPiece"), value("mostPiece"))
		piece := u.add(named("rounder")).sub(named("rounder"))
		part := newCell(u.sub(piece))
		last := field("Last").sub(field("First")).toInt()
		columns := newCell(piece.sub(field("First")).toInt().maxInt(zeros(1)).minInt(last))

		stride, top := word(s.field("Spline.Stride")), word(param("row"))
		asm.SHLQ(op.U8(2), stride)
		asm.ADDQ(op.U32(value("SplineOrder")-1), top)
		asm.IMULQ(stride, top)
		asm.ADDQ(s.field("Spline.Rows"), top)
		first, again := asm.GP64(), newLabel("window")
		least := func() { asm.VMOVD(columns.get().across(4, vec.minInt), first.As32()) }
		least()
		place(again)
		within := columns.get().subInt(broadcastInt(first))
		inside := within.toFloat().less(number(float64(window)))
		columns.set(inside.choose(bits(served), columns.get()))
		row := asm.GP64()
		asm.LEAQ(op.Mem{Base: top, Index: first, Scale: 4}, row)
		p, slope := descend(row, stride, places(within), part.get())
		values.store(inside.choose(p, values.load(1)))
		slopes.store(inside.choose(slope.mul(field("Scale")), slopes.load(1)))
		least()
		asm.CMPQ(first, op.U32(served))
		asm.JLT(again)
	}, values, slopes, x, splines)
}

// descend applies Horner's rule to the coefficients at some places of a row and of the rows before it.
func descend(row, stride reg.Register, places, x vec) (p, slope vec) {
	pick := func() vec {
		defer asm.SUBQ(stride, row)
		if set == neon {
			return pickBytes(op.Mem{Base: row}, places)
		}
		return newVec(len(places), func(i int, dst reg.VecVirtual) { asm.VPERMPS(op.Mem{Base: row}, places[i], dst) })
	}
	slope = pick()
	p = slope.mulAdd(x, pick())
	for range int(value("SplineOrder")) - 2 {
		slope.horner(x, p)
		p.horner(x, pick())
	}
	return p, slope
}
