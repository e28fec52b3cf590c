package table

import (
	"regexp"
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
	for row, text := range c.all() {
		if cell.Missing(text) {
			codes[row] = -1
		} else {
			codes[row] = seen.code(text)
		}
	}
	levels, rank := sortLevels(seen.values())
	for row, code := range codes {
		if code >= 0 {
			codes[row] = rank[code]
		}
	}
	return levels, codes
}

var roundedID = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+[1-9]\d$`)

// IDs is [Column.Levels] for a column of identifiers. It gives a [*CellError] for one such as
// 1.23457E+17, which is what a spreadsheet leaves of many different long IDs.
func (c *Column) IDs() (levels []string, codes []int32, err error) {
	levels, codes = c.Levels()
	for i, id := range levels {
		if len(id) > len("1e+10") && id[len(id)-3] == '+' && roundedID.MatchString(id) {
			return nil, nil, c.Errorf(slices.Index(codes, int32(i)),
				"is an ID that has been rounded as a number, so different IDs may look alike; export the column as text")
		}
	}
	return levels, codes, nil
}
