package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

// A normalizer is a line, whose sums over the points are held in registers.
type normalizer struct {
	line        array
	start, step array
}

// pass runs body along the line, in the values.
func (z normalizer) pass(widths []int, body func(n int, k vec, at array)) {
	at := points("values", z.line)
	alongLine(index(z.line.field("Line.Count")), zeros(1), widths, at, func(p stretch) { body(p.n, p.k(), at) })
}

// eachLine has weigh store each line's weights, and return the log of their unit, their sum and its moment in k.
func eachLine(weigh func(z normalizer) (logUnit, sum, moment vec)) {
	upTo(lengthOf("lines"), func(j reg.Register) {
		z := normalizer{slice("lines", sizeOf("Line")).from(j), vecs("start").from(j), vecs("step").from(j)}
		output := func(field string) array { return pointer("out", 0).slice("Moments."+field, vecSize).from(j) }
		logUnit, sum, moment := weigh(z)
		output("LogSum").store(logOf(sum).add(logUnit))
		scale := newCell(number(1).div(sum))
		mean := newCell(moment.mul(scale.get()))

		variance := hold(zeros(set.parts))
		first, last := hold(broadcast(z.line.field("Line.Count")).toFloat().sub(number(1))), hold(zeros(1))
		z.pass(widths(4), func(n int, k vec, at array) {
			weight := at.load(n).mul(scale.get())
			at.store(weight)
			for i := range n {
				counts, k := broadcast(param("least")).less(weight.nth(i).foldTo(1, vec.max)), k.nth(i)[:1]
				first.set(counts.choose(first.get().min(k), first.get()))
				last.set(counts.choose(k, last.get()))
			}
			off := k.sub(mean.get())
			variance.addMul(weight.mul(off), off)
		})
		asm.VMOVSS(first.get().toInt().across(4, vec.minInt), z.line.field("Line.First"))
		asm.VMOVSS(last.get().toInt().across(4, vec.maxInt), z.line.field("Line.Last"))
		output("Mean").store(mean.get())
		output("Variance").store(variance.get())
	})
}

func normalize() {
	eachLine(func(z normalizer) (_, _, _ vec) {
		top := hold(join(1, func(int) vec { return number(-math.MaxFloat32) }))
		z.pass(widths(4), func(n int, k vec, at array) {
			x, v := k.mulAdd(z.step.load(1), z.start.load(1)), at.load(n)
			v.addMul(x, x.mul(number(-0.5)))
			at.store(v)
			top.set(top.get().max(v.fold(vec.max)))
		})
		sum, moment := hold(zeros(set.parts)), hold(zeros(set.parts))
		z.pass(widths(4), func(n int, k vec, at array) {
			weight := quickExp(at.load(n).sub(top.get()).max(named("leastLogWeight")))
			at.store(weight)
			sum.add(weight)
			moment.addMul(weight, k)
		})
		return top.get(), sum.get(), moment.get()
	})
}

func normalizeProducts() {
	eachLine(func(z normalizer) (_, _, _ vec) {
		products := points("products", z.line)
		sum, moment := hold(zeros(set.parts)), hold(zeros(set.parts))
		z.pass(widths(4), func(n int, k vec, at array) {
			x := k.mulAdd(z.step.load(1), z.start.load(1))
			weight := quickExp(x.mul(x.mul(number(-0.5)))).mul(products.load(n)).max(named("leastProduct"))
			products.store(join(n, func(int) vec { return number(1) }))
			products.advance(n)
			at.store(weight)
			sum.add(weight)
			moment.addMul(weight, k)
		})
		return zeros(1), sum.get(), moment.get()
	})
}
