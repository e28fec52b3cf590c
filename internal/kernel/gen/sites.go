package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A site is element i of the parameter s.
type site struct {
	sites array
	i     reg.Register
}

func eachSite(body func(site)) {
	sites := pointer("s", 0)
	upTo(sites.field("Sites.Line").Offset(8), func(i reg.Register) { body(site{sites, i}) })
}

// own returns a slice of Sites from this site on.
func (s site) own(field string, size int) array {
	return s.sites.slice("Sites."+field, size).from(s.i)
}

// line returns the Line and the step of the j-th site from this one.
func (s site) line(j int) (line, step array) {
	at := index(op.Mem{Base: s.sites.slice("Sites.Line", 4).base, Index: s.i, Scale: 4, Disp: 4 * j})
	return s.sites.slice("Sites.Lines", sizeOf("Line")).from(at), s.sites.slice("Sites.Step", vecSize).from(at)
}

// output returns this site's place in a slice of the parameter out.
func (s site) output(field string) array {
	return pointer("out", 0).slice("Gradients."+field, vecSize).from(s.i)
}

// points returns the part of a buffer that starts with a line.
func points(buffer string, line array) array {
	return vecs(buffer).from(index(line.field("Line.Offset")))
}

// An argument gives the value of one of the sites' arguments at the points in hand.
type argument func() vec

// The suffixes of the fields of Sites, for one argument and for two.
var oneArgument, twoArguments = []string{""}, []string{"", "2"}

// arguments returns a function that gives the site's arguments along a stretch of its line.
func (s site) arguments(suffixes []string, step array) func(stretch) []argument {
	var start, rise []cell
	for _, suffix := range suffixes {
		d := step.load(1).mul(s.own("Slope"+suffix, 4).spread(1))
		rise = append(rise, newCell(d.clamp(-value("mostRise"), value("mostRise"))))
		start = append(start, newCell(s.own("Z"+suffix, vecSize).load(1)))
	}
	return func(p stretch) (all []argument) {
		for a := range suffixes {
			all = append(all, func() vec {
				d := rise[a].get()
				return p.ramp(p.first.get().mulAdd(d, start[a].get()), d)
			})
		}
		return all
	}
}

// A term gives a log-likelihood at some points of so many sites from s on; the sites vary fastest.
type term func(s site, sites int, z vec) vec

// addToLines adds a term of one argument to each site's line, from its point First on.
func addToLines(widths []int, f term) {
	eachSite(func(s site) {
		next := newLabel("next")
		if set == avx512 {
			s.addToPairs(f, next)
		}
		s.alongLine("values", oneArgument, widths, func(at array, n int, arguments []argument) {
			v := f(s, 1, arguments[0]())
			for i := range n {
				addTo(at.at(i), v.nth(i))
			}
		})
		place(next)
	})
}

// alongLine runs body on n points at a time of the site's line in a buffer, from its point First on.
func (s site) alongLine(buffer string, suffixes []string, widths []int, body func(at array, n int, arguments []argument)) {
	line, step := s.line(0)
	first, count := index(line.field("Line.First")), index(line.field("Line.Count"))
	asm.SUBQ(first, count)
	at, arguments := points(buffer, line).from(first), s.arguments(suffixes, step)
	alongLine(count, broadcast(line.field("Line.First")).toFloat(), widths, at, func(p stretch) { body(at, p.n, arguments(p)) })
}

// pairSites is how many sites on lines of two points are taken together: one has too little work
// to hide the latency of its arithmetic.
const pairSites = 3

// addToPairs deals with the next few sites and jumps to done, if all their lines have two points.
func (s site) addToPairs(f term, done op.LabelRef) {
	otherwise, end := newLabel("long"), word(s.i)
	asm.ADDQ(op.U32(pairSites), end)
	asm.CMPQ(end, s.sites.field("Sites.Line").Offset(8))
	asm.JGT(otherwise)
	var at []array
	steps := join(pairSites, func(j int) vec {
		line, step := s.line(j)
		asm.CMPL(line.field("Line.Count"), op.U8(2))
		asm.JNE(otherwise)
		asm.CMPL(line.field("Line.First"), op.U8(0))
		asm.JNE(otherwise)
		at = append(at, points("values", line))
		return step.load(1)
	})
	z := s.own("Z", vecSize).load(pairSites)
	v := f(s, pairSites, append(z, s.own("Slope", 4).spread(pairSites).mulAdd(steps, z)...))
	for j := range pairSites {
		addTo(at[j].at(0), v.nth(j))
		addTo(at[j].at(1), v.nth(pairSites+j))
	}
	asm.ADDQ(op.U32(pairSites-1), s.i)
	asm.JMP(done)
	place(otherwise)
}

// sums gathers one site's gradients.
type sums struct {
	points stretch
	g, gk  []cell
	shape  cell
}

// add takes in the weighted derivative in argument a.
func (t sums) add(a int, d vec) {
	t.g[a].add(d)
	t.gk[a].addMul(d, t.points.k())
}

// averageOverLines has body add to the sums of each site, over the points that carry weight.
func averageOverLines(suffixes []string, widths []int, body func(s site, arguments []argument, weights argument, to sums)) {
	eachSite(func(s site) {
		line, step := s.line(0)
		first, count := index(line.field("Line.First")), index(line.field("Line.Last"))
		asm.SUBQ(first, count)
		asm.INCQ(count)
		at, arguments := points("weights", line).from(first), s.arguments(suffixes, step)
		to := sums{shape: newCell(zeros(1))}
		for range suffixes {
			to.g, to.gk = append(to.g, newCell(zeros(1))), append(to.gk, newCell(zeros(1)))
		}
		alongLine(count, broadcast(line.field("Line.First")).toFloat(), widths, at, func(p stretch) {
			to.points = p
			body(s, arguments(p), func() vec { return at.load(p.n) }, to)
		})
		for a, suffix := range suffixes {
			s.output("G" + suffix).store(to.g[a].get())
			s.output("GK" + suffix).store(to.gk[a].get())
		}
		addTo(pointer("out", 0).field("Gradients.Shape"), to.shape.get())
	})
}
