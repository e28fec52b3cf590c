// Package parquet reads the flat columns of a Parquet file as text (github.com/apache/parquet-format).
//
// parquet-go lends its Thrift decoder, and the tests write their files with it. Its reader is not used,
// because it allocates whatever size a page states, takes a type that it does not know for bytes, and
// refuses a whole file for a flaw in one column. Here values are decoded one at a time, so a page
// takes no more memory than its own bytes, whatever it claims to hold.
package parquet

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/format"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
)

var errSize = errors.New("a size in it is wrong")

// File is an open Parquet file. Different columns may be read at the same time.
type File struct {
	data    []byte
	groups  []rowGroup
	columns []column
	rows    int
}

// column is a child of the schema's root.
type column struct {
	element
	leaf int // its place among a row group's chunks
}

// Open reads the file's footer.
func Open(data []byte) (_ *File, err error) {
	defer catch(&err)
	footer, err := readFooter(data)
	if err != nil {
		return nil, damaged(err)
	}
	f, leaves, below := &File{data: data, groups: footer.Groups}, 0, 0
	for _, e := range footer.Schema[1:] {
		if below == 0 {
			f.columns, below = append(f.columns, column{e, leaves}), 1
		}
		if below += int(e.Children) - 1; e.Type.Valid && e.Children == 0 {
			leaves++
		}
	}
	if len(f.columns) > limit.Columns {
		return nil, limit.ErrColumns
	}
	var rows int64
	for _, group := range f.groups {
		if group.Rows < 0 || len(group.Chunks) != leaves || below != 0 {
			return nil, damaged(errSize)
		}
		rows += min(group.Rows, limit.File)
	}
	// Reading any column costs a float64 for each row.
	if err := limit.Expansion(int64(len(data)), 8*rows); err != nil {
		return nil, err
	}
	f.rows = int(rows)
	return f, nil
}

// Rows returns the number of rows.
func (f *File) Rows() int { return f.rows }

// Names returns the names of the top-level columns.
func (f *File) Names() []string {
	names := make([]string, len(f.columns))
	for i, c := range f.columns {
		names[i] = c.Name
	}
	return names
}

// Column calls add with each of a column's cells, and says how they are stored. A null is empty,
// numbers have a decimal point, and dates and timestamps are yyyy-mm-dd.
func (f *File) Column(index int, add func(text string)) (_ cell.Storage, err error) {
	defer catch(&err)
	c := f.columns[index]
	if !c.Type.Valid || c.Children != 0 || c.Repetition == format.Repeated {
		return 0, errors.New("it holds lists or records, and only single values can be read")
	}
	write, storage := c.formatter()
	if write == nil {
		return 0, errors.New("its type cannot be read as text, numbers or dates")
	}
	var rows, size int64
	r := &chunkReader{file: f.data, element: c.element, write: write, add: func(text string) error {
		if rows, size = rows+1, size+int64(len(text))+1; len(text) > limit.Cell {
			return fmt.Errorf("row %d: %w", rows, limit.ErrCell)
		}
		add(text)
		return limit.Expansion(int64(len(f.data)), size)
	}}
	for _, group := range f.groups {
		if err := r.read(group.Chunks[c.leaf], int(group.Rows)); err != nil {
			return 0, err
		}
	}
	return storage, nil
}

// catch reports a panic as damage. The decoders leave it to Go's bounds checks to notice that a page
// ends before its values do.
func catch(err *error) {
	if recover() != nil {
		*err = damaged(errSize)
	}
}

func damaged(err error) error {
	return fmt.Errorf("the Parquet file is damaged or cut short (%w)", err)
}
