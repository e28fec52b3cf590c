package main

import "github.com/mmcloughlin/avo/reg"

var linearKernels = []kernel{
	{"fill", "dst []Vec, src []float32", func() {
		dst, src := vecs("dst"), scalars("src")
		sweep(length("src"), light(), func(n int) { dst.store(src.spread(n)) }, dst, src)
	}},
	{"means", "dst []float32, src []Vec", func() {
		summarize(func(x vec) reg.Register { return x.mul(number(1.0/lanes)).across(4, vec.add) })
	}},
	{"mins", "dst []float32, src []Vec", func() {
		// Where one operand is NaN, so is one of the two minima, and so are their bits together.
		least := func(a, b vec) vec { return a.min(b).or(b.min(a)) }
		summarize(func(x vec) reg.Register { return x.across(4, least) })
	}},
	{"blend", "dst []Vec, a *Vec, x []Vec, b *Vec, y []Vec", func() {
		a, b := pointer("a", vecSize).load(1), pointer("b", vecSize).load(1)
		dst, x, y := vecs("dst"), vecs("x"), vecs("y")
		sweep(length("dst"), light(), func(n int) {
			sum := x.load(n).mul(a)
			sum.addMul(y.load(n), b)
			dst.store(sum)
		}, dst, x, y)
	}},
	{"mul", "dst, x, y []Vec", func() {
		dst, x, y := vecs("dst"), vecs("x"), vecs("y")
		sweep(length("dst"), light(), func(n int) { dst.store(x.load(n).mul(y.load(n))) }, dst, x, y)
	}},
	{"scale", "dst []Vec, weight []float32, x []Vec", func() {
		dst, weight, x := vecs("dst"), scalars("weight"), vecs("x")
		sweep(length("dst"), light(), func(n int) { dst.store(x.load(n).mul(weight.spread(n))) }, dst, weight, x)
	}},
	{"dot", "sum *Vec, x, y []Vec", func() {
		x, y, sums := vecs("x"), vecs("y"), zeros(4)
		sweep(length("x"), light(), func(n int) { sums[:n*set.parts].addMul(x.load(n), y.load(n)) }, x, y)
		pointer("sum", vecSize).store(sums.fold(vec.add))
	}},
}

// summarize stores one number for each Vec.
func summarize(f func(vec) reg.Register) {
	dst, src := scalars("dst"), vecs("src")
	sweep(length("src"), single, func(int) { asm.VMOVSS(f(src.load(1)), dst.at(0)) }, dst, src)
}
