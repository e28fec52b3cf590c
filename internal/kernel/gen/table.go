package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowSize is the size of one coefficient for all 32 pieces of a Table: two registers with
// AVX-512, which one permutation searches, and four with AVX2.
const rowSize = 32 * 4

// A spot is where each lane falls in a Table.
type spot struct {
	table       array
	piece, part vec
	odd         vec // with AVX2, its sign tells an odd quarter of a row from an even one
}

func locate(table array, x vec) spot {
	x = x.clamp(0, value("tableEnd"))
	piece := x.toInt()
	s := spot{table: table, piece: piece, part: x.sub(piece.toFloat())}
	if set == avx2 {
		s.odd = piece.shiftLeft(28)
	}
	return s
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
	return func(i int) vec {
		quarter := func(q int) vec {
			return newVec(1, func(_ int, dst reg.VecVirtual) { asm.VPERMPS(at.Offset(32*q), s.piece[i], dst) })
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
