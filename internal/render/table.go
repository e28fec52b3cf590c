// Package render lays out results as text for people.
package render

import (
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// Cell is an entry of a table.
type Cell struct {
	Text  string
	Exact *float64 // the number that Text rounds, which may be NaN; nil in a cell of words
}

// Words returns a cell of text.
func Words(text string) Cell { return Cell{Text: text} }

// Rounded returns a cell that shows a number as some text, and keeps its digits for CSV.
func Rounded(x float64, text string) Cell { return Cell{text, &x} }

// Whole returns a cell that holds a count.
func Whole(n int) Cell { return Rounded(float64(n), Count(n)) }

// Table is text in aligned columns. The first Left columns are set flush left and the rest, which
// hold numbers, flush right. Package export writes it in other formats.
type Table struct {
	Left   int
	Headed bool     // whether the first row is a header
	Rows   [][]Cell // a row may be shorter than others; one without cells is an empty line
}

// NewTable starts a table with one column flush left, and with a header if one is given.
func NewTable(header ...string) *Table {
	t := &Table{Left: 1, Headed: len(header) > 0}
	if t.Headed {
		t.Row(header...)
	}
	return t
}

// Add adds a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// Row adds a row of text.
func (t *Table) Row(cells ...string) {
	row := make([]Cell, len(cells))
	for i, cell := range cells {
		row[i] = Words(cell)
	}
	t.Add(row...)
}

// Aligned returns each row's texts, passed through escape and padded to the width of their columns.
func (t *Table) Aligned(escape func(string) string) [][]string {
	var widths []int
	rows := make([][]string, len(t.Rows))
	for r, row := range t.Rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			rows[r] = append(rows[r], escape(cell.Text))
			widths[i] = max(widths[i], uniseg.StringWidth(rows[r][i]))
		}
	}
	for _, row := range rows {
		for i, text := range row {
			if padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(text)); i < t.Left {
				row[i] = text + padding
			} else {
				row[i] = padding + text
			}
		}
	}
	return rows
}

// String returns the table, each line ended and without trailing spaces.
func (t *Table) String() string {
	var text strings.Builder
	for _, row := range t.Aligned(Printable) {
		text.WriteString(strings.TrimRight(strings.Join(row, "  "), " ") + "\n")
	}
	return text.String()
}

// Write writes the table.
func (t *Table) Write(w io.Writer) error {
	_, err := io.WriteString(w, t.String())
	return err
}
