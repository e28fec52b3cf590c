package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

func normalize() {
	upTo(lengthOf("lines"), func(j reg.Register) {
		line := slice("lines", sizeOf("Line")).from(j)
		output := func(field string) array { return pointer("out", 0).slice("Moments."+field, vecSize).from(j) }
		pass := func(body func(n int, k vec, at array)) {
			at := points("values", line)
			alongLine(index(line.field("Line.Count")), zeros(1), widths(4), at, func(p stretch) { body(p.n, p.k(), at) })
		}

		start, step := newCell(vecs("start").from(j).load(1)), newCell(vecs("step").from(j).load(1))
		top := newCell(number(-math.MaxFloat32))
		pass(func(n int, k vec, at array) {
			x, v := k.mulAdd(step.get(), start.get()), at.load(n)
			v.addMul(x, x.mul(number(-0.5)))
			at.store(v)
			top.set(top.get().max(v.fold(vec.max)))
		})

		end := newCell(broadcast(line.field("Line.Count")).toFloat().sub(number(1)))
		first, last, sum, moment := newCell(end.get()), newCell(zeros(1)), newCell(zeros(1)), newCell(zeros(1))
		cut := newCell(broadcast(param("cut")).minusAbs())
		pass(func(n int, k vec, at array) {
			below := at.load(n).sub(top.get())
			counts := cut.get().less(below)
			first.set(first.get().min(counts.choose(k, end.get()).fold(vec.min)))
			last.set(last.get().max(counts.choose(k, zeros(1)).fold(vec.max)))
			weight := quickExp(below.max(named("leastLogWeight")))
			at.store(weight)
			sum.add(weight)
			moment.add(weight.mul(k))
		})
		asm.VMOVSS(first.get().toInt().across(4, vec.minInt), line.field("Line.First"))
		asm.VMOVSS(last.get().toInt().across(4, vec.maxInt), line.field("Line.Last"))
		output("LogSum").store(logOf(sum.get()).add(top.get()))

		scale := newCell(number(1).div(sum.get()))
		mean, variance := newCell(moment.get().mul(scale.get())), newCell(zeros(1))
		pass(func(n int, k vec, at array) {
			weight, off := at.load(n).mul(scale.get()), k.sub(mean.get())
			at.store(weight)
			variance.add(weight.mul(off).mul(off))
		})
		output("Mean").store(mean.get())
		output("Variance").store(variance.get())
	})
}
