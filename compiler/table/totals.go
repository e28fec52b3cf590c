package table

import (
	"math"
	"regexp"

	"github.com/tci/tci/compiler/table/internal/cell"
)

var totalLabel = regexp.MustCompile(`(?i)^(grand |sub)?(totals?|sum|summe|gesamt|totaal|totale)\s*:?$`)

// dropTotals removes a last row that is labelled as a total and holds the sum of some column.
// The label alone is not enough, since Total is also the name of a firm.
func (t *Table) dropTotals() {
	last := t.rows - 1
	if last < 2 {
		return
	}
	label := ""
	for i := 0; i < len(t.names) && label == ""; i++ {
		if text := t.column(i).Cell(last); totalLabel.MatchString(text) && t.column(i).find(text) == last {
			label = text
		}
	}
	if label == "" {
		return
	}
	for i := range t.names {
		if c := t.column(i); c.endsInSum(cell.Point) || c.endsInSum(cell.Comma) {
			t.notef("line %d holds the totals of the rows above it, and was skipped", t.Line(last))
			t.blocks[len(t.blocks)-1].rows--
			t.rows--
			return
		}
	}
	t.notef("line %d is labelled %q but holds no column's sum, so it was read as data", t.Line(last), label)
}

// endsInSum reports whether the last cell is the sum of several above it, up to their rounding.
func (c *Column) endsInSum(mark cell.Mark) bool {
	var sum, total, largest float64
	for row, text := range c.all() {
		x, ok := cell.Number(text, mark)
		if c.storageAt(row) != cell.Typed {
			x, ok = cell.Number(text, cell.Point)
		}
		switch {
		case !ok:
		case row == c.table.rows-1:
			total = x
		default:
			sum, largest = sum+x, max(largest, math.Abs(x))
		}
	}
	return math.Abs(total) > largest && math.Abs(total-sum) <= 1e-3*math.Abs(total)
}
