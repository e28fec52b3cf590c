// Package csvout writes CSV that is safe to open in a spreadsheet.
//
// Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers, negative
// ones included, are left alone. A spreadsheet that splits lines at semicolons or tabs does not see
// our quotes, so what follows one of those, or a line end, is guarded too.
package csvout

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tci/tci/internal/parallel"
)

// Writer writes rows, whole or cell by cell. Errors are held until [Writer.Flush].
type Writer struct {
	out *bufio.Writer // which holds its first error
	csv *csv.Writer
	row []string
}

// New returns a buffered writer to w.
func New(w io.Writer) *Writer {
	out := bufio.NewWriter(w)
	return &Writer{out: out, csv: csv.NewWriter(out)} // which adds no buffer of its own
}

// Text adds cells of text to the current row.
func (w *Writer) Text(cells ...string) {
	for _, cell := range cells {
		if isPlain(cell) {
			w.row = append(w.row, cell)
			continue
		}
		if isFormula(cell) {
			cell = "'" + cell
		}
		if strings.ContainsAny(cell, breaks) {
			cell = innerFormula.ReplaceAllString(cell, "$1'$2")
		}
		w.row = append(w.row, cell)
	}
}

// Number adds numbers to the current row, each with the fewest digits that read back exactly.
// NaN makes an empty cell.
func (w *Writer) Number(values ...float64) {
	for _, x := range values {
		var cell string
		switch size := math.Abs(x); {
		case math.IsNaN(x):
		case size == 0 || 1e-6 <= size && size < 1e21:
			cell = strconv.FormatFloat(x, 'f', -1, 64)
		default:
			cell = strconv.FormatFloat(x, 'e', -1, 64)
		}
		w.Text(cell)
	}
}

// EndRow writes the current row and starts the next.
func (w *Writer) EndRow() {
	_ = w.csv.Write(w.row) // Flush returns the same error.
	w.row = w.row[:0]
}

// Row adds cells of text and ends the row.
func (w *Writer) Row(cells ...string) {
	w.Text(cells...)
	w.EndRow()
}

// Rows has write make each of so many whole rows, on several threads.
func (w *Writer) Rows(count, threads int, write func(w *Writer, row int)) {
	const chunk, atOnce = 512, 32
	var texts [atOnce]bytes.Buffer
	for first := 0; first < count; first += chunk * atOnce {
		parallel.Ranges(threads, min(count-first, chunk*atOnce), chunk, func(_, from, to int) {
			own := New(&texts[from/chunk])
			for row := from; row < to; row++ {
				write(own, first+row)
			}
			own.csv.Flush()
		})
		for i := range texts {
			_, _ = texts[i].WriteTo(w.out) // Flush returns the same error.
		}
	}
}

// Flush writes what is buffered and returns the first error met since [New].
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Unescape takes off the apostrophes that [Writer.Text] would have put into a cell.
func Unescape(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	cell = guardedFormula.ReplaceAllString(cell, "$1$2")
	if text, ok := strings.CutPrefix(cell, "'"); ok && isFormula(text) {
		return text
	}
	return cell
}

const (
	breaks = ";\t\r\n"
	signs  = "-=+@－＝＋＠" // East Asian spreadsheets take the wide forms too
)

var (
	signedNumber   = regexp.MustCompile(`^[-+](\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?$`)
	innerFormula   = regexp.MustCompile(`([` + breaks + `])([ "]*[` + signs + `])`)
	guardedFormula = regexp.MustCompile(`([` + breaks + `])'([ "]*[` + signs + `])`)
)

// isPlain is a quick test for most of the cells that need no guard.
func isPlain(cell string) bool {
	for _, c := range []byte(cell) {
		if c < ' ' || c == ';' {
			return false
		}
	}
	return cell == "" || cell[0] >= '0' && cell[0] <= '9' || cell[0] >= 'A' && cell[0] <= 'z'
}

func isFormula(cell string) bool {
	cell = strings.TrimLeft(cell, " \t\r\n")
	first, _ := utf8.DecodeRuneInString(cell)
	return strings.ContainsRune(signs, first) && !signedNumber.MatchString(cell)
}
