package main

import op "github.com/mmcloughlin/avo/operand"

var randomKernels = []kernel{
	{"uniforms", "dst []Vec, key uint64, first int", func() { draws(func(u vec) vec { return u }) }},
	{"normals", "dst []Vec, key uint64, first int", func() { draws(probit) }},
	{"propose", "step, values, x []Vec, p []Proposal, walk bool, key uint64, first int", func() {
		asm.CMPB(param("walk"), op.U8(0))
		either(asm.JEQ, func() { propose(false) }, func() { propose(true) })
	}},
	{"accept", "moved *int, x, step, values []Vec, key uint64, first int", accept},
}

func mix(x vec) vec {
	x = x.xor(x.shiftRight(16)).mulInt(bits(uint32(value("mixFirst"))))
	x = x.xor(x.shiftRight(15)).mulInt(bits(uint32(value("mixSecond"))))
	return x.xor(x.shiftRight(15))
}

// uniforms returns a function that makes the next n Vecs of the stream given by key and first.
func uniforms() func(n int) vec {
	key, first := word(param("key")), word(param("first"))
	low := newCell(broadcastInt(key))
	asm.SHRQ(op.U8(32), key)
	high := newCell(broadcastInt(key))
	lane := make([]uint32, lanes)
	for l := range lane {
		lane[l] = uint32(l)
	}
	counter := newCell(broadcastInt(first).mulInt(bits(lanes)).addInt(load(pooled(lane...))))
	return func(n int) vec {
		next := counter.get()
		keyed := join(n, func(int) vec {
			x := next.xor(low.get())
			next = next.addInt(bits(lanes))
			return x
		})
		counter.set(next)
		return mix(mix(keyed).addInt(high.get())).shiftRight(8).or(bits(1)).toFloat().mul(number(0x1p-24))
	}
}

func draws(transform func(u vec) vec) {
	dst, draw := vecs("dst"), uniforms()
	sweep(length("dst"), heavy(), func(n int) { dst.store(transform(draw(n))) }, dst)
}

// pairs returns the lines of two points in values, as an array of first points and one of second.
func pairs() (before, after array) {
	before, after = slice("values", 2*vecSize), slice("values", 2*vecSize)
	asm.ADDQ(op.U32(vecSize), after.base)
	return before, after
}

func propose(walk bool) {
	step, x, p, draw := vecs("step"), vecs("x"), slice("p", sizeOf("Proposal")), uniforms()
	before, after := pairs()
	sweep(length("x"), heavy(), func(n int) {
		field := func(name string) vec { return p.spreadField(n, "Proposal."+name) }
		u := draw(n)
		move, ratio := logRatio(u, number(1).sub(u)).mul(field("Scale")), zeros(1)
		if !walk {
			off := x.load(n).sub(field("Centre"))
			move = move.sub(off)
			y := off.div(field("Scale"))
			e := decay(y).add(number(1))
			ratio = y.minusAbs().sub(logRatio(e.mul(e).mul(u).mul(number(1).sub(u)), number(1)))
		}
		step.store(move)
		middle := x.load(n).sub(field("PriorMean"))
		middle.addMul(move, number(0.5))
		after.store(ratio.sub(move.mul(field("PriorPrecision")).mul(middle)))
		zero := zeros(1)
		before.store(join(n, func(int) vec { return zero }))
	}, step, x, p, before, after)
}

func accept() {
	x, step, draw, moved := vecs("x"), vecs("step"), uniforms(), word(op.U32(0))
	before, after := pairs()
	sweep(length("x"), heavy(), func(n int) {
		taken := logRatio(draw(n), number(1)).less(after.load(n).sub(before.load(n)))
		old := x.load(n)
		x.store(taken.choose(old.add(step.load(n)), old))
		taken.count(moved)
	}, x, step, before, after)
	asm.MOVQ(moved, pointer("moved", 8).at(0))
}
