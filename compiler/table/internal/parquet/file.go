// Package parquet reads the flat columns of a Parquet file as text, through parquet-go.
package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// File is an open Parquet file. Different columns may be read at the same time.
type File struct {
	data    []byte
	file    *pq.File
	columns []*pq.Column
	rows    int
}

// Open reads the file's footer.
func Open(data []byte) (_ *File, err error) {
	defer catch(&err)
	if err := checkFooter(data); err != nil {
		return nil, damaged(err)
	}
	file, err := pq.OpenFile(bytes.NewReader(data), int64(len(data)), pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	f := &File{data: data, file: file, columns: file.Root().Columns()}
	if len(f.columns) > limit.Columns {
		return nil, limit.ErrColumns
	}
	var rows int64
	for _, group := range file.Metadata().RowGroups {
		if group.NumRows < 0 {
			return nil, damaged(errors.New("a negative number of rows"))
		}
		rows += min(group.NumRows, limit.File)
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
		names[i] = c.Name()
	}
	return names
}

// Column calls add with each of a column's cells, which are valid only during the call. A null is
// empty, numbers have a decimal point, and dates and timestamps are yyyy-mm-dd. It also reports
// whether the column is stored as numbers.
func (f *File) Column(index int, add func(text string)) (numeric bool, err error) {
	defer catch(&err)
	column := f.columns[index]
	if !column.Leaf() || column.Repeated() {
		return false, errors.New("it holds lists or records, and only single values can be read")
	}
	format, numeric, err := formatter(column.Type())
	if err != nil {
		return false, err
	}
	var rows int
	var size int64
	for i, group := range f.file.RowGroups() {
		if group.NumRows() == 0 {
			continue
		}
		chunk := &f.file.Metadata().RowGroups[i].Columns[column.Index()].MetaData
		if err := checkPages(f.data, chunk, group.NumRows(), column.Optional()); err != nil {
			return false, err
		}
		err := eachValue(group.ColumnChunks()[column.Index()], func(v pq.Value) error {
			text := ""
			if !v.IsNull() {
				text = format(v)
			}
			if len(text) > limit.Cell {
				return fmt.Errorf("row %d: %w", rows+1, limit.ErrCell)
			}
			add(text)
			rows, size = rows+1, size+int64(len(text))+1
			return limit.Expansion(int64(len(f.data)), size)
		})
		if err != nil {
			return false, err
		}
	}
	if rows != f.rows {
		return false, damaged(fmt.Errorf("%d values for %d rows", rows, f.rows))
	}
	return numeric, nil
}

func eachValue(chunk pq.ColumnChunk, do func(pq.Value) error) error {
	values := pq.NewColumnChunkValueReader(chunk)
	defer values.Close()
	batch := make([]pq.Value, 256)
	for {
		n, err := values.ReadValues(batch)
		for _, v := range batch[:n] {
			if err := do(v); err != nil {
				return err
			}
		}
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return damaged(err)
		case n == 0:
			return damaged(io.ErrNoProgress)
		}
	}
}

// catch turns into an error the panic with which parquet-go meets some damaged files.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

func damaged(err error) error {
	return fmt.Errorf("the Parquet file is damaged or cut short (%w)", err)
}
