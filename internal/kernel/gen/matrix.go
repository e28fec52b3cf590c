package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var matrixKernels = []kernel{
	{"accumulate", "dst []Vec, to []int32, src []Vec, from []int32, weight []float32, scale float32", func() {
		ifPresent("to", func(scattered bool) {
			ifPresent("weight", func(weighted bool) { accumulate(scattered, weighted) })
		})
	}},
	{"combine", "z, z2 []Vec, base, base2 []float32, sources []Source, capacity int", func() {
		ifPresent("z2", combine)
	}},
	{"cross", "dst []Vec, x []float32, rows []int32, g []Vec", cross},
	{"project", "dst []Vec, x []float32, rows []int32, d []Vec", project},
	{"matVec", "dst, x, d []float32", matVec},
	{"crossTile", "sums *[tile][tile]float64, w []float64, x, y *[tile][]float64", crossTile},
}

// ifPresent emits body twice: for a slice that is nil, and for one that is not.
func ifPresent(name string, body func(present bool)) {
	asm.CMPQ(scalars(name).base, op.U8(0))
	either(asm.JEQ, func() { body(false) }, func() { body(true) })
}

const (
	gatherAhead     = 32 // how many elements ahead Accumulate prefetches
	rowsAhead       = 16 // how many rows ahead Cross and Project do
	leastToPrefetch = 4  // with fewer columns, asking costs more than waiting
)

func accumulate(scattered, weighted bool) {
	dst, to, src, from, weight := vecs("dst"), scalars("to"), vecs("src"), scalars("from"), scalars("weight")
	scale, count := broadcast(param("scale")), length("from")
	moving := []array{from, dst}
	if scattered {
		moving[1] = to
	}
	if weighted {
		moving = append(moving, weight)
	}
	// Callers walk long lists a piece at a time, so both ends are fetched up to their lists' capacities.
	spare := func(list string) reg.Register {
		r := word(count)
		asm.SUBQ(word(address(asm.Param(list).Cap())), r)
		asm.ADDQ(op.U32(gatherAhead), r)
		return r
	}
	spareFrom, spareTo := spare("from"), spare("to")
	sweep(count, single, func(int) {
		asm.CMPQ(count, spareFrom)
		unless(asm.JLE, func() { asm.PREFETCHT0(src.from(index(from.at(gatherAhead))).at(0)) })
		if scattered {
			asm.CMPQ(count, spareTo)
			unless(asm.JLE, func() { asm.PREFETCHT0(dst.from(index(to.at(gatherAhead))).at(0)) })
		}
		target, w := dst, scale
		if scattered {
			target = dst.from(index(to.at(0)))
		}
		if weighted {
			w = w.mul(broadcast(weight.at(0)))
		}
		term := src.from(index(from.at(0))).load(1)
		term.horner(w, target.load(1))
		target.store(term)
	}, moving...)
}

func combine(both bool) {
	suffixes := oneArgument
	if both {
		suffixes = twoArguments
	}
	last := word(param("capacity"))
	asm.SUBQ(op.U32(gatherAhead), last)
	upTo(lengthOf("z"), func(i reg.Register) {
		var sums vec
		for _, suffix := range suffixes {
			base := op.Mem{Base: scalars("base" + suffix).base, Index: i, Scale: 4}
			sums = append(sums, newVec(set.parts, func(_ int, dst reg.VecVirtual) { asm.VBROADCASTSS(base, dst) })...)
		}
		source := slice("sources", sizeOf("Source"))
		sweep(length("sources"), single, func(int) {
			values, level := source.slice("Source.Values", vecSize), op.Mem{Base: word(source.field("Source.Level")), Index: i, Scale: 4}
			asm.CMPQ(i, last)
			unless(asm.JGE, func() { asm.PREFETCHT0(values.from(index(level.Offset(4 * gatherAhead))).at(0)) })
			value := values.from(index(level)).load(1)
			for a, suffix := range suffixes {
				sums.nth(a).addMul(value, broadcast(source.field("Source.Scale"+suffix)))
			}
		}, source)
		for a, suffix := range suffixes {
			vecs("z" + suffix).from(i).store(sums.nth(a))
		}
	})
}

