package table

import (
	"slices"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Levels reads the column as text. It returns the distinct values in byte order and each row's
// index among them, or -1 where the cell is missing. Accents are composed (NFC) and no-break spaces
// become spaces, so those ways of storing the same text make one level. An apostrophe before =, +, - or @,
// which only keeps a spreadsheet from running the text, is dropped.
func (c *Column) Levels() (levels []string, codes []int32) {
	codes = make([]int32, c.table.rows)
	seen := newDictionary()
	previous, code := "", int32(-1)
	for row, text := range c.all() {
		if text != previous {
			if previous, code = text, -1; !cell.Missing(text) {
				code = seen.code(text)
			}
		}
		codes[row] = code
	}
	levels, rank := sortLevels(seen.values())
	for row, code := range codes {
		if code >= 0 {
			codes[row] = rank[code]
		}
	}
	return levels, codes
}

// IDs is [Column.Levels] for a column whose values must not be confused. It gives a [*CellError] for a
// spreadsheet's error value, such as #REF!, and for an ID that has been rounded as a number, such as
// 1.23457E+17. Either stands for many different values.
func (c *Column) IDs() (levels []string, codes []int32, err error) {
	levels, codes = c.Levels()
	long := c.storageAt(0) == cell.Single || c.storageAt(0) == cell.Half
	for i, id := range levels {
		switch {
		case cell.IsError(id):
			return nil, nil, c.errorValue(slices.Index(codes, int32(i)))
		case isAbbreviated(id):
			return nil, nil, c.Errorf(slices.Index(codes, int32(i)), rounded)
		}
		long = long || len(id) > keptDigits && isWhole(id)
	}
	if long {
		if err := c.checkLongIDs(); err != nil {
			return nil, nil, err
		}
	}
	return levels, codes, nil
}
