package table

import (
	"math"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Whether 1,234 is above a thousand or below two is decided by the other cells of its column, such
// as 0,5 or 1,234.5. Where they say nothing it is decided by the rest of the file and its separator,
// provided those agree. Another column is weak evidence, since 46.90 may be a code and 1,2 a list, so
// a reading that rests on that alone is noted. Only typed cells count: the point in a stored number is ours.

const chooseMark = "give --decimal point or --decimal comma"

// markVotes counts the typed cells of a column that are numbers with only one of the decimal marks,
// and those that are different numbers with each.
type markVotes struct {
	point, comma, ambiguous int
	firstAmbiguous          int
}

func (c *Column) markVotes() markVotes {
	const enough = 200
	var v markVotes
	for row, text := range c.typed() {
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

// decimalMark returns the mark of the typed cells, or 0 and a row that cannot be read without it.
func (c *Column) decimalMark() (mark cell.Mark, unsettled int) {
	if c.table.decimal != 0 {
		return c.table.decimal, 0
	}
	v := c.markVotes()
	mark, support := cell.Point, v.point
	if v.comma > v.point {
		mark, support = cell.Comma, v.comma
	}
	if support >= v.ambiguous && (c.storage == nil || v.ambiguous == 0 || min(v.point, v.comma) == 0) {
		return mark, 0
	}
	if c.storage != nil { // the spreadsheet did not take these for numbers, as it would its own
		if v.comma == 0 && c.commaIsOutOfScale() {
			c.notef("text such as 1.382 was read with a decimal point, since the stored numbers beside it are of that size; to be sure, " + chooseMark)
			return cell.Point, 0
		}
		return 0, v.firstAmbiguous
	}
	// A few cells, which may be slips, do not change the meaning of many against the rest of the file.
	usual, disputed := c.usualMark()
	switch {
	case disputed || support == 0 && usual == 0:
		return 0, v.firstAmbiguous
	case usual == 0:
		return mark, 0
	case support == 0:
		c.noteWeakMark(usual)
	}
	return usual, 0
}

// commaIsOutOfScale reports whether reading its point as a thousands mark would put every doubtful cell
// nearer, by ratio, to 1,000 times the largest stored number than to that number. Stored fractions are needed
// too, since small counts may well stand beside large ones.
func (c *Column) commaIsOutOfScale() bool {
	largestStored, leastTyped, fractions := 0.0, math.Inf(1), false
	for row, text := range c.all() {
		if c.storageAt(row) != cell.Typed {
			x, _ := cell.Number(text, cell.Point)
			largestStored, fractions = max(largestStored, math.Abs(x)), fractions || x != math.Trunc(x)
		} else if _, ambiguous := cell.Evidence(text); ambiguous {
			x, _ := cell.Number(text, cell.Comma)
			leastTyped = min(leastTyped, math.Abs(x))
		}
	}
	return fractions && leastTyped >= 1000 && leastTyped > largestStored*math.Sqrt(1000)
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

// noteWeakMark notes a mark that no cell of the column shows. Commas between cells are evidence enough,
// unless 742 stands beside 1.382.
func (c *Column) noteWeakMark(mark cell.Mark) {
	example, hundreds := "", false
	for _, text := range c.all() {
		if _, ambiguous := cell.Evidence(text); ambiguous && (example == "" || text < example) {
			example = text
		} else if x, _ := cell.Number(text, mark); !ambiguous && math.Abs(x) >= 100 {
			hundreds = true
		}
	}
	if !c.table.pointImplied || hundreds && strings.Contains(example, ".") {
		read, _ := cell.Number(example, mark)
		other, _ := cell.Number(example, mark.Other())
		c.notef("%s was read as %v and not %v, though only the rest of the file suggests a decimal %v; to be sure, "+chooseMark,
			quote(example), read, other, mark)
	}
}

// noteHalfConverted notes a column that a spreadsheet may have read with the other decimal mark. That
// leaves 12,5 as text, makes 1234 of 1,234 and 1.234 of 1.234, and makes no other fraction.
func (c *Column) noteHalfConverted(values []float64, mark cell.Mark) {
	var typedMark, suspect bool
	for row, text := range c.all() {
		_, fraction, _ := strings.Cut(text, ".")
		switch size := math.Abs(values[row]); {
		case c.storageAt(row) == cell.Typed:
			shown, _ := cell.Evidence(text)
			typedMark = typedMark || shown == mark
		case fraction == "":
			suspect = suspect || size >= 1000
		case mark == cell.Comma && len(fraction) <= 3 && 1 <= size && size < 1000:
			suspect = true
		default:
			return
		}
	}
	if typedMark && suspect {
		c.notef("some cells are stored as numbers and others as text with a decimal %v; "+
			"if a spreadsheet converted them by the other mark, some are wrong by a factor of 1,000", mark)
	}
}

// countVotes returns the votes of each column that can be read.
func (t *Table) countVotes() []markVotes {
	votes := make([]markVotes, len(t.names))
	for i := range votes {
		if c, err := t.at(i); err == nil {
			votes[i] = c.markVotes()
		}
	}
	return votes
}
