package frame

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/model"
)

// Grid is what a frame needs to know of the cells that its rows are laid out in.
type Grid struct {
	Later   []bool               // by cell: whether it is after the cutoff
	Columns map[string][]float64 // the cells' own, by name
	// Links returns the rows from which the cells take a value.
	Links func(e *model.Expr) []Link
	// Describe returns a phrase that begins "the cell".
	Describe func(cell int) string
}

// Link joins a row to the cells from From up to, but not including, To.
type Link struct{ Row, From, To int32 }

type spread struct {
	Grid
	rows *Frame
}

// Spread returns a frame whose rows are cells, ready to evaluate the roots. Their carried parts must
// be among the roots of f, and have been evaluated.
func (f *Frame) Spread(grid Grid, roots []*model.Expr) (*Frame, error) {
	n, cells := len(f.values), *f
	cells.Rows, cells.Later, cells.cells = len(grid.Later), grid.Later, &spread{grid, f}
	cells.values, cells.done, cells.uses = make([]Value, n), make([]bool, n), make([]int, n)
	cells.needed = model.Reach(slices.Concat(f.needed, roots)...)
	for _, e := range cells.needed {
		if cells.done[e.ID] = e.IsCarried() || e.Op == model.OpCell; e.Op == model.OpCell {
			cells.values[e.ID].Numbers = slices.Clone(grid.Columns[e.Name])
		}
	}
	cells.countUses(roots)
	for _, e := range model.Carried(roots...) {
		var err error
		if cells.values[e.ID], err = cells.cells.carry(e); err != nil {
			return nil, err
		}
	}
	return &cells, nil
}

// carry gives each cell the value that its rows have. A row that lacks it yields to one that has it.
func (s *spread) carry(e *model.Expr) (Value, error) {
	v, from := s.rows.Value(e), filled(len(s.Later), int32(-1))
	lacks := func(row int32) bool {
		gap, ok := v.Gap(int(row))
		return ok && !gap.IsFault()
	}
	for _, link := range s.Links(e) {
		for cell := link.From; cell < link.To; cell++ {
			switch held := from[cell]; {
			case held < 0, lacks(held) && (!lacks(link.Row) || v.Compare(link.Row, held) < 0):
				from[cell] = link.Row
			case !lacks(link.Row) && v.Compare(held, link.Row) != 0:
				return Value{}, s.rows.Errorf(int(link.Row), []*model.Expr{e},
					"gives %s another value than line %d does, though both rows belong to %s\n"+
						"  hint: a cell has one value of each covariate; add it to by, or take it out of the model",
					e, s.rows.tables[0].Line(int(held)), s.Describe(int(cell)))
			}
		}
	}
	parts := model.Reach(e)
	none := gapOf(parts[slices.IndexFunc(parts, (*model.Expr).IsColumn)], missing)
	if v.IsText() {
		return Value{Codes: gatherOr(v.Codes, from, none.code()), Levels: v.Levels}, nil
	}
	return Value{Numbers: gatherOr(v.Numbers, from, none.number())}, nil
}

func gatherOr[T any](values []T, rows []int32, none T) []T {
	out := filled(len(rows), none)
	for i, row := range rows {
		if row >= 0 {
			out[i] = values[row]
		}
	}
	return out
}

// Compare orders the values of two rows, in a way that does not depend on the other rows.
func (v Value) Compare(a, b int32) int {
	switch {
	case v.IsText() && v.Codes[a] >= 0 && v.Codes[b] >= 0:
		return cmp.Compare(v.Levels[v.Codes[a]], v.Levels[v.Codes[b]])
	case v.IsText():
		return cmp.Compare(v.Codes[a], v.Codes[b])
	case math.IsNaN(v.Numbers[a]) && math.IsNaN(v.Numbers[b]):
		return cmp.Compare(math.Float64bits(v.Numbers[a]), math.Float64bits(v.Numbers[b]))
	}
	return cmp.Compare(v.Numbers[a], v.Numbers[b])
}

// blame points to a row of the table if the culprits read one, and otherwise names the cell.
func (s *spread) blame(cell int, culprits []*model.Expr, reason string) error {
	if carried := model.Carried(culprits...); len(carried) > 0 {
		for _, link := range s.Links(carried[0]) {
			if int(link.From) <= cell && cell < int(link.To) {
				return s.rows.Errorf(int(link.Row), culprits, "%s", reason)
			}
		}
	}
	return fmt.Errorf("%s: %s %s", s.rows.tables[0].Name(), s.Describe(cell), reason)
}
