// Package table reads a data file into named columns.
//
// It reads CSV and TSV (plain or gzip), xlsx and Parquet, and works out from the file itself how it
// was written. Where two readings are possible it returns an error that names both. Cells are kept
// as text until a [Column] is asked for as numbers, dates, yes and no, or levels, so a fault in a
// column that nobody asks for is harmless. docs/data.md gives the rules.
//
// A Table never changes, and any number of goroutines may use it. Rows are numbered from 0.
package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// ErrNoColumn is wrapped by the error for a name that is not in the header.
var ErrNoColumn = errors.New("no column")

// Table holds the cells of one file.
type Table struct {
	name  string
	names []string
	rows  int
	notes []string

	// A source that comes row by row fills blocks; one that comes column by column sets load.
	blocks  []block
	storage [][]cell.Storage // by column, see Column; nil for a text file
	quoted  []bool           // by column, see Column.Quoted; it may be nil
	load    func(index int) (*Column, error)
	line    func(row int) int // set in a selection of another table's rows

	workbook     bool
	decimal      cell.Mark // the caller's choice, if any
	pointImplied bool      // the format itself suggests a decimal point
	votes        func() []markVotes
}

func newTable(name string) *Table {
	t := &Table{name: name}
	t.votes = sync.OnceValue(t.countVotes)
	return t
}

// Name returns the name that errors give the table, usually its path.
func (t *Table) Name() string { return t.name }

// Rows returns the number of data rows. The header, titles and empty rows are not among them.
func (t *Table) Rows() int { return t.rows }

// Names returns the header.
func (t *Table) Names() []string { return slices.Clone(t.names) }

// Notes returns what a user should be told about how the file was read, such as skipped lines.
func (t *Table) Notes() []string { return slices.Clone(t.notes) }

// Line returns the line of the file on which a row starts, counted from 1. In a workbook that is
// the sheet's row number; in Parquet and in a table made by [New] it is row + 1.
func (t *Table) Line(row int) int {
	if t.line != nil {
		return t.line(row)
	}
	if t.load != nil {
		return row + 1
	}
	b := blockOf(t.blocks, row)
	return b.line(row - b.first)
}

// Has reports whether any column answers to the name.
func (t *Table) Has(name string) bool { return len(t.matches(name)) > 0 }

// Column returns the column of that name. Without an exact match it disregards letter case, and
// then spaces, hyphens and underscores too. It fails if no column matches, if several match
// equally well, or if a Parquet column cannot be decoded.
func (t *Table) Column(name string) (*Column, error) {
	switch found := t.matches(name); len(found) {
	case 0:
		return nil, fmt.Errorf("%s: %w named %q", t.name, ErrNoColumn, name)
	case 1:
		return t.at(found[0])
	default:
		a, b := found[0], found[1]
		return nil, fmt.Errorf("%s: %q could be column %d (%q) or column %d (%q); rename one of them",
			t.name, name, a+1, t.names[a], b+1, t.names[b])
	}
}

func (t *Table) at(index int) (*Column, error) {
	if t.load != nil {
		return t.load(index)
	}
	return t.column(index), nil
}

func (t *Table) column(index int) *Column {
	c := &Column{table: t, name: t.names[index], blocks: t.blocks, index: index, place: index, quoted: t.quoted != nil && t.quoted[index]}
	if t.storage != nil {
		c.storage = t.storage[index]
	}
	return c
}

func (t *Table) matches(name string) []int {
	exact := func(s string) string { return s }
	for _, key := range []func(string) string{exact, strings.ToLower, looseName} {
		var found []int
		want := key(name)
		for i, have := range t.names {
			if have != "" && key(have) == want {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func looseName(name string) string {
	between := func(r rune) bool { return unicode.IsSpace(r) || r == '_' || r == '-' }
	return strings.Join(strings.FieldsFunc(strings.ToLower(norm.NFC.String(name)), between), "")
}

// append adds a block's rows to the end of the table.
func (t *Table) append(b block) {
	t.blocks = appendBlock(t.blocks, b)
	t.rows += b.rows
}

func (t *Table) notef(format string, args ...any) {
	t.notes = append(t.notes, t.name+": "+fmt.Sprintf(format, args...))
}
