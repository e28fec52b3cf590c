package main

import op "github.com/mmcloughlin/avo/operand"

var siteKernels = []kernel{
	{"addCurves", "values []Vec, s *Sites, basis int, curves []Curve", func() { byBasis(addCurves) }},
	{"curveGradients", "out *Gradients, weights []Vec, s *Sites, basis int, curves []Curve", func() {
		byBasis(curveGradients)
	}},
	{"multiplyUnseen", "products []Vec, slopes []Slopes, s *Sites, t *Table", multiplyUnseen},
	{"addLogs", "values, products []Vec", addLogs},
	{"averageSlopes", "out *Gradients, weights []Vec, slopes []Slopes, s *Sites", averageSlopes},
	{"addUnseenChanges", "pairs []Vec, s *Sites, t *Table", addUnseenChanges},
	{"normalize", "out *Moments, values []Vec, lines []Line, start, step []Vec, least float32", normalize},
	{"normalizeProducts", "out *Moments, values, products []Vec, lines []Line, start, step []Vec, least float32", normalizeProducts},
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
	addToLines(widths(6), func(s site, sites int, z vec) vec {
		z, c := bounded(z), s.curves(sites)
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
