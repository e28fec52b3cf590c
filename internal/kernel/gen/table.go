package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowSize is the size of one coefficient for all four pieces of a Table. A permutation within 128 bits
// searches it, which some processors do four times as often as a wider one.
const rowSize = 4 * 4

// A spot is where each lane falls in a Table.
type spot struct {
	table       array
	piece, part vec
}

func locate(table array, x vec) spot {
	x = x.clamp(0, value("TableEnd"))
	piece := bits(3)
	for i := 1; i <= 3; i++ {
		piece = x.less(broadcast(table.field("Table.Starts").Offset(4 * i))).decrement(piece)
	}
	s := spot{table: table, piece: places(piece)}
	s.part = x.sub(s.row(table.field("Table.Centres")))
	return s
}

// places returns what a permutation takes for these pieces: NEON's wants the place of each byte.
func places(piece vec) vec {
	if set != neon {
		return piece
	}
	return piece.mulInt(bits(0x04040404)).addInt(bits(0x03020100))
}

// repeated loads a row into every 128 bits of a register.
func repeated(at op.Mem) vec {
	return newVec(1, func(_ int, dst reg.VecVirtual) {
		switch set {
		case avx512:
			asm.VBROADCASTF32X4(at, dst)
		case avx2:
			asm.VBROADCASTF128(at, dst)
		default:
			asm.VMOVUPS(at, dst)
		}
	})
}

// row picks each lane's entry from a row.
func (s spot) row(at op.Mem) vec { return repeated(at).binary(asm.VPERMILPS, s.piece) }

// descend takes p one step down by Horner's rule.
func (s spot) descend(p vec, at op.Mem) {
	entries := repeated(at)
	for i := range p {
		p[i:i+1].horner(s.part[i:i+1], entries.binary(asm.VPERMILPS, s.piece[i:i+1]))
	}
}

// coefficients returns the rows of a field of Table, from the highest power down.
func (s spot) coefficients(path string) (rows []op.Mem) {
	_, size := fieldOf(path)
	for offset := size - rowSize; offset >= 0; offset -= rowSize {
		rows = append(rows, s.table.field(path).Offset(offset))
	}
	return rows
}

func (s spot) value() vec {
	rows := s.coefficients("Table.Value")
	p := s.row(rows[0])
	for _, row := range rows[1:] {
		s.descend(p, row)
	}
	return p
}

// jet returns the value, and its derivatives in the argument and in the shape.
func (s spot) jet() (value, slope, shape vec) {
	values, shapes := s.coefficients("Table.Value"), s.coefficients("Table.Shape")
	value, shape = s.row(values[0]), s.row(shapes[0])
	for d := 1; d < len(values); d++ {
		if d == 1 {
			slope = value.copy()
		} else {
			slope.horner(s.part, value)
		}
		s.descend(value, values[d])
		s.descend(shape, shapes[d])
	}
	return value, slope, shape
}
