package table

import (
	"cmp"
	"math"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Numbers reads the column as finite numbers, with NaN for a missing cell. A cell that is not a
// number, or that could be either of two, gives a [*CellError].
func (c *Column) Numbers() ([]float64, error) {
	mark, unsettled := c.decimalMark()
	if mark == 0 {
		return nil, c.ambiguousNumber(unsettled)
	}
	if c.storage != nil {
		return c.storedNumbers(mark)
	}
	values, bad := c.parse(func(text string) (float64, bool) { return cell.Number(text, mark) })
	if bad >= 0 {
		return nil, c.notNumber(bad, mark)
	}
	return values, nil
}

// storedNumbers reads a column in which the file holds real numbers. The mark is that of any text
// among them that does not show its own.
func (c *Column) storedNumbers(typed cell.Mark) ([]float64, error) {
	values := make([]float64, c.table.rows)
	for row, text := range c.all() {
		mark, ok := cell.Point, true
		if c.storageAt(row) == cell.Typed {
			shown, _ := cell.Evidence(text)
			mark = cmp.Or(shown, typed)
		}
		if values[row] = math.NaN(); !cell.Missing(text) {
			values[row], ok = cell.Number(text, mark)
		}
		if !ok {
			return nil, c.notNumber(row, mark)
		}
	}
	if len(c.storage) > 1 {
		c.noteHalfConverted(values, typed)
	}
	return values, nil
}

func (c *Column) ambiguousNumber(row int) error {
	text := c.Cell(row)
	withPoint, _ := cell.Number(text, cell.Point)
	withComma, _ := cell.Number(text, cell.Comma)
	return c.Errorf(row, "could be %v or %v, and the file does not show which; "+chooseMark, withPoint, withComma)
}

func (c *Column) notNumber(row int, mark cell.Mark) error {
	text := c.Cell(row)
	if _, ok := cell.Number(text, mark.Other()); ok {
		return c.Errorf(row, "is not a number in a column with a decimal %v", mark)
	}
	if strings.ContainsAny(text, "0123456789") && cell.LooksNumeric(text) {
		return c.Errorf(row, "is not a plain number; save the column without currency signs, percent signs or brackets")
	}
	return c.refuse(row, "is not a number")
}

// YesNo reads the column as 1 for yes, y, true, t or 1 and as 0 for their opposites, in any letter
// case, with NaN for a missing cell. Any other cell gives a [*CellError].
func (c *Column) YesNo() ([]float64, error) {
	values, bad := c.parse(cell.YesNo)
	if bad >= 0 {
		return nil, c.refuse(bad, "is neither yes nor no (1 or 0, true or false)")
	}
	return values, nil
}