// byRows sweeps the chosen rows of x, several at once, beside one Vec for each row (perRow) and
// one for each column (perColumn). The body is given a loop over the columns, which offers the
// current Vec of perColumn and each row's entry.
func byRows(perRow, perColumn string, body func(n int, own array, columns columnLoop)) {
	rows, own, count := scalars("rows"), vecs(perRow), length("rows")
	row := func(i int) reg.Register {
		at := index(rows.at(i))
		asm.IMULQ(lengthOf(perColumn), at)
		asm.LEAQ(op.Mem{Base: scalars("x").base, Index: at, Scale: 4}, at)
		return at
	}
	sweep(count, []int{min(8, set.registers/2/set.parts), 2, 1}, func(n int) {
		asm.CMPQ(lengthOf(perColumn), op.U8(leastToPrefetch))
		unless(asm.JLT, func() {
			asm.CMPQ(count, op.U32(rowsAhead+n))
			unless(asm.JLT, func() {
				for i := range n {
					prefetch(row(rowsAhead+i), length(perColumn))
				}
			})
		})
		body(n, own, func(visit func(column array, entry func(i int) vec)) {
			starts := make([]reg.Register, n)
			for i := range starts {
				starts[i] = row(i)
			}
			column := vecs(perColumn)
			upTo(lengthOf(perColumn), func(p reg.Register) {
				visit(column, func(i int) vec { return broadcast(op.Mem{Base: starts[i], Index: p, Scale: 4}) })
				column.advance(1)
			})
		})
	}, rows, own)
}

type columnLoop func(visit func(column array, entry func(i int) vec))

// prefetch asks for count float32s, which need not start or end with a cache line.
func prefetch(start, count reg.Register) {
	line := array{start, 4}
	asm.ADDQ(op.U32(2*lanes-2), count)
	sweep(count, []int{lanes}, func(int) { asm.PREFETCHT0(line.at(0)) }, line)
}

func cross() {
	byRows("g", "dst", func(n int, own array, columns columnLoop) {
		g := own.load(n)
		columns(func(dst array, entry func(int) vec) {
			// Two chains halve the wait for each sum.
			sums := []vec{dst.load(1), g.nth(0).mul(entry(0))}
			for i := 1; i < n; i++ {
				sums[(i+1)%2].addMul(g.nth(i), entry(i))
			}
			dst.store(sums[0].add(sums[1]))
		})
	})
}

func project() {
	byRows("dst", "d", func(n int, dst array, columns columnLoop) {
		sums := dst.load(n)
		columns(func(column array, entry func(int) vec) {
			d := column.load(1)
			for i := range n {
				sums.nth(i).addMul(d, entry(i))
			}
		})
		dst.store(sums)
	})
}

func matVec() {
	dst, x, d := scalars("dst"), scalars("x"), scalars("d")
	sweep(length("dst"), []int{4, 1}, func(n int) {
		rows, sums := make([]reg.Register, n), zeros(n)
		for i := range rows {
			rows[i] = word(x.base)
			asm.LEAQ(op.Mem{Base: x.base, Index: length("d"), Scale: 4}, x.base)
		}
		stream(length("d"), 4, func(load loader, at reg.Register) {
			weights := load(plus(d.base, at))
			for i, row := range rows {
				sums[i:i+1].addMul(load(plus(row, at)), weights)
			}
		})
		for i := range rows {
			asm.VMOVSS(sums[i:i+1].across(4, vec.add), dst.at(i))
		}
	}, dst)
}

// crossTile is the one kernel in float64. With AVX2 it makes half of the tile at a time.
func crossTile() {
	const sliceSize = 24
	tile := int(value("tile"))
	height := tile * set.registers / 32
	columns := func(name string, first, n int) (bases []reg.Register) {
		headers := pointer(name, sliceSize)
		for i := range n {
			bases = append(bases, word(headers.at(first+i)))
		}
		return bases
	}
	for top := 0; top < tile; top += height {
		w, x, y := slice("w", 8), columns("x", top, height), columns("y", 0, tile)
		sums := zeros(height * tile)
		stream(length("w"), 8, func(load loader, at reg.Register) {
			var weighted vec
			weights := load(plus(w.base, at))
			for _, column := range x {
				weighted = append(weighted, load(plus(column, at)).binary(asm.VMULPD, weights)...)
			}
			for b, column := range y {
				right := load(plus(column, at))
				for a, left := range weighted {
					asm.VFMADD231PD(left, right[0], sums[a*tile+b])
				}
			}
		})
		out := pointer("sums", 8)
		for i := range sums {
			total := sums[i:i+1].across(8, func(a, b vec) vec { return a.binary(asm.VADDPD, b) })
			asm.VMOVSD(total, out.at(top*tile+i))
		}
	}
}
