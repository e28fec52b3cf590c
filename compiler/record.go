package compiler

import (
	"errors"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/record"
	"github.com/tci/tci/compiler/table"
)

// Draw holds simulated values of one outcome for each row of a graph.
type Draw struct {
	// Value is the outcome, before truncation by a given outcome's window. It is NaN where the
	// outcome does not exist. In a censored row it is the censoring time.
	Value []float64
	// Censored is as in graph.Outcome. It may be nil if no row is censored.
	Censored []int8
	// Until is as in graph.Outcome. It may be nil if no row lies in an interval with two ends.
	Until []float64
}

// Cells is a column of text, with one cell for each row of a table.
type Cells struct {
	Name string // the table's own header, if it has this column
	Text []string
}

// Record turns simulated outcomes, one Draw for each response of g, into the columns of t that
// the model reads them from. The graph must come from binding t without new rows. With those
// columns replaced or added, the table can be fitted by the same model. Rows that are not in the
// graph keep their values.
//
// An outcome that is a let is solved for one of its columns: the leftmost that no predictor or
// window reads. That works through + - * /, log, log1p, exp, sqrt, scale, not, present() and a
// comparison with a constant, and dates are rounded to the day. Any other let is an error.
// Where the window is the outcome itself, as in a cure model, its Draw gives the follow-up time of
// a row without the event.
func (m *Model) Record(t *table.Table, g *graph.Graph, draws []Draw) ([]Cells, error) {
	if g.Cells != nil {
		return nil, errors.New("the outcomes of a model with cells belong to its cells, and cannot be written into the rows of its table; use RecordCells")
	}
	converted := make([]record.Draw, len(draws))
	for k, d := range draws {
		converted[k] = record.Draw(d)
	}
	columns, err := record.Record(m.checked, t, g, converted)
	if err != nil {
		return nil, err
	}
	cells := make([]Cells, len(columns))
	for i, c := range columns {
		cells[i] = Cells(c)
	}
	return cells, nil
}
