// Package cells lays a table out in periods of time, as a model's cells statement says.
//
// A listing becomes a grid of origins and delays (listing.go), and a book becomes spells at risk
// (book.go). Which cells there are, and what those up to the cutoff hold, depends only on what was
// known at the cutoff. Neither they nor their order depends on the order of the table's rows.
package cells

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// Layout is a table in cells.
type Layout struct {
	Frame    *frame.Frame // its rows are the cells
	Cells    *graph.Cells // in the order of those rows
	Ranks    []float64    // nil unless the model uses them
	Warnings []string
}

// layout is a Layout in the making.
type layout struct {
	Layout
	spec     *model.Cells
	config   frame.Config
	simulate bool
	rows     *frame.Frame
	carried  []*model.Expr
	cutoff   int // the last day that is seen
	columns  map[string][]float64
	links    func(e *model.Expr) []frame.Link
}

// Describe returns the parts of the cells that need no data.
func Describe(spec *model.Cells) *graph.Cells {
	c := &graph.Cells{Outcome: spec.Outcome.Index, Period: spec.Period, Const: spec.Cutoff.Name, By: spec.By.Label}
	c.Cutoff = spec.Period.Of(int(spec.Cutoff.Number))
	if spec.Amount != nil {
		c.Amount = spec.Amount.String()
	} else if spec.Triangle != "" {
		c.Amount = spec.Outcome.Name
	}
	if c.Last = c.Cutoff; spec.IsBook() {
		c.Hazard = &graph.Hazard{}
	}
	return c
}

// Lay returns the cells of a table, with a frame that is ready to evaluate the roots of the config.
// For a simulation the table needs no events, and those of a book are ignored.
func Lay(m *model.Model, config frame.Config, simulate bool) (*Layout, error) {
	spec, roots := m.Cells, slices.Concat(config.Everywhere, config.InTable, config.Optional)
	l := &layout{
		Layout: Layout{Cells: Describe(spec)}, spec: spec, config: config, simulate: simulate,
		carried: model.Carried(roots...), cutoff: int(spec.Cutoff.Number), columns: map[string][]float64{},
	}
	entries, err := l.read(m)
	if err != nil {
		return nil, err
	}
	if spec.IsBook() {
		err = l.layBook(entries)
	} else {
		err = l.layListing(entries)
	}
	if err != nil {
		return nil, err
	}
	uses := func(column string) bool {
		return slices.ContainsFunc(model.Reach(roots...), func(e *model.Expr) bool { return e.Op == model.OpCell && e.Name == column })
	}
	if uses(model.CellRank) {
		l.rank()
	}
	l.Frame, err = l.rows.Spread(frame.Grid{Later: l.addTimes(), Columns: l.columns, Links: l.links, Describe: l.describe}, roots)
	return &l.Layout, err
}

func (l *layout) checkSize(count float64) error {
	if count > model.MaxCells {
		return l.errorf("these rows make %.0f cells, and the limit is %d\n"+
			"  hint: use a longer period or a lower longest, and look for a date that is far from the rest", count, model.MaxCells)
	}
	return nil
}

// reserve makes room for the cells, unless they are too many.
func (l *layout) reserve(count float64) error {
	if err := l.checkSize(count); err != nil {
		return err
	}
	c, n := l.Cells, int(count)
	c.Origin, c.Calendar, c.Segment = make([]int32, 0, n), make([]int32, 0, n), make([]int32, 0, n)
	c.Eventual, l.columns[model.CellValue] = make([]float64, n), make([]float64, n)
	return nil
}

// add appends the cells of one origin, up to a calendar period.
func (l *layout) add(segment int32, origin, last int) {
	c := l.Cells
	for period := origin; period <= last; period++ {
		c.Origin, c.Calendar, c.Segment = append(c.Origin, int32(origin)), append(c.Calendar, int32(period)), append(c.Segment, segment)
	}
}

// addTimes makes the columns of time, and marks the cells after the cutoff.
func (l *layout) addTimes() (later []bool) {
	c, n := l.Cells, len(l.Cells.Origin)
	origins, calendars, delays := make([]float64, n), make([]float64, n), make([]float64, n)
	later = make([]bool, n)
	for cell := range n {
		origin, calendar := int(c.Origin[cell]), int(c.Calendar[cell])
		origins[cell], calendars[cell] = float64(c.Period.Start(origin)), float64(c.Period.Start(calendar))
		delays[cell], later[cell] = float64(calendar-origin), calendar > c.Cutoff
		if later[cell] && calendar > c.Last {
			l.columns[model.CellValue][cell] = math.NaN()
		}
	}
	l.columns[model.CellOrigin], l.columns[model.CellCalendar], l.columns[model.CellDelay] = origins, calendars, delays
	return later
}

func (l *layout) describe(cell int) string {
	c := l.Cells
	text := fmt.Sprintf("the cell of origin %s and delay %d", l.spec.FormatTime(c.Period.Start(int(c.Origin[cell]))), c.Calendar[cell]-c.Origin[cell])
	if c.By != "" {
		text += fmt.Sprintf(" for %s %q", c.By, c.Segments[c.Segment[cell]])
	}
	return text
}

// nameSegments keeps the segments that some entries have, and returns the new code of each, or None.
func (l *layout) nameSegments(entries []entry) []int32 {
	all := l.Cells.Segments
	moves := slices.Repeat([]int32{graph.None}, len(all))
	for _, e := range entries {
		moves[e.segment] = 0
	}
	l.Cells.Segments = nil
	for code, name := range all {
		if moves[code] == 0 {
			moves[code], l.Cells.Segments = int32(len(l.Cells.Segments)), append(l.Cells.Segments, name)
		}
	}
	return moves
}

func (l *layout) warnf(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
}

func (l *layout) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", l.config.Table.Name(), fmt.Sprintf(format, args...))
}
