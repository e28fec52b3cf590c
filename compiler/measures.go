package compiler

import (
	"math"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// Measure is a network measure at every row of a table, in input order. It is NaN in a row that
// is not an edge, for want of an end, a start or a weight, or because it is not kept.
type Measure struct {
	Name   string // "trade.out(seller)"
	Values []float64
}

// Measures returns every measure of every network of the model, at both ends of each row.
// The table needs only the columns of the networks and of keep.
func (m *Model) Measures(t *table.Table, threads int) ([]Measure, error) {
	var all []*model.Expr
	for _, n := range m.checked.Networks {
		all = append(all, n.Measures...)
	}
	if all == nil {
		d := m.checked.File.Errorf(nil, "the model has no network")
		d.Hint = "add one, such as network n = source -> target from start until end"
		return nil, d
	}
	kept, err := m.subsetOf(t, threads)
	if err != nil {
		return nil, err
	}
	f, err := frame.New(m.checked, frame.Config{Table: kept.table, Everywhere: all, Frozen: m.frozen, Threads: threads})
	if err != nil {
		return nil, err
	}
	if err := f.Evaluate(all...); err != nil {
		return nil, err
	}
	measures := make([]Measure, len(all))
	for i, e := range all {
		v := f.Value(e)
		for row := range v.Numbers {
			if gap, ok := v.Gap(row); ok && gap.IsFault() {
				return nil, f.Fault(gap, row)
			} else if ok {
				v.Numbers[row] = math.NaN()
			}
		}
		measures[i] = Measure{e.String(), scatter(kept, v.Numbers, math.NaN())}
	}
	return measures, nil
}
