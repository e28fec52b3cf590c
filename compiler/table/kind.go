package table

import "github.com/tci/tci/compiler/table/internal/cell"

// Kind is what most of a column's cells look like.
type Kind int

// The kinds of column.
const (
	Empty  Kind = iota // every cell is missing
	Number             // more than half of the cells that are present are numbers
	Date               // more than half of them are dates
	Text               // anything else, yes and no included
)

// Kind infers the type of a column that the model does not declare. A value such as 20150519 counts
// as a date.
func (c *Column) Kind() Kind {
	var counts [Text + 1]int
	previous, kind := "", Empty
	for _, text := range c.all() {
		if text != previous {
			previous, kind = text, kindOf(text)
		}
		if counts[kind]++; kind != Empty && 2*counts[kind] > c.table.rows-counts[Empty] {
			return kind // the rest cannot outnumber these
		}
	}
	present := c.table.rows - counts[Empty]
	switch {
	case present == 0:
		return Empty
	case 2*counts[Number] > present:
		return Number
	case 2*counts[Date] > present:
		return Date
	}
	return Text
}

func kindOf(text string) Kind {
	switch {
	case cell.Missing(text):
		return Empty
	case len(text) >= len("1/1/10") && cell.LooksLikeDate(text):
		return Date
	case cell.LooksNumeric(text):
		return Number
	}
	return Text
}
