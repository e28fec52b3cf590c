package main

import op "github.com/mmcloughlin/avo/operand"

var siteKernels = []kernel{
	{"addCurves", "values []Vec, s *Sites, basis int, curves []Curve", func() { byBasis(addCurves) }},
	{"curveGradients", "out *Gradients, weights []Vec, s *Sites, basis int, curves []Curve", func() {
		byBasis(curveGradients)
	}},
	{"addUnseen", "values []Vec, s *Sites, t *Table", addUnseen},
	{"unseenGradients", "out *Gradients, weights []Vec, s *Sites, t *Table", unseenGradients},
	{"normalize", "out *Moments, values []Vec, lines []Line, start, step []Vec, cut float32", normalize},
}

// A basis returns B(z), and a function that emits B'(z) where it is wanted.
type basis func(z vec) (vec, argument)

func squareBasis(z vec) (vec, argument) { return z.mul(z), func() vec { return z.add(z) } }

func expBasis(z vec) (vec, argument) {
	e := exp(z.clamp(value("expLeast"), value("mostLogit")))
	return e.sub(number(1)), func() vec { return e }
}

func softplusBasis(z vec) (vec, argument) {
	e := decay(z)
	return softplus(z, e), func() vec { return sigmoid(z, e) }
}

// byBasis emits body for each basis.
func byBasis(body func(basis)) {
	is := func(name string, b basis, otherwise func()) {
		asm.CMPQ(param("basis"), op.U8(value(name)))
		either(asm.JEQ, func() { body(b) }, otherwise)
	}
	is("Square", squareBasis, func() { is("Exp", expBasis, func() { body(softplusBasis) }) })
}

// curves returns a function that loads a field of the Curve of so many sites.
func (s site) curves(sites int) func(field string) vec {
	at := slice("curves", sizeOf("Curve")).from(s.i)
	return func(field string) vec { return at.spreadField(sites, "Curve."+field) }
}

func bounded(z vec) vec { return z.clamp(-value("mostArgument"), value("mostArgument")) }

func addCurves(at basis) {
	addToLines(oneArgument, widths(6), func(s site, sites int, arguments []argument) vec {
		z, c := bounded(arguments[0]()), s.curves(sites)
		b, _ := at(z)
		b.horner(c("Scale"), z.mul(c("Linear")))
		return b
	})
}

func curveGradients(at basis) {
	averageOverLines(oneArgument, widths(4), func(s site, arguments []argument, weights argument, to sums) {
		z, c := bounded(arguments[0]()), s.curves(1)
		b, slope := at(z)
		d := slope().mulAdd(c("Scale"), c("Linear")).mul(weights())
		to.add(0, d)
		b.horner(c("DScale"), z.mulAdd(c("DLinear"), c("DConst")))
		to.shape.addMul(b, weights())
		to.shape.addMul(d, z.mulAdd(c("DStretch"), c("DShift")))
	})
}

func oddsOf(logit argument) vec { return quickExp(logit().min(named("mostLogit"))) }

func addUnseen() {
	table := pointer("t", 0)
	addToLines(twoArguments, widths(6), func(_ site, _ int, arguments []argument) vec {
		survival := quickExp(valueAt(table, arguments[1]()))
		return logUnseen(oddsOf(arguments[0]), survival)
	})
}

// logUnseen finishes the division of one register before it starts on the next, which leaves
// registers for more points. It overwrites survival.
func logUnseen(odds, survival vec) vec {
	var s, n vec
	one, half, exponent := number(1), bits(1<<22), bits(1<<32-1<<23)
	for i := range odds {
		odds, survival := odds[i:i+1], survival[i:i+1]
		above, below := odds.mulAdd(survival, one), odds.add(one)
		shift := above.subInt(below).addInt(half).and(exponent)
		c := one.subInt(shift)
		above.horner(c, below)
		asm.VFMSUB213PS(one[0], c[0], survival[0])
		survival.horner(odds, c.sub(one))
		s, n = append(s, survival.div(above)...), append(n, shift...)
	}
	return logFrom(s, n)
}

func unseenGradients() {
	table := pointer("t", 0)
	averageOverLines(twoArguments, widths(3), func(_ site, arguments []argument, weights argument, to sums) {
		found := lookUp(table, arguments[1](), func(s spot) []vec {
			logS, slope := s.valueAndSlope()
			return []vec{logS, slope, s.polynomial("Table.Shape")}
		})
		logS, slope, shape := found[0], found[1], found[2]
		survival, odds, one := quickExp(logS), oddsOf(arguments[0]), number(1)
		share := odds.div(odds.mulAdd(survival, one)).mul(weights())
		to.add(0, survival.sub(one).div(odds.add(one)).mul(share))
		pending := share.mul(survival)
		to.add(1, pending.mul(slope))
		to.shape.addMul(pending, shape)
	})
}
