package table

import (
	"errors"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
)

var errOpenQuote = errors.New("a cell starts with a quotation mark that is not closed at its end")

// A scanner splits delimited text into rows. Unlike encoding/csv it takes a lone CR as a line end,
// allows spaces around quotes, does not allocate, and can start at any row.
type scanner struct {
	text      string
	separator byte
	at        int // the next byte
	line      int // the line it is on

	inQuotes map[int]bool // if not nil, row marks here the cells that begin with a quote
}

func (s *scanner) done() bool { return s.at >= len(s.text) }

// row appends the trimmed cells of the next row, and reports whether any of them holds something.
func (s *scanner) row(cells []string) (_ []string, filled bool, _ error) {
	text, separator, at := s.text, s.separator, s.at
	for {
		end := at
		for end < len(text) && text[end] != separator && (text[end] > '\r' || text[end] != '\n' && text[end] != '\r') {
			end++
		}
		value := text[at:end]
		if n := len(value); n > 0 && (value[0] <= '"' || value[n-1] <= ' ' || value[0]|value[n-1] >= 0x80) {
			if s.inQuotes != nil {
				s.inQuotes[len(cells)] = value[0] == '"'
			}
			var err error
			if value, end, err = s.untidyCell(at, end); err != nil {
				return nil, false, &lineError{s.line, err}
			}
		}
		switch {
		case len(value) > limit.Cell:
			return nil, false, &lineError{s.line, limit.ErrCell}
		case len(cells) == limit.Columns:
			return nil, false, &lineError{s.line, limit.ErrColumns}
		}
		cells, filled = append(cells, value), filled || value != ""
		if end == len(text) || text[end] != separator {
			s.at, s.line = afterLineEnd(text, end), s.line+1
			return cells, filled, nil
		}
		at = end + 1
	}
}

var unescape = strings.NewReplacer(`""`, `"`, "\r\n", "\n", "\r", "\n")

// untidyCell reads a cell with quotes or spaces. It runs from start to end unless it is quoted.
func (s *scanner) untidyCell(start, end int) (value string, _ int, _ error) {
	open := s.skipPadding(start)
	if open >= end || s.text[open] != '"' {
		return cell.Trim(s.text[start:end]), end, nil
	}
	inside, after, plain, closed := s.quoted(open)
	switch {
	case closed && plain:
		return cell.Trim(inside), after, nil
	case closed:
		s.line += countLines(inside)
		return cell.Trim(unescape.Replace(inside)), after, nil
	case after <= end: // "Big" Ltd: the quotes are part of the text
		return cell.Trim(s.text[start:end]), end, nil
	}
	return "", 0, errOpenQuote
}

// quoted reads from an opening quote to its partner and the padding after that. The text inside is
// plain if it has no quote or line end, and closed if the cell ends there.
func (s *scanner) quoted(open int) (inside string, after int, plain, closed bool) {
	text := s.text
	plain = true
	for at := open + 1; at < len(text); at++ {
		switch b := text[at]; {
		case b > '"':
		case b == '\n' || b == '\r':
			plain = false
		case b == '"' && at+1 < len(text) && text[at+1] == '"':
			plain, at = false, at+1
		case b == '"':
			after = s.skipPadding(at + 1)
			return text[open+1 : at], after, plain, after == len(text) || s.endsCell(text[after])
		}
	}
	return "", len(text) + 1, false, false
}

func (s *scanner) endsCell(b byte) bool { return b == s.separator || b == '\n' || b == '\r' }

func (s *scanner) isPadding(b byte) bool { return (b == ' ' || b == '\t') && b != s.separator }

func (s *scanner) skipPadding(at int) int {
	for at < len(s.text) && s.isPadding(s.text[at]) {
		at++
	}
	return at
}

// skip moves on by at least n bytes, to the start of a row, without counting lines. It looks only at
// quotes and line ends, and takes them as row does.
func (s *scanner) skip(n int) {
	rowStart, at := s.at, s.at
	for stop := s.lineEnd(at + n); ; {
		quote := strings.IndexByte(s.text[at:stop], '"')
		if quote < 0 {
			s.at = afterLineEnd(s.text, stop)
			return
		}
		quote += at
		before := quote
		for before > rowStart && s.isPadding(s.text[before-1]) {
			before--
		}
		if at = quote + 1; before == rowStart || s.endsCell(s.text[before-1]) {
			_, after, _, _ := s.quoted(quote)
			if at = min(after, len(s.text)); at > stop {
				stop = s.lineEnd(at)
			}
		}
	}
}

// lineEnd returns the first line end from at onwards, or the end of the text.
func (s *scanner) lineEnd(at int) int {
	for at < len(s.text) && s.text[at] != '\n' && s.text[at] != '\r' {
		at++
	}
	return min(at, len(s.text))
}

func afterLineEnd(text string, at int) int {
	if strings.HasPrefix(text[at:], "\r\n") {
		return at + 2
	}
	return min(at+1, len(text))
}

func countLines(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}
