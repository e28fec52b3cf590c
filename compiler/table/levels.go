package table

import (
	"slices"
	"strings"
)

// Levels reads the column as text, for IDs and factors. It returns the distinct values in byte
// order and each row's index among them, or -1 where the cell is missing.
func (c *Column) Levels() (levels []string, codes []int32) {
	codes = make([]int32, c.table.rows)
	seen := map[string]int32{}
	for row, text := range c.all() {
		if isMissing(text) {
			codes[row] = -1
			continue
		}
		code, ok := seen[text]
		if !ok {
			code = int32(len(levels))
			seen[text] = code
			levels = append(levels, strings.Clone(text))
		}
		codes[row] = code
	}
	slices.Sort(levels)
	rank := make([]int32, len(levels))
	for i, level := range levels {
		rank[seen[level]] = int32(i)
	}
	for row, code := range codes {
		if code >= 0 {
			codes[row] = rank[code]
		}
	}
	return levels, codes
}
