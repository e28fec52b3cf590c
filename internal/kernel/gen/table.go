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
}

func locate(table array, x vec) spot {
	x = x.clamp(0, value("tableEnd"))
	piece := x.toInt()
	if set == avx512 {
		return spot{table, piece, x.unary(asm.VREDUCEPS, down)}
	}
	return spot{table, piece, x.sub(piece.toFloat())}
}

// coefficient picks each lane's entry from a row.
func (s spot) coefficient(row op.Mem) vec {
	if set == avx512 {
		halves := loadRegisters(row, 2)
		return newVec(len(s.piece), func(i int, dst reg.VecVirtual) {
			asm.VMOVAPS(s.piece[i], dst)
			asm.VPERMI2PS(halves[1], halves[0], dst)
		})
	}
	return newVec(len(s.piece), func(i int, dst reg.VecVirtual) {
		piece := s.piece[i : i+1]
		quarter := func(q int) vec {
			return newVec(1, func(_ int, r reg.VecVirtual) { asm.VPERMPS(row.Offset(32*q), piece[0], r) })
		}
		odd := mask{piece.shiftLeft(28)[0]}
		low, high := odd.choose(quarter(1), quarter(0)), odd.choose(quarter(3), quarter(2))
		asm.VBLENDVPS(piece.shiftLeft(27)[0], high[0], low[0], dst)
	})
}

// evaluate applies Horner's rule to a field of Table, showing each partial sum but the last to visit.
func (s spot) evaluate(path string, visit func(partial vec)) vec {
	_, size := fieldOf(path)
	row := func(d int) vec { return s.coefficient(s.table.field(path).Offset(d * rowSize)) }
	degree := size/rowSize - 1
	p := row(degree)
	for d := degree - 1; d >= 0; d-- {
		visit(p)
		p.horner(s.part, row(d))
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
