package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Cells may be separated by spaces: by one each, as R's write.table does, or by as many as line them
// up. R leaves a date with its time unquoted, so that such a cell looks like two.

// quotedWords matches a header from write.table. One of a single name needs a row below to show the space.
var quotedWords = regexp.MustCompile(`^"[^"\r\n]*"(( "[^"\r\n]*")+[\r\n]|[\r\n]+"[^"\r\n]*" +[^\s,;|])`)

// spacedDialect returns the way of splitting at spaces that suits the text best. Of two that suit it
// equally, the one that joins a date and a time wins, and then the one that is expected.
func spacedDialect(text string, aligned bool) dialect {
	var ways []dialect
	for _, joinsTimes := range []bool{true, false} {
		for _, aligned := range []bool{aligned, !aligned} {
			ways = append(ways, sample(scanner{text: text, separator: ' ', aligned: aligned, joinsTimes: joinsTimes, line: 1}))
		}
	}
	return slices.MaxFunc(ways, func(a, b dialect) int { return cmp.Compare(a.agreement(), b.agreement()) })
}

// isTable reports whether an unquoted split at spaces makes a table of text that has no other separator.
// Otherwise it may be a single column of names, of dates with their times, or of numbers such as 12 500.
func (d dialect) isTable() bool {
	values, numbered, joined := false, true, map[Kind]int{}
	for i, r := range d.records {
		for _, text := range r.cells {
			kind := kindOf(text)
			if kind == Text && strings.ContainsAny(text, ",;\t|") && !strings.Contains(text, " ") {
				return false
			}
			values = values || i > 0 && (kind == Number || kind == Date)
		}
		if i > 0 {
			numbered = numbered && len(r.cells) <= 2 && r.cells[0] == strconv.Itoa(i)
			joined[kindOf(strings.Join(r.cells, " "))]++
		}
	}
	switch present := len(d.records) - 1 - joined[Empty]; {
	case !values || joined[Date] == present || joined[Number] == present && d.agreement() < 1:
		return false
	case len(d.records[0].cells) == 1: // a column's name, unless it stands over R's row numbers or over a header
		second := d.records[1]
		return numbered || d.agreement() > 0.5 && (headsTriangle(second.cells) || len(second.cells) == d.width && heads(second, d.records[2:]))
	}
	return d.agreement() > 0.5
}

// pastSpaces returns where the next cell of an aligned row starts, or where the row ends.
func (s *scanner) pastSpaces(at int) int {
	for at < len(s.text) && s.text[at] == ' ' {
		at++
	}
	return at
}

// withTime returns the end of a cell that runs from start to end, or further if it is a date and the
// next word is its time.
func (s *scanner) withTime(start, end int) int {
	if end-start < len("1/1/10") || end == len(s.text) || s.text[end] != ' ' {
		return end
	}
	stop := end + 1
	for stop < len(s.text) && !s.endsCell(s.text[stop]) {
		stop++
	}
	if strings.Contains(s.text[end:stop], ":") && cell.LooksLikeDate(s.text[start:stop]) {
		return stop
	}
	return end
}

// hasTime reports whether a cell holds a date, a space and a time.
func (r record) hasTime() bool {
	return slices.ContainsFunc(r.cells, func(text string) bool {
		return strings.Contains(text, " ") && strings.Contains(text, ":") && kindOf(text) == Date
	})
}
