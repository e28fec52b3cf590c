package table

import (
	"fmt"
	"time"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Series is a named column of values in memory, for [New].
type Series struct {
	name    string
	rows    int
	storage []cell.Storage
	cell    func(row int) string
}

// Strings makes a series of text, which is read as a file's cells are.
func Strings(name string, values []string) Series {
	return Series{name, len(values), nil, func(row int) string { return cell.Trim(values[row]) }}
}

// Floats makes a series of numbers, in which NaN is missing.
func Floats(name string, values []float64) Series {
	return Series{name, len(values), []cell.Storage{cell.Double}, func(row int) string { return cell.FormatNumber(values[row], 64) }}
}

// Times makes a series of dates, in which the zero time is missing.
func Times(name string, values []time.Time) Series {
	return Series{name, len(values), nil, func(row int) string {
		if values[row].IsZero() {
			return ""
		}
		return values[row].Format(time.DateOnly)
	}}
}

// New copies columns of equal length into a table. The name stands for it in errors.
func New(name string, columns ...Series) (*Table, error) {
	if len(columns) == 0 {
		return nil, fmt.Errorf("%s: a table needs at least one column", name)
	}
	t := newTable(name)
	t.pointImplied = true
	for _, column := range columns {
		if first := columns[0]; column.rows != first.rows {
			return nil, fmt.Errorf("%s: column %s has %d rows but column %s has %d",
				name, column.name, column.rows, first.name, first.rows)
		}
		t.names = append(t.names, column.name)
		t.storage = append(t.storage, column.storage)
	}
	b, cells := newBuilder(len(columns)), make([]string, len(columns))
	for row := range columns[0].rows {
		for i, column := range columns {
			cells[i] = column.cell(row)
		}
		if b.add(row+1, cells); b.full() {
			t.append(b.take(nil))
		}
	}
	t.append(b.take(nil))
	return t, nil
}
