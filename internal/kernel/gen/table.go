package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowSize is the size of one coefficient for all 32 pieces of a Table: two registers with
// AVX-512, which one permutation searches, four with AVX2 and eight with NEON.
const rowSize = 32 * 4

// A spot is where each lane falls in a Table.
type spot struct {
	table       array
	piece, part vec
	odd         vec  // with AVX2, its sign tells an odd quarter of a row from an even one
	near        bool // whether the table starts at the first of eight pieces that hold all lanes
}

// lookUp returns what read makes of the table at x. The lanes of a Vec mostly fall within eight
// neighbouring pieces, and with AVX2 or NEON one permutation then does the work of four.
func lookUp(table array, x vec, read func(spot) []vec) []vec {
	x = x.clamp(0, value("tableEnd"))
	piece := x.toInt()
	s := spot{table: table, piece: piece, part: x.sub(piece.toFloat())}
	if set == avx512 {
		return read(s)
	}
	first := newVec(1, func(_ int, dst reg.VecVirtual) { asm.VPBROADCASTD(piece[0].AsX(), dst) })
	first = first.subInt(bits(3)).maxInt(zeros(1)).minInt(bits(rowSize/4 - 8))
	within := piece.subInt(first)
	asm.VPTEST(within.foldTo(1, vec.or)[0], bits(1<<32 - 8)[0])
	var results []vec
	keep := func(found []vec) {
		for i, v := range found {
			if len(results) == i {
				results = append(results, newVec(len(v), func(int, reg.VecVirtual) {}))
			}
			for j := range v {
				asm.VMOVAPS(v[j], results[i][j])
			}
		}
	}
	either(asm.JNE, func() {
		if s.piece = places(piece); set == avx2 {
			s.odd = piece.shiftLeft(28)
		}
		keep(read(s))
	}, func() {
		start := asm.GP64()
		asm.VMOVD(first[0].AsX(), start.As32())
		asm.LEAQ(op.Mem{Base: table.base, Index: start, Scale: 4}, start)
		keep(read(spot{table: array{start, table.size}, piece: places(within), part: s.part, near: true}))
	})
	return results
}

// places returns what a permutation takes for these pieces: NEON's wants the place of each byte.
func places(piece vec) vec {
	if set != neon {
		return piece
	}
	return piece.mulInt(bits(0x04040404)).addInt(bits(0x03020100))
}

// valueAt is the table's value at x.
func valueAt(table array, x vec) vec {
	return lookUp(table, x, func(s spot) []vec { return []vec{s.polynomial("Table.Value")} })[0]
}

// row returns a function that picks, for register i of the spot, each lane's entry from a row.
func (s spot) row(at op.Mem) func(i int) vec {
	if set == avx512 {
		halves := loadRegisters(at, 2)
		return func(i int) vec {
			entries := s.piece[i : i+1].copy()
			asm.VPERMI2PS(halves[1], halves[0], entries[0])
			return entries
		}
	}
	if set == neon {
		entries := pickBytes(at, s.piece, nil)
		for q := 1; q < 4 && !s.near; q++ {
			// Flipping these bits brings the places of quarter q, and no others, below 32.
			for i := range entries {
				pickBytes(at.Offset(32*q), s.piece[i:i+1].xor(bits(uint32(q)*0x20202020)), entries[i:i+1])
			}
		}
		return func(i int) vec { return entries[i : i+1] }
	}
	return func(i int) vec {
		quarter := func(q int) vec {
			return newVec(1, func(_ int, dst reg.VecVirtual) { asm.VPERMPS(at.Offset(32*q), s.piece[i], dst) })
		}
		if s.near {
			return quarter(0)
		}
		odd := mask{s.odd[i]}
		high, low := odd.choose(quarter(3), quarter(2)), odd.choose(quarter(1), quarter(0))
		return mask{s.piece[i : i+1].shiftLeft(27)[0]}.choose(high, low)
	}
}

// evaluate applies Horner's rule to a field of Table, showing each partial sum but the last to visit.
func (s spot) evaluate(path string, visit func(partial vec)) (p vec) {
	_, size := fieldOf(path)
	degree := size/rowSize - 1
	top := s.row(s.table.field(path).Offset(degree * rowSize))
	for i := range s.piece {
		p = append(p, top(i)...)
	}
	for d := degree - 1; d >= 0; d-- {
		visit(p)
		coefficient := s.row(s.table.field(path).Offset(d * rowSize))
		for i := range p {
			p[i:i+1].horner(s.part[i:i+1], coefficient(i))
		}
	}
	return p
}

func (s spot) polynomial(path string) vec { return s.evaluate(path, func(vec) {}) }

func (s spot) valueAndSlope() (value, slope vec) {
	value = s.evaluate("Table.Value", func(partial vec) {
		if slope == nil {
			slope = partial.copy()
		} else {
			slope.horner(s.part, partial)
		}
	})
	return value, slope
}
