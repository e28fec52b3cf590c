package table

import (
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Numbers reads the column as finite numbers, with NaN for a missing cell. A cell that is not a
// number, or that could be either of two, gives a [*CellError].
func (c *Column) Numbers() ([]float64, error) {
	if c.stored {
		return c.storedNumbers()
	}
	mark, unsettled := c.decimalMark()
	if mark == 0 {
		return nil, c.ambiguousNumber(unsettled)
	}
	values, bad := c.parse(func(text string) (float64, bool) { return cell.Number(text, mark) })
	if bad >= 0 {
		return nil, c.notNumber(bad, mark)
	}
	return values, nil
}

// storedNumbers reads a column in which the file holds real numbers. Their decimal point is ours,
// and says nothing about a comma in any text that was typed among them.
func (c *Column) storedNumbers() ([]float64, error) {
	ambiguous := false
	values, bad := c.parse(func(text string) (float64, bool) {
		mark := cell.Point
		if strings.IndexByte(text, ',') >= 0 {
			if mark = c.table.decimal; mark == 0 {
				mark, ambiguous = cell.Evidence(text)
			}
		}
		x, ok := cell.Number(text, mark)
		return x, ok && mark != 0
	})
	switch {
	case bad < 0:
		return values, nil
	case ambiguous:
		return nil, c.ambiguousNumber(bad)
	}
	return nil, c.notNumber(bad, cell.Point)
}

func (c *Column) ambiguousNumber(row int) error {
	text := c.Cell(row)
	withPoint, _ := cell.Number(text, cell.Point)
	withComma, _ := cell.Number(text, cell.Comma)
	return c.Errorf(row, "could be %v or %v, and the file does not show which; give --decimal point or --decimal comma",
		withPoint, withComma)
}

func (c *Column) notNumber(row int, mark cell.Mark) error {
	text := c.Cell(row)
	if _, ok := cell.Number(text, mark.Other()); ok {
		return c.Errorf(row, "is not a number in a column with a decimal %v", mark)
	}
	if strings.ContainsAny(text, "0123456789") && cell.LooksNumeric(text) {
		return c.Errorf(row, "is not a plain number; save the column without currency signs, percent signs or brackets")
	}
	return c.Errorf(row, "is not a number")
}

// YesNo reads the column as 1 for yes, y, true, t or 1 and as 0 for their opposites, in any letter
// case, with NaN for a missing cell. Any other cell gives a [*CellError].
func (c *Column) YesNo() ([]float64, error) {
	values, bad := c.parse(cell.YesNo)
	if bad >= 0 {
		return nil, c.Errorf(bad, "is neither yes nor no (1 or 0, true or false)")
	}
	return values, nil
}
