package compiler

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/bind"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// A keep statement is applied before all else. The rest of the compiler sees a table of the kept
// rows alone, and what it says of rows is then numbered again as in the whole table.

// subset is the rows of a table that a model keeps.
type subset struct {
	table    *table.Table
	rows     []int32 // in the whole table; nil if the model has no keep statement
	whole    int     // the number of rows there
	reasons  map[int]string
	warnings []string
}

func (m *Model) subsetOf(t *table.Table, threads int) (*subset, error) {
	s, when := &subset{table: t, whole: t.Rows(), reasons: map[int]string{}}, m.checked.Keep
	if when == nil || t.Rows() == 0 {
		return s, nil
	}
	f, err := frame.New(m.checked, frame.Config{Table: t, Everywhere: []*model.Expr{when}, Threads: threads})
	if err != nil {
		return nil, err
	}
	if err := f.Evaluate(when); err != nil {
		return nil, err
	}
	v, unmet, undecided := f.Value(when), "the model keeps only rows where "+when.String(), map[string]int{}
	for row, holds := range v.Numbers {
		switch gap, lacks := v.Gap(row); {
		case lacks && gap.IsFault():
			return nil, f.Fault(gap, row)
		case lacks:
			s.reasons[row] = f.Explain(gap)
			undecided[s.reasons[row]]++
		case holds == 1:
			s.rows = append(s.rows, int32(row))
		default:
			s.reasons[row] = unmet
		}
	}
	if s.rows == nil {
		return nil, fmt.Errorf("%s: %s, and there are none", t.Name(), unmet)
	}
	s.table, s.warnings = t.Select(s.rows), f.Warnings()
	for _, reason := range slices.Sorted(maps.Keys(undecided)) {
		s.warnings = append(s.warnings, fmt.Sprintf("keep left out %s in which %s", model.Count(undecided[reason], "row"), reason))
	}
	return s, nil
}

// input numbers a row of the subset, or a new row after it, as in the whole table.
func (s *subset) input(row int32) int32 {
	if int(row) < len(s.rows) {
		return s.rows[row]
	}
	return row + int32(s.whole-s.table.Rows())
}

// place is the inverse of input, for a row that is kept.
func (s *subset) place(input int32) int32 {
	row, _ := slices.BinarySearch(s.rows, input)
	return int32(row)
}

// widen makes a result for the subset one for the whole table.
func (s *subset) widen(r *bind.Result) {
	if s.rows == nil {
		return
	}
	g := r.Graph
	g.Warnings = append(slices.DeleteFunc(s.warnings, func(w string) bool { return slices.Contains(g.Warnings, w) }), g.Warnings...)
	if g.Cells != nil {
		g.Cells = renumberMembers(g.Cells, s.input)
		return
	}
	for row, reason := range r.Skipped {
		s.reasons[int(s.input(int32(row)))] = reason
	}
	g.Input, g.Tally.Read, r.Skipped = renumber(g.Input, s.input), s.whole, s.reasons
}

func renumber(rows []int32, number func(int32) int32) []int32 {
	out := make([]int32, len(rows))
	for i, row := range rows {
		out[i] = number(row)
	}
	return out
}

// renumberMembers returns cells whose spells give their rows other numbers.
func renumberMembers(c *graph.Cells, number func(int32) int32) *graph.Cells {
	if c.Hazard == nil {
		return c
	}
	cells, hazard := *c, *c.Hazard
	cells.Hazard, hazard.Members = &hazard, slices.Clone(hazard.Members)
	for spell, rows := range hazard.Members {
		hazard.Members[spell] = renumber(rows, number)
	}
	return &cells
}

// scatter returns the subset's values by row of the whole table, with none in the other rows.
func scatter[T any](s *subset, values []T, none T) []T {
	if s.rows == nil {
		return values
	}
	out := slices.Repeat([]T{none}, s.whole)
	for i, row := range s.rows {
		out[row] = values[i]
	}
	return out
}
