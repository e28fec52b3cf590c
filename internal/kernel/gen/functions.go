package main

import (
	"math"
	"slices"

	op "github.com/mmcloughlin/avo/operand"
)

// These follow the scalar functions of the same names in package kernel, which explain them.

var elementKernels = []kernel{
	{"exps", "dst, x []Vec", func() {
		elementwise(func(x vec) vec { return exp(x.clamp(value("expLeast"), value("expMost"))) })
	}},
	{"logs", "dst, x []Vec", func() {
		elementwise(func(x vec) vec { return logOf(x.clamp(0x1p-126, math.MaxFloat32)) })
	}},
	{"sigmoids", "dst, x []Vec", func() {
		elementwise(func(x vec) vec { return sigmoid(x, decay(x)) })
	}},
	{"lookup", "dst, x []Vec, t *Table", func() {
		t := pointer("t", 0)
		elementwise(func(x vec) vec { return locate(t, x).value() })
	}},
}

func elementwise(f func(vec) vec) {
	dst, x := vecs("dst"), vecs("x")
	sweep(length("dst"), heavy(), func(n int) { dst.store(f(x.load(n))) }, dst, x)
}

// polynomial evaluates one of the numbered series of constants.
func polynomial(name string, x vec) vec {
	c := series(name)
	last := len(c) - 1
	p := x.mulAdd(number(c[last]), number(c[last-1]))
	for _, coefficient := range slices.Backward(c[:last-1]) {
		p.horner(x, number(coefficient))
	}
	return p
}

func exp(x vec) vec {
	rounded := x.mulAdd(number(math.Log2E), named("rounder"))
	n := rounded.sub(named("rounder"))
	r := n.mulAdd(number(-value("ln2High")), x)
	r.addMul(n, number(-value("ln2Low")))
	return polynomial("exp", r).mul(rounded.shiftLeft(23))
}

// nearest is the mode that rounds to the nearest integer and raises no exception.
const nearest = op.U8(8)

func quickExp(x vec) vec {
	t := x.mul(number(math.Log2E))
	if set == avx512 {
		r := t.unary(asm.VREDUCEPS, nearest)
		n := t.sub(r)
		return polynomial("pow", r).binary(asm.VSCALEFPS, n)
	}
	t = t.max(number(-126))
	rounder := named("rounder")
	rounded := t.add(rounder)
	return polynomial("pow", t.sub(rounded.sub(rounder))).mul(rounded.shiftLeft(23))
}

func octaves(a, b vec) vec {
	return a.subInt(b).addInt(bits(1 << 22)).and(bits(1<<32 - 1<<23))
}

func logFrom(s, octaves vec) vec {
	p := polynomial("atanh", s.mul(s))
	p.horner(s, octaves.toFloat().mul(number(math.Ln2/(1<<23))))
	return p
}

func logRatio(a, b vec) vec {
	n := octaves(a, b)
	a = a.subInt(n)
	return logFrom(a.sub(b).div(a.add(b)), n)
}

// logOf is the twins' log.
func logOf(x vec) vec {
	y := logRatio(x, number(1))
	y.addMul(x, zeros(1))
	return y
}

func decay(x vec) vec { return exp(x.minusAbs().max(named("expLeast"))) }

func softplus(x, e vec) vec {
	p := polynomial("logp", e)
	p.horner(e, x.max(zeros(1)))
	return p
}

func sigmoid(x, e vec) vec {
	one := number(1)
	return x.less(zeros(1)).choose(e, one).div(e.add(one))
}

func probit(u vec) vec {
	w := logRatio(u.mul(number(1).sub(u)), number(0.25))
	t := number(2).sub(w).sqrt().sub(named("probitCentre"))
	return polynomial("probit", t).mul(u.mulAdd(number(2), number(-1)))
}
