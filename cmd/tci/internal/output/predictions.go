package output

import (
	"math"
	"slices"
	"strconv"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/runtime/predict"
)

// Sheet is the input table to whose rows predictions are written.
type Sheet struct {
	first, rows int // first is the number that Graph.Input gives to the table's first row
	ids         []idColumn
}

type idColumn struct {
	name   string
	levels []string
	codes  []int32
}

// NewSheet copies a table's ID columns. Graph.Input numbers the table's rows from first.
func NewSheet(t *table.Table, first int, idColumns []string) *Sheet {
	s := &Sheet{first: first, rows: t.Rows()}
	for _, name := range idColumns {
		if column, err := t.Column(name); err == nil { // the model may declare an ID that it never reads
			levels, codes := column.Levels()
			s.ids = append(s.ids, idColumn{name, levels, codes})
		}
	}
	return s
}

func (s *Sheet) holds(input int) bool { return s.first <= input && input < s.first+s.rows }

// Rows returns the rows of a book's graph that come from the sheet.
func (s *Sheet) Rows(book *compiler.Book) []int32 {
	rows := []int32{}
	for row, input := range book.Graph.Input {
		if s.holds(int(input)) {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// Grouping labels some of the graph's rows by a column of the sheet.
func (s *Sheet) Grouping(column *table.Column, g *graph.Graph, rows []int32) (*predict.Grouping, error) {
	labels, codes, err := column.IDs()
	if err != nil {
		return nil, err
	}
	by := &predict.Grouping{Name: column.Name(), Labels: append(labels, "(missing)")}
	for _, row := range rows {
		code := codes[int(g.Input[row])-s.first]
		if code < 0 {
			code = int32(len(labels))
		}
		by.Codes = append(by.Codes, code)
	}
	return by, nil
}

// Skipped returns the sheet's rows that cannot be scored, numbered within it.
func (s *Sheet) Skipped(book *compiler.Book) (skipped []compiler.Skip) {
	for _, skip := range book.Skipped {
		if s.holds(skip.Input) {
			skipped = append(skipped, compiler.Skip{Input: skip.Input - s.first, Reason: skip.Reason})
		}
	}
	return skipped
}

// WriteCSV writes a line for each row of the sheet, from the predictions of [Sheet.Rows].
func (s *Sheet) WriteCSV(w *csvout.Writer, book *compiler.Book, r *predict.Result, threads int) {
	s.writeIDNames(w)
	r = withErrors(r)
	writeNames(w, r)

	places := make([]int, s.rows)
	for i, row := range r.Rows {
		places[int(book.Graph.Input[row])-s.first] = i
	}
	reasons := map[int]string{}
	for _, skip := range s.Skipped(book) {
		reasons[skip.Input] = skip.Reason
	}
	w.Rows(s.rows, threads, func(w *csvout.Writer, row int) {
		s.writeIDs(w, row)
		if reason, skipped := reasons[row]; skipped {
			w.Text(make([]string, len(r.Columns))...)
			w.Row(reason)
		} else {
			w.Row(writeCells(w, r, places[row]))
		}
	})
}

func (s *Sheet) writeIDNames(w *csvout.Writer) {
	w.Text("row")
	for _, id := range s.ids {
		w.Text(id.name)
	}
}

func (s *Sheet) writeIDs(w *csvout.Writer, row int) {
	w.Text(strconv.Itoa(row + 1))
	for _, id := range s.ids {
		w.Text(id.cell(row))
	}
}

func (c *idColumn) cell(row int) string {
	if c.codes[row] < 0 {
		return ""
	}
	return c.levels[c.codes[row]]
}

// writeCells writes one row's predictions, and returns the reason for any that is left empty.
func writeCells(w *csvout.Writer, r *predict.Result, i int) (note string) {
	for _, c := range r.Columns {
		switch x := c.Values[i]; {
		case !math.IsNaN(x) && !math.IsInf(x, 0):
			w.Text(cell(c, i))
			continue
		case note != "" || c.Quantity == predict.PError || c.Quantity.OfData():
		case math.IsNaN(x) && (c.Quantity == predict.PReported || c.Quantity == predict.PUnreported):
			note = "the window is not known"
		default:
			note = c.Name + " has no finite value"
		}
		w.Text("")
	}
	return note
}

// withErrors returns a result that ends in a column for the errors of each sampled prediction that has none yet.
func withErrors(r *predict.Result) *predict.Result {
	columns := slices.Clone(r.Columns)
	for _, c := range r.Columns {
		name := c.Name + "_mcse"
		if c.Sampled && !slices.ContainsFunc(r.Columns, func(c predict.Column) bool { return c.Name == name }) {
			columns = append(columns, predict.Column{Name: name, Quantity: predict.PError, Values: c.Errors})
		}
	}
	return &predict.Result{Rows: r.Rows, Columns: columns}
}

func writeNames(w *csvout.Writer, r *predict.Result) {
	for _, c := range r.Columns {
		w.Text(c.Name)
	}
	w.Row("note")
}

// cell writes a column's value in a row.
func cell(c predict.Column, i int) string {
	digits, se := mostDigits, 0.0
	switch c.Quantity {
	case predict.PError:
		digits = errorDigits
	case predict.QuantileResidual:
		digits = 4
	case predict.P, predict.PReported, predict.PUnreported:
		digits = 7
	}
	if c.Errors != nil {
		se = c.Errors[i]
	}
	return known(c.Values[i], se, digits)
}
