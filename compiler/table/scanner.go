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
	text       string
	separator  byte
	aligned    bool // a run of spaces is one separator
	joinsTimes bool // the space between a date and a time is none
	fill       int  // the cells that a shorter row is filled to
	at         int  // the next byte
	line       int  // the line it is on

	inQuotes map[int]bool // if not nil, row marks here the cells that begin with a quote
}

func (s *scanner) done() bool { return s.at >= len(s.text) }

// row appends the trimmed cells of the next row, and reports whether any of them holds something.
func (s *scanner) row(cells []string) (_ []string, filled bool, _ error) {
	text, separator, at := s.text, s.separator, s.at
	if s.aligned {
		at = s.pastSpaces(at)
	}
	for {
		end := at
		for end < len(text) && text[end] != separator && (text[end] > '\r' || text[end] != '\n' && text[end] != '\r') {
			end++
		}
		if s.joinsTimes {
			end = s.withTime(at, end)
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
		if s.aligned {
			if end = s.pastSpaces(end); end < len(text) && !s.endsCell(text[end]) {
				end--
			}
		}
		if end == len(text) || text[end] != separator {
			for len(cells) < s.fill {
				cells = append(cells, "")
			}
			s.at, s.line = afterLineEnd(text, end), s.line+1
			return cells, filled, nil
		}
		at = end + 1
	}
}

// A quotation mark inside quotes is doubled, or follows a backslash as in R's write.table.
var (
	undouble = strings.NewReplacer(`""`, `"`, "\r\n", "\n", "\r", "\n")
	unescape = strings.NewReplacer(`\"`, `"`, "\r\n", "\n", "\r", "\n")
)

// untidyCell reads a cell with quotes or spaces. It runs from start to end unless it is quoted.
func (s *scanner) untidyCell(start, end int) (value string, _ int, _ error) {
	open := s.skipPadding(start)
	if open >= end || s.text[open] != '"' {
		return cell.Trim(s.text[start:end]), end, nil
	}
	inside, after, escapes, closed := s.quoted(open)
	switch {
	case closed && escapes == nil:
		return cell.Trim(inside), after, nil
	case closed:
		s.line += countLines(inside)
		return cell.Trim(escapes.Replace(inside)), after, nil
	case after <= end: // "Big" Ltd: the quotes are part of the text
		return cell.Trim(s.text[start:end]), end, nil
	}
	return "", 0, errOpenQuote
}

// quoted reads from an opening quote to its partner and the padding after that. It is closed if the
// cell ends there. The text inside needs the replacer, if there is one. Backslashes count where the cell
// does not close without them, but come first between spaces, since \" is so often followed by one.
func (s *scanner) quoted(open int) (inside string, after int, escapes *strings.Replacer, closed bool) {
	first, second := byte('"'), byte('\\')
	if s.separator == ' ' {
		first, second = second, first
	}
	inside, after, escapes, closed = s.escaped(open, first)
	if !closed {
		if inside, after, escapes, closed := s.escaped(open, second); closed {
			return inside, after, escapes, true
		}
	}
	return inside, after, escapes, closed
}

// escaped is quoted for one way of escaping a quotation mark.
func (s *scanner) escaped(open int, escape byte) (inside string, after int, escapes *strings.Replacer, closed bool) {
	text, needed := s.text, undouble
	if escape != '"' {
		needed = unescape
	}
	for at := open + 1; at < len(text); at++ {
		switch b := text[at]; {
		case b > '"' && b != escape:
		case b == '\n' || b == '\r':
			escapes = needed
		case b == escape && at+1 < len(text) && text[at+1] == '"':
			escapes, at = needed, at+1
		case b == '"':
			after = s.skipPadding(at + 1)
			return text[open+1 : at], after, escapes, after == len(text) || s.endsCell(text[after])
		}
	}
	return "", len(text) + 1, nil, false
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
