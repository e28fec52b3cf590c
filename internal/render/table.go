// Package render lays out results as text for people.
package render

import (
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// Table is text in aligned columns. The first Left columns are set flush left and the rest, which
// hold numbers, flush right.
type Table struct {
	Left int
	rows [][]string
}

// NewTable starts a table with one column flush left, and with a header if one is given.
func NewTable(header ...string) *Table {
	t := &Table{Left: 1}
	if len(header) > 0 {
		t.Row(header...)
	}
	return t
}

// Row adds a row. It may be shorter than others; one without cells is an empty line.
func (t *Table) Row(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Printable(cell)
	}
	t.rows = append(t.rows, row)
}

// String returns the table, each line ended and without trailing spaces.
func (t *Table) String() string {
	var widths []int
	for _, row := range t.rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	var text strings.Builder
	for _, row := range t.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			if i < t.Left {
				cells[i] = cell + padding
			} else {
				cells[i] = padding + cell
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return text.String()
}

// Write writes the table.
func (t *Table) Write(w io.Writer) error {
	_, err := io.WriteString(w, t.String())
	return err
}
