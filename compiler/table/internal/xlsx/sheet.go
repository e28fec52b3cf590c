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

// uncalculated stands for a formula whose result was not saved. It must not pass for a missing value.
const uncalculated = "#UNCALCULATED!"

// Sheet is one worksheet.
type Sheet struct {
	Name   string
	book   *Workbook
	part   string
	hidden bool
}

// Row is a row that holds something. Its slices are reused for the next row.
type Row struct {
	Line    int
	Cells   []string // numbers have a decimal point and dates are yyyy-mm-dd
	Numbers []bool   // which cells are stored as numbers
}

// Rows yields the rows in order, or ends with an error.
func (s *Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		r := rowReader{book: s.book, yield: yield}
		if err := s.book.walk(s.part, r.start, r.end); err != nil && !errors.Is(err, errStop) {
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

type rowReader struct {
	book  *Workbook
	yield func(Row, error) bool
	row   Row
	cells int64 // in all rows so far, skipped ones included

	// The current cell.
	column      int // from 1
	kind, style string
	formula     bool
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
		r.row, r.column = Row{line, r.row.Cells[:0], r.row.Numbers[:0]}, 0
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
		r.column, r.kind, r.style, r.formula = next, attribute(element, "t"), attribute(element, "s"), false
	case "f":
		r.formula = true
	}
	return nil
}

func (r *rowReader) end(name string, raw []byte) error {
	switch {
	case name == "row" && len(r.row.Cells) > 0:
		if !r.yield(r.row, nil) {
			return errStop
		}
		r.cells += int64(len(r.row.Cells))
		return limit.Expansion(r.book.size, r.cells)
	case name == "c":
		text, number, err := r.value(string(raw))
		if text == "" {
			return err
		}
		for len(r.row.Cells) < r.column-1 {
			r.row.Cells, r.row.Numbers = append(r.row.Cells, ""), append(r.row.Numbers, false)
		}
		r.row.Cells, r.row.Numbers = append(r.row.Cells, text), append(r.row.Numbers, number)
	}
	return nil
}

// value returns the current cell as text.
func (r *rowReader) value(raw string) (text string, number bool, err error) {
	switch {
	case raw == "" && r.formula && r.kind != "str":
		return uncalculated, false, nil
	case raw == "":
		return "", false, nil
	case r.kind == "s":
		i, err := strconv.Atoi(raw)
		if err != nil || i < 0 || i >= len(r.book.strings) {
			return "", false, damaged(errors.New("a cell refers to text that is not there"))
		}
		return r.book.strings[i], false, nil
	case r.kind == "b" && (raw == "1" || raw == "true"):
		return "TRUE", false, nil
	case r.kind == "b":
		return "FALSE", false, nil
	case r.kind != "" && r.kind != "n": // text, an error such as #N/A, or an ISO date
		return cleanText(raw), false, nil
	}
	x, ok := cell.Number(raw, cell.Point)
	if !ok {
		return cleanText(raw), false, nil
	}
	if style, _ := strconv.Atoi(r.style); 0 <= style && style < len(r.book.isDate) && r.book.isDate[style] {
		if date, ok := r.book.date(x); ok {
			return date, false, nil
		}
	}
	if !strings.ContainsAny(raw, ".eE") {
		return raw, true, nil // every digit of a long ID is kept
	}
	return cell.FormatNumber(x, 64), true, nil
}

// columnNumber returns 28 for AB7. It stops counting once it is past the limit.
func columnNumber(reference string) int {
	n := 0
	for _, letter := range []byte(reference) {
		if letter < 'A' || letter > 'Z' || n > limit.Columns {
			break
		}
		n = 26*n + int(letter-'A') + 1
	}
	return n
}
