package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
)

// Uncalculated stands for a formula whose result was not saved. It must not pass for a missing value.
const Uncalculated = "#UNCALCULATED!"

// Sheet is one worksheet.
type Sheet struct {
	Name   string
	book   *Workbook
	part   string
	hidden bool

	calculated *bool // once it is known
}

// Row is a row that holds something. Its slices are reused for the next row.
type Row struct {
	Line    int
	Cells   []string // numbers have a decimal point and dates are yyyy-mm-dd
	Storage []cell.Storage
}

// Rows yields the rows in order, or ends with an error.
func (s *Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		r := rowReader{sheet: s, book: s.book, yield: yield}
		if err := s.book.read(s.part, walk(r.start, r.end)); err != nil && !errors.Is(err, errStop) {
			yield(Row{}, fmt.Errorf("sheet %q, row %d: %w", s.Name, r.row.Line, err))
		}
	}
}

func (s *Sheet) empty() bool {
	empty := true
	s.Rows()(func(Row, error) bool {
		empty = false // a damaged sheet counts too, so that its error is met later
		return false
	})
	return empty
}

// isCalculated reports whether the formulas have their results. A writer that cannot calculate may save
// 0 for every one, and ask the spreadsheet to do the work.
func (s *Sheet) isCalculated() bool {
	if s.calculated == nil {
		stopAtResult := func(name string, c *content) error {
			if name == "c" && c.hasFormula && len(c.value) > 0 && string(c.value) != "0" {
				return errStop
			}
			return nil
		}
		s.calculated = new(!s.book.stale || s.book.read(s.part, walk(anyStart, stopAtResult)) != nil)
	}
	return *s.calculated
}

type rowReader struct {
	sheet *Sheet
	book  *Workbook
	yield func(Row, error) bool
	row   Row
	cells int64 // in all rows so far, skipped ones included

	// The current cell.
	column      int // from 1
	kind, style string
}

func (r *rowReader) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		line := r.row.Line + 1
		if number := attribute(element, "r"); number != "" {
			n, err := strconv.ParseInt(number, 10, 32)
			if err != nil || int(n) < line {
				return damaged(fmt.Errorf("row %q is out of order", number))
			}
			line = int(n)
		}
		r.row, r.column = Row{line, r.row.Cells[:0], r.row.Storage[:0]}, 0
	case "c":
		next := r.column + 1
		if reference := attribute(element, "r"); reference != "" {
			if next = columnNumber(reference); next <= r.column {
				return damaged(fmt.Errorf("cell %q is out of order", reference))
			}
		}
		if next > limit.Columns {
			return limit.ErrColumns
		}
		r.column, r.kind, r.style = next, attribute(element, "t"), attribute(element, "s")
	}
	return nil
}

func (r *rowReader) end(name string, c *content) error {
	switch {
	case name == "row" && len(r.row.Cells) > 0:
		if !r.yield(r.row, nil) {
			return errStop
		}
		r.cells += int64(len(r.row.Cells))
		return limit.Expansion(r.book.size, r.cells)
	case name == "c":
		text, storage, err := r.value(c)
		if text == "" {
			return err
		}
		for len(r.row.Cells) < r.column-1 {
			r.row.Cells, r.row.Storage = append(r.row.Cells, ""), append(r.row.Storage, cell.Typed)
		}
		r.row.Cells, r.row.Storage = append(r.row.Cells, text), append(r.row.Storage, storage)
	}
	return nil
}

// value returns the current cell as text (section 18.18.11 has the kinds).
func (r *rowReader) value(c *content) (text string, _ cell.Storage, _ error) {
	raw := strings.TrimSpace(string(c.value))
	switch {
	case len(c.text) > 0 && (r.kind == "inlineStr" || raw == ""):
		text = cleanText(string(c.text))
	case c.hasFormula && (raw == "" && (r.kind != "str" || !c.hasValue) || raw == "0" && !r.sheet.isCalculated()):
		text = Uncalculated
	case r.kind == "e" && !cell.IsError(raw) && (raw == "" || !cell.Missing(raw)):
		text = "#ERROR!"
	case raw == "":
	case r.kind == "s":
		i, err := strconv.Atoi(raw)
		if err != nil || i < 0 || i >= len(r.book.strings) {
			return "", 0, damaged(errors.New("a cell refers to text that is not there"))
		}
		text = r.book.strings[i]
	case r.kind == "b" && (raw == "1" || strings.EqualFold(raw, "true")):
		text = "TRUE"
	case r.kind == "b" && (raw == "0" || strings.EqualFold(raw, "false")):
		text = "FALSE"
	case r.kind == "" || r.kind == "n":
		text, storage := r.number(raw)
		return text, storage, nil
	default: // text, an error or an ISO date
		text = cleanText(raw)
	}
	return text, cell.Typed, nil
}

func (r *rowReader) number(raw string) (string, cell.Storage) {
	x, ok := cell.Number(raw, cell.Point)
	if !ok || strings.Contains(raw, ",") {
		return cleanText(raw), cell.Typed
	}
	if style, _ := strconv.Atoi(r.style); 0 <= style && style < len(r.book.isDate) && r.book.isDate[style] {
		if date, ok := r.book.date(x); ok {
			return date, cell.Typed
		}
	}
	if !strings.ContainsAny(raw, ".eE") {
		return raw, cell.Double // every digit of a long ID is kept
	}
	return cell.FormatNumber(x, 64), cell.Double
}

// Reference names a cell as a spreadsheet does: AB7 for line 7 and the column with index 27.
func Reference(line, column int) string {
	name := strconv.Itoa(line)
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		name = string(rune('A'+(n-1)%26)) + name
	}
	return name
}

// columnNumber returns 28 for AB7. It stops counting once it is past the limit.
func columnNumber(reference string) int {
	n := 0
	for _, letter := range []byte(strings.ToUpper(reference)) {
		if letter < 'A' || letter > 'Z' || n > limit.Columns {
			break
		}
		n = 26*n + int(letter-'A') + 1
	}
	return n
}
