package table

import "github.com/tci/tci/compiler/table/internal/cell"

// Whether 1,234 is above a thousand or below two is decided by the other cells of its column, such
// as 0,5 or 1,234.5. Where they say nothing it is decided by the rest of the file and its separator,
// provided those agree.

// markVotes counts the cells of a column that are numbers with only one of the decimal marks, and
// those that are different numbers with each.
type markVotes struct {
	point, comma, ambiguous int
	firstAmbiguous          int
}

func (c *Column) markVotes() markVotes {
	const enough = 200
	var v markVotes
	for row, text := range c.all() {
		switch mark, ambiguous := cell.Evidence(text); {
		case mark == cell.Point:
			v.point++
		case mark == cell.Comma:
			v.comma++
		case ambiguous:
			if v.ambiguous++; v.ambiguous == 1 {
				v.firstAmbiguous = row
			}
		}
		if v.point+v.comma >= enough {
			break
		}
	}
	return v
}

// decimalMark returns the column's decimal mark, or 0 and a row that cannot be read without it.
func (c *Column) decimalMark() (mark cell.Mark, unsettled int) {
	if c.table.decimal != 0 {
		return c.table.decimal, 0
	}
	v := c.markVotes()
	mark, support := cell.Point, v.point
	if v.comma > v.point {
		mark, support = cell.Comma, v.comma
	}
	if support >= v.ambiguous {
		return mark, 0
	}
	// A few cells, which may be slips, do not change the meaning of many against the rest of the file.
	usual, disputed := c.usualMark()
	switch {
	case disputed:
		return 0, v.firstAmbiguous
	case support == 0 || usual != 0:
		return usual, v.firstAmbiguous
	}
	return mark, 0
}

// usualMark returns the decimal mark that the separator and the other columns show, if any.
func (c *Column) usualMark() (mark cell.Mark, disputed bool) {
	point, comma := c.table.pointImplied, false
	for i, v := range c.table.votes() {
		if i != c.index {
			point = point || v.point > v.comma
			comma = comma || v.comma > v.point
		}
	}
	switch {
	case point && comma:
		return 0, true
	case point:
		return cell.Point, false
	case comma:
		return cell.Comma, false
	}
	return 0, false
}

// countVotes returns the votes of each column that was written as text.
func (t *Table) countVotes() []markVotes {
	if t.load != nil {
		return nil
	}
	votes := make([]markVotes, len(t.names))
	for i := range votes {
		if c := t.column(i); !c.stored {
			votes[i] = c.markVotes()
		}
	}
	return votes
}
