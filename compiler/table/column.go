package table

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/xlsx"
)

// Column is one column of a table. Its methods parse the cells anew at each call and return
// slices, one element to a row, that belong to the caller.
type Column struct {
	table        *Table
	name         string
	blocks       []block
	index, place int            // among the table's columns, and within each block
	storage      []cell.Storage // by row, or one for every row; nil if all cells are typed
	quoted       bool

	mutex sync.Mutex
	notes []string
}

// Name returns the column's name as the header spells it.
func (c *Column) Name() string { return c.name }

// Cell returns the text of one cell, without quotes or surrounding spaces. To go through every
// row, [Column.Levels] is faster.
func (c *Column) Cell(row int) string {
	b := blockOf(c.blocks, row)
	cells := b.cells(c.place)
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

// Notes returns the doubts that reading this Column has raised so far, such as dates that a spreadsheet
// may have converted wrongly. They do not depend on the order of the rows.
func (c *Column) Notes() []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(c.notes)))
}

func (c *Column) notef(format string, args ...any) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.notes = append(c.notes, "column "+c.name+": "+fmt.Sprintf(format, args...))
}

// refuse is [Column.Errorf] for a cell that cannot be parsed, unless it is an error value.
func (c *Column) refuse(row int, reason string, args ...any) error {
	if cell.IsError(c.Cell(row)) {
		return c.errorValue(row)
	}
	return c.Errorf(row, reason, args...)
}

func (c *Column) errorValue(row int) error {
	where := ""
	if c.table.workbook {
		where = " in cell " + xlsx.Reference(c.table.Line(row), c.index)
	}
	if c.Cell(row) == xlsx.Uncalculated {
		return c.Errorf(row, "stands for a formula%s whose result was not saved; open the workbook in a spreadsheet and save it", where)
	}
	return c.Errorf(row, "is a spreadsheet's error value%s; correct it, or empty the cell if the value is missing", where)
}

func (c *Column) storageAt(row int) cell.Storage {
	if c.storage == nil {
		return cell.Typed
	}
	return c.storage[min(row, len(c.storage)-1)]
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
			cells := b.cells(c.place)
			for row := b.first; row < b.first+b.rows; row++ {
				if !yield(row, cells.next()) {
					return
				}
			}
		}
	}
}

// typed is all without the stored numbers.
func (c *Column) typed() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for row, text := range c.all() {
			if c.storageAt(row) == cell.Typed && !yield(row, text) {
				return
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
