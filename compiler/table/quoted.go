package table

import (
	"strconv"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Quoted reports whether a text file holds whole numbers in quotes in this column, though it has
// bare numbers in another. That is how R writes a factor. The first rows decide.
func (c *Column) Quoted() bool { return c.quoted }

// findQuoted answers [Column.Quoted] for every column, or returns nil if no number is bare.
func findQuoted(s scanner, width int) []bool {
	quoted, other, anyBare := make([]bool, width), make([]bool, width), false
	s.inQuotes = map[int]bool{}
	for n := 0; n < sampleRows && !s.done(); n++ {
		clear(s.inQuotes)
		cells, _, err := s.row(nil)
		if err != nil {
			return nil
		}
		for i, text := range cells[:min(width, len(cells))] {
			if _, err := strconv.Atoi(text); err == nil && s.inQuotes[i] {
				quoted[i] = !other[i]
			} else if !cell.Missing(text) {
				quoted[i], other[i] = false, true
				anyBare = anyBare || !s.inQuotes[i] && kindOf(text) == Number
			}
		}
	}
	if !anyBare {
		return nil
	}
	return quoted
}
