package main

import (
	"math"

	op "github.com/mmcloughlin/avo/operand"
)

var slopeKernels = []kernel{
	{"addProducts", "dst, base, x, y []Vec, scale float32", func() { ifPresent("y", addProducts) }},
	{"apply", "value, slope, x []Vec, function int", apply},
	{"logAdd", "value, shareX, shareY, x, y []Vec", logAdd},
	{"interpolate", "value, slope, x []Vec, splines []*Spline, row int", interpolate},
}

func addProducts(hasY bool) {
	dst, base, x, y, scale := vecs("dst"), vecs("base"), vecs("x"), vecs("y"), broadcast(param("scale"))
	sweep(length("dst"), light(), func(n int) {
		sum, product := base.load(n), x.load(n)
		if hasY {
			product = product.mul(y.load(n))
		}
		sum.addMul(product, scale)
		dst.store(sum)
	}, dst, base, x, y)
}

// functions follows Function.at.
var functions = []struct {
	name string
	at   func(x vec) (value, slope vec)
}{
	{"Exponential", func(x vec) (vec, vec) { e := boundedExp(x); return e, e }},
	{"ExpMinusOne", func(x vec) (vec, vec) { e, rise, _ := expExcess(x); return rise, e }},
	{"ExpExcess", func(x vec) (vec, vec) { _, rise, excess := expExcess(x); return excess, rise }},
	{"Logarithm", func(x vec) (vec, vec) {
		x = x.clamp(0x1p-126, math.MaxFloat32)
		return logOf(x), number(1).div(x)
	}},
	{"LogOnePlus", func(x vec) (vec, vec) {
		one := number(1)
		x = x.max(named("leastAboveMinusOne"))
		sum := x.add(one)
		n := octaves(sum, one)
		c := one.subInt(n)
		return logFrom(x.mulAdd(c, c.sub(one)).div(sum.mulAdd(c, one)), n), one.div(sum)
	}},
	{"Possible", func(x vec) (vec, vec) {
		possible := number(-value("mostPossible")).less(x.minusAbs())
		return possible.choose(x, named("Impossible")), possible.choose(number(1), zeros(1))
	}},
}

func boundedExp(x vec) vec { return exp(x.clamp(value("expLeast"), value("mostLogit"))) }

func expExcess(x vec) (e, rise, excess vec) {
	e = boundedExp(x)
	rise, series := e.sub(number(1)), polynomial("excess", x).mul(x.mul(x))
	near := number(-value("excessReach")).less(x.minusAbs())
	return e, near.choose(x.add(series), rise), near.choose(series, rise.sub(x))
}

func apply() {
	values, slopes, x := vecs("value"), vecs("slope"), vecs("x")
	for _, f := range functions {
		asm.CMPQ(param("function"), op.U8(value(f.name)))
		unless(asm.JNE, func() {
			sweep(length("value"), widths(3), func(n int) {
				v, slope := f.at(x.load(n))
				values.store(v)
				slopes.store(slope)
			}, values, slopes, x)
		})
	}
}

func logAdd() {
	values, shareX, shareY, x, y := vecs("value"), vecs("shareX"), vecs("shareY"), vecs("x"), vecs("y")
	sweep(length("value"), widths(3), func(n int) {
		a, b := x.load(n), y.load(n)
		d := a.sub(b)
		e, top, one := decay(d), a.max(b), number(1)
		values.store(polynomial("logp", e).mulAdd(e, top))
		large := one.div(e.add(one))
		small, below := e.mul(large), d.less(zeros(1))
		shareX.store(below.choose(small, large))
		shareY.store(below.choose(large, small))
	}, values, shareX, shareY, x, y)
}
