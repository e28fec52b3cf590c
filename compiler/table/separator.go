package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([\t !#-~])"?[,;\t ]*(\r\n|\r|\n|$)`)

// noSeparator leaves each line as one cell. UTF-8 never holds this byte.
const noSeparator = 0xff

// A dialect is one way of splitting the start of a file.
type dialect struct {
	start   scanner
	records []record
	width   int   // the most common number of cells
	support int   // how many records have that many, or are a header that lacks only R's row names
	err     error // why the records end early
}

// sample splits the first rows that hold something.
func sample(s scanner) dialect {
	d := dialect{start: s}
	var cells []string
	for !s.done() && len(d.records) < sampleRows && d.err == nil {
		line, filled := s.line, false
		if cells, filled, d.err = s.row(cells[:0]); filled {
			if len(d.records) < titleRows && s.fill == 0 && headsTriangle(cells) {
				s.fill = len(cells)
			}
			d.records = append(d.records, record{line: line, cells: slices.Clone(cells), rest: s})
		}
	}
	d.width, d.support = commonWidth(d.records)
	if len(d.records) > 1 && (d.width > 2 || s.separator == ' ') && len(d.records[0].cells) == d.width-1 {
		d.support++
	}
	return d
}

// commonWidth returns the most common number of cells above one, and how many records have it.
// Of two that are equally common it takes the one that got there first.
func commonWidth(records []record) (width, count int) {
	counts := map[int]int{}
	width = 1
	for _, r := range records {
		if n := len(r.cells); n > 1 {
			if counts[n]++; counts[n] > count {
				width, count = n, counts[n]
			}
		}
	}
	return width, count
}

// detectDialect takes the separator that a sep= line names, or else the one that gives most rows the
// same number of cells.
func detectDialect(text string) (dialect, error) {
	if match := separatorLine.FindStringSubmatch(text[:min(len(text), 1024)]); match != nil {
		return sample(scanner{text: text, separator: match[1][0], at: len(match[0]), line: 2}), nil
	}
	if quotedWords.MatchString(text[:min(len(text), blockBytes)]) {
		return spacedDialect(text, false), nil
	}
	var dialects []dialect
	for _, separator := range []byte(",;\t|") {
		if separator == ',' || strings.IndexByte(text[:min(len(text), 1<<20)], separator) >= 0 {
			dialects = append(dialects, sample(scanner{text: text, separator: separator, line: 1}))
		}
	}
	slices.SortStableFunc(dialects, compareDialects)
	best := dialects[0]
	alone := best.err == nil && isOneColumn(best)
	if alone || best.agreement() < 1 || len(best.records[0].cells) < best.width {
		if spaced := spacedDialect(text, true); spaced.isTable() {
			return spaced, nil
		}
	}
	if alone {
		return sample(scanner{text: text, separator: noSeparator, line: 1}), nil
	}
	if len(dialects) > 1 && best.width > 1 && compareDialects(best, dialects[1]) == 0 {
		a, b := best.start.separator, dialects[1].start.separator
		return best, fmt.Errorf("the separator could be %q or %q; name it in a first line such as sep=%c", a, b, a)
	}
	return best, nil
}

// compareDialects puts the more convincing dialect first.
func compareDialects(a, b dialect) int {
	return cmp.Or(cmp.Compare(b.agreement(), a.agreement()), cmp.Compare(b.width, a.width))
}

// agreement returns the share of records that have the common width.
func (d dialect) agreement() float64 {
	records := len(d.records)
	if d.err != nil || records == 0 {
		records++
	}
	return float64(d.support) / float64(records)
}

// isOneColumn reports whether the separator is only part of some values, as a decimal comma is.
func isOneColumn(d dialect) bool {
	first := slices.IndexFunc(d.records, func(r record) bool { return len(r.cells) > 1 })
	if first <= 0 {
		return first < 0
	}
	if strings.HasPrefix(d.start.text, `"`) && d.support == len(d.records)-1 && d.width == 2 &&
		strings.HasPrefix(d.start.text[d.records[0].rest.at:], `"`) {
		return false // one column after R's row names
	}
	return !slices.ContainsFunc(d.records[first:], func(r record) bool { return len(r.cells) > 1 && r.words() > 0 })
}
