package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Series is a named column of values in memory, for [New].
type Series struct {
	name string
	rows int
	cell func(row int) string
}

// Strings makes a series of text, which is read as a file's cells are.
func Strings(name string, values []string) Series {
	return Series{name, len(values), func(row int) string { return strings.TrimSpace(values[row]) }}
}

// Floats makes a series of numbers, in which NaN is missing.
func Floats(name string, values []float64) Series {
	return Series{name, len(values), func(row int) string { return formatNumber(values[row], 64) }}
}

// Times makes a series of dates, in which the zero time is missing.
func Times(name string, values []time.Time) Series {
	return Series{name, len(values), func(row int) string {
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
	t := &Table{name: name}
	for _, column := range columns {
		if first := columns[0]; column.rows != first.rows {
			return nil, fmt.Errorf("%s: column %s has %d rows but column %s has %d",
				name, column.name, column.rows, first.name, first.rows)
		}
		t.names = append(t.names, column.name)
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

// formatNumber writes the shortest text that reads back as x. Whole numbers, which may be IDs, get
// no exponent.
func formatNumber(x float64, bits int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.FormatFloat(x, 'e', -1, bits)
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}
