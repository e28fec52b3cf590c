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

		// Sums over the points take a register for each part of a Vec, except where one for all will do.
		start, step := hold(vecs("start").from(j).load(1)), hold(vecs("step").from(j).load(1))
		top := hold(join(1, func(int) vec { return number(-math.MaxFloat32) }))
		pass(func(n int, k vec, at array) {
			x, v := k.mulAdd(step.get(), start.get()), at.load(n)
			v.addMul(x, x.mul(number(-0.5)))
			at.store(v)
			top.set(top.get().max(v.fold(vec.max)))
		})

		sum, moment := hold(zeros(set.parts)), hold(zeros(set.parts))
		pass(func(n int, k vec, at array) {
			weight := quickExp(at.load(n).sub(top.get()).max(named("leastLogWeight")))
			at.store(weight)
			sum.add(weight)
			moment.addMul(weight, k)
		})
		output("LogSum").store(logOf(sum.get()).add(top.get()))

		scale := hold(number(1).div(sum.get()))
		mean, variance := hold(moment.get().mul(scale.get())), hold(zeros(set.parts))
		first, last := hold(broadcast(line.field("Line.Count")).toFloat().sub(number(1))), hold(zeros(1))
		pass(func(n int, k vec, at array) {
			weight := at.load(n)
			for i := range n {
				counts, k := broadcast(param("least")).less(weight.nth(i).foldTo(1, vec.max)), k.nth(i)[:1]
				first.set(counts.choose(first.get().min(k), first.get()))
				last.set(counts.choose(k, last.get()))
			}
			weight, off := weight.mul(scale.get()), k.sub(mean.get())
			at.store(weight)
			variance.addMul(weight.mul(off), off)
		})
		asm.VMOVSS(first.get().toInt().across(4, vec.minInt), line.field("Line.First"))
		asm.VMOVSS(last.get().toInt().across(4, vec.maxInt), line.field("Line.Last"))
		output("Mean").store(mean.get())
		output("Variance").store(variance.get())
	})
}
