package cells

// Simulated cells go back into a table in two ways. A listing is written anew, each of its rows a copy
// of one with the same origin and segment, which carries the covariates. A book keeps its rows, and
// each event is given a day at random among those that its cell covers.

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
)

// Recorded is a table of simulated events.
type Recorded struct {
	Rows     []int32 // for each of its rows, the one of the old table that it copies
	Names    []string
	Text     [][]string // for each of the named columns, which are replaced or added
	Warnings []string
}

type recorder struct {
	*layout
	Recorded
	g     *graph.Graph
	order []int // the graph's rows, by segment or spell, then origin, then delay
	isLag bool  // whether the event's column holds its distance from the origin
}

// Record writes draws, by outcome and row of a graph that was bound to the table for simulation.
func Record(m *model.Model, t *table.Table, g *graph.Graph, draws [][]float64, seed uint64) (*Recorded, error) {
	spec := m.Cells
	r := &recorder{g: g, layout: &layout{
		Layout: Layout{Cells: Describe(spec)}, spec: spec, config: frame.Config{Table: t, Frozen: &g.Source.Frozen},
		simulate: true, cutoff: int(spec.Cutoff.Number),
	}}
	entries, err := r.read(m)
	if err != nil {
		return nil, err
	}
	if err := r.chooseColumns(m); err != nil {
		return nil, err
	}
	for row := range g.Rows {
		r.order = append(r.order, row)
	}
	slices.SortFunc(r.order, func(a, b int) int { return cmp.Compare(g.Input[a], g.Input[b]) })
	if spec.IsBook() {
		r.recordBook(r.cover(entries), draws, rand.New(rand.NewPCG(seed, 0x64617973)))
		return &r.Recorded, nil
	}
	if spec.IsWide() {
		return &r.Recorded, r.recordTriangle(entries, draws[spec.Outcome.Index])
	}
	return &r.Recorded, r.recordListing(entries, draws[spec.Outcome.Index])
}

// chooseColumns names the event's column; then a listing's origin and amount, or a book's other outcomes.
func (r *recorder) chooseColumns(m *model.Model) error {
	spec, columns := r.spec, []*model.Expr{r.spec.Event}
	isOrigin := func(e *model.Expr) bool { return e.String() == spec.Origin.String() }
	if e := spec.Event; e != nil && e.Op == "+" && slices.ContainsFunc(e.Args, isOrigin) {
		columns[0], r.isLag = e.Args[1-slices.IndexFunc(e.Args, isOrigin)], true
	}
	if !spec.IsBook() {
		columns = slices.DeleteFunc(append(columns, spec.Origin, spec.Amount), func(e *model.Expr) bool { return e == nil })
	}
	for _, o := range m.Outcomes {
		if o.IsOrdinal() {
			return m.File.Errorf(o.Value.Syntax, "simulated cells cannot be written back: %s is ordinal", o.Name)
		} else if o.IsCensored() {
			return m.File.Errorf(o.Value.Syntax, "simulated cells cannot be written back: %s is censored", o.Name)
		} else if o != spec.Outcome {
			columns = append(columns, o.Value)
		}
	}
	for _, e := range columns {
		if !e.IsColumn() {
			d := m.File.Errorf(e.Syntax, "simulated cells cannot be written back: %s is not a column", e)
			d.Hint = "to simulate it, give it a column of its own"
			return d
		}
		name := e.Name
		if column, err := r.config.Table.Column(name); err == nil {
			name = column.Name()
		}
		r.Names, r.Text = append(r.Names, name), append(r.Text, nil)
	}
	return nil
}

func (r *recorder) eventText(origin, event int) string {
	if r.isLag {
		return fmt.Sprint(event - origin)
	}
	return r.spec.FormatTime(event)
}

// samples returns a function that gives a cell the entry whose row it is to copy.
func (r *recorder) samples(entries []entry) func(cell int) entry {
	type line struct {
		segment string
		origin  int
	}
	c, samples := r.g.Cells, map[line]entry{}
	for _, e := range slices.Backward(entries) {
		segment := r.Cells.Segments[e.segment]
		samples[line{segment, r.spec.Period.Of(e.origin)}], samples[line{segment, never}] = e, e
	}
	return func(cell int) entry {
		segment, origin := c.Segments[c.Segment[cell]], int(c.Origin[cell])
		if e, found := samples[line{segment, origin}]; found {
			return e
		}
		return entry{row: samples[line{segment, never}].row, origin: c.Period.Start(origin)}
	}
}

// recordListing writes a row for each cell or, if the listing has no amount, for each event.
func (r *recorder) recordListing(entries []entry, values []float64) error {
	c, sampleOf, amount := r.g.Cells, r.samples(entries), 0.0
	for _, row := range r.order {
		if r.spec.Triangle != model.Cumulative || c.Calendar[row] == c.Origin[row] {
			amount = 0
		}
		e := sampleOf(row)
		amount += values[row]
		text := []string{r.eventText(e.origin, max(e.origin, c.Period.Start(int(c.Calendar[row])))), r.spec.FormatTime(e.origin), model.FormatNumber(amount)}
		copies := 1.0
		switch y := values[row]; {
		case r.spec.Amount != nil:
		case y < 0 || y != math.Floor(y) || float64(len(r.Rows))+y > model.MaxCells:
			return r.errorf("a simulated cell holds %v, which cannot be written as a row for each event; give the cells an amount", y)
		case y == 0 && c.Calendar[row] == c.Origin[row]: // a row without an event keeps the origin in the table
			text[0] = ""
		default:
			copies = y
		}
		for range int(copies) {
			r.Rows = append(r.Rows, e.row)
			for j := range r.Text {
				r.Text[j] = append(r.Text[j], text[j])
			}
		}
	}
	return nil
}

// recordBook lets each event take the rows of its spell that are then at risk.
func (r *recorder) recordBook(entries []entry, draws [][]float64, rng *rand.Rand) {
	c, byRow, place := r.g.Cells, make([]entry, r.rows.Rows), make([]int, r.rows.Rows)
	for _, e := range entries {
		byRow[e.row] = e
	}
	for row, later := range r.rows.Later {
		if place[row] = len(r.Rows); !later {
			r.Rows = append(r.Rows, int32(row))
		}
	}
	for j := range r.Text {
		r.Text[j] = make([]string, len(r.Rows))
	}
	others, outlived := slices.Delete(slices.Clone(draws), c.Outcome, c.Outcome+1), map[int32]bool{}
	for _, row := range r.order {
		if draws[c.Outcome][row] != 1 {
			continue
		}
		members, until := c.Hazard.Members[c.Hazard.Spell[row]], math.MinInt
		for _, member := range members {
			until = max(until, byRow[member].until)
		}
		from := max(byRow[members[0]].origin, c.Period.Start(int(c.Calendar[row])))
		day := from + rng.IntN(min(until, c.Period.Start(int(c.Calendar[row])+1))-from)
		for _, member := range members {
			if e := byRow[member]; e.origin > day {
				outlived[member] = true
			} else if day < e.until && r.Text[0][place[member]] == "" {
				r.Text[0][place[member]] = r.eventText(e.origin, day)
				for j, values := range others {
					r.Text[j+1][place[member]] = model.FormatNumber(values[row])
				}
			}
		}
	}
	if len(outlived) > 0 {
		r.Warnings = []string{fmt.Sprintf("%s began after a simulated event of the same %s, and had the hazard that there would have been "+
			"without that event; this is not exact if the hazard depends on the age of a spell or on what it has at risk", model.Count(len(outlived), "row"), c.By)}
	}
}
