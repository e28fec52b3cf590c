package table

import (
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Column is one column of a table. Its methods parse the cells anew at each call and return
// slices, one element to a row, that belong to the caller.
type Column struct {
	table  *Table
	name   string
	blocks []block
	index  int  // within each block
	stored bool // the file held real numbers here, which are now text with a decimal point
	quoted bool
}

// Name returns the column's name as the header spells it.
func (c *Column) Name() string { return c.name }

// Cell returns the text of one cell, without quotes or surrounding spaces. To go through every
// row, [Column.Levels] is faster.
func (c *Column) Cell(row int) string {
	b := blockOf(c.blocks, row)
	cells := b.cells(c.index)
	for range row - b.first {
		cells.next()
	}
	return strings.Clone(cells.next())
}

// Errorf returns a [*CellError] for one row. The reason continues a sentence that starts with the
// cell's value, as in "is negative".
func (c *Column) Errorf(row int, reason string, args ...any) error {
	return &CellError{
		File: c.table.name, Line: c.table.Line(row), Column: c.Name(), Value: c.Cell(row),
		Reason: fmt.Sprintf(reason, args...),
	}
}

// Missing reports which cells are empty or spell a missing value, such as NA, NULL, #N/A or a dot.
func (c *Column) Missing() []bool {
	missing := make([]bool, c.table.rows)
	for row, text := range c.all() {
		missing[row] = cell.Missing(text)
	}
	return missing
}

// all yields every row and its cell. The text shares the table's memory.
func (c *Column) all() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i := range c.blocks {
			b := &c.blocks[i]
			cells := b.cells(c.index)
			for row := b.first; row < b.first+b.rows; row++ {
				if !yield(row, cells.next()) {
					return
				}
			}
		}
	}
}

// parse reads every cell that is not missing. It returns the first row that read refuses, or -1.
// A run of equal cells is read once.
func (c *Column) parse(read func(text string) (float64, bool)) (values []float64, bad int) {
	values = make([]float64, c.table.rows)
	previous, value := "", math.NaN()
	for row, text := range c.all() {
		if text != previous {
			previous, value = text, math.NaN()
			if !cell.Missing(text) {
				var ok bool
				if value, ok = read(text); !ok {
					return nil, row
				}
			}
		}
		values[row] = value
	}
	return values, -1
}
