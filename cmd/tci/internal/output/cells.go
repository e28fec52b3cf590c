package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// Noun is what a graph's rows are called.
func Noun(g *graph.Graph) string {
	if g.Cells != nil {
		return "cell"
	}
	return "row"
}

// Skipped describes what a book leaves out, with the first reason, or returns "".
func Skipped(book *compiler.Book) string {
	if len(book.Skipped) == 0 {
		return ""
	}
	place := fmt.Sprint("row ", book.Skipped[0].Input+1)
	if book.Graph.Cells != nil {
		place = "the first"
	}
	return fmt.Sprintf("%s that cannot be scored (%s: %s)", render.Counted(len(book.Skipped), Noun(book.Graph)), place, book.Skipped[0].Reason)
}

// WriteCells writes a line for each cell, from the predictions of all of a graph's rows. The cells
// of a book's own rows get their numbers and IDs from the sheet.
func (s *Sheet) WriteCells(w *csvout.Writer, g *graph.Graph, r *predict.Result) {
	c := g.Cells
	ofRows := c.Hazard != nil && c.By == ""
	tableRow := func(row int32) int {
		if !ofRows {
			return 0
		}
		return int(c.Hazard.Members[c.Hazard.Spell[row]][0])
	}
	if ofRows {
		s.writeIDNames(w)
	} else if c.By != "" {
		w.Text(c.By)
	}
	w.Text("cell.origin", "cell.delay", "cell.calendar", g.Outcomes[c.Outcome].Name)
	r = withErrors(r)
	writeNames(w, r)
	for _, row := range slices.SortedFunc(slices.Values(r.Rows), func(a, b int32) int {
		return cmp.Or(cmp.Compare(tableRow(a), tableRow(b)), cmp.Compare(g.Input[a], g.Input[b]))
	}) {
		if ofRows {
			s.writeIDs(w, tableRow(row))
		} else if c.By != "" {
			w.Text(c.Segments[c.Segment[row]])
		}
		seen := math.NaN()
		if int(row) < g.Fitted {
			seen = g.Outcomes[c.Outcome].Value[row]
		}
		w.Text(c.FirstDay(int(c.Origin[row])), strconv.Itoa(int(c.Calendar[row]-c.Origin[row])), c.FirstDay(int(c.Calendar[row])))
		w.Number(seen)
		w.Row(writeCells(w, r, int(row)))
	}
}

// cellWarning words the findings that differ for cells, and returns "" for the others.
func cellWarning(f reserve.Finding, b reserve.Basis) string {
	stretch := render.Counted(f.Days, "day")
	if b.Cells == graph.Numbered.Name() {
		stretch = render.Counted(f.Days, b.Cells)
	}
	switch f.Kind {
	case reserve.Silence:
		return fmt.Sprintf("nothing was reported in the %s before the cutoff, which is too long for chance; if the data end earlier "+
			"than the cutoff, the reserve is wrong: set the cutoff to the end of the last period that they cover", stretch)
	case reserve.CalendarEffect:
		return fmt.Sprintf("do not trust the interval: %s came to %s in the last %s, where the model expects %s, so something acts on "+
			"calendar time; add a latent along cell.calendar, and back-test with tci evaluate --cutoffs",
			f.Outcome, render.Fixed(f.Size, 0), stretch, render.Fixed(f.Expected, 1))
	case reserve.Clustered:
		return fmt.Sprintf("do not trust the interval: %.0f%% of the reports of %s share their %s and %s with another, so one event "+
			"takes several rows, which the model counts as separate; put by = %[4]s in its cells", 100*f.Size, f.Outcome, b.Cells, f.Names[0])
	case reserve.Implausible:
		return fmt.Sprintf("do not trust the interval: the reserve of %s is many times the %s reported so far, and rests on the model's "+
			"assumptions more than on the data; add older origins, or wait for more reports", f.Outcome, render.Fixed(f.Size, 0))
	case reserve.MissingAmounts:
		return fmt.Sprintf("%s is missing in %s up to the cutoff, which add nothing to its reported and ultimate sums",
			f.Outcome, render.Counted(int(f.Size), "cell"))
	case reserve.Extrapolated:
		return fmt.Sprintf("%.0f%% of the reserve has a delay longer than that of any report so far, and rests on the model's "+
			"assumptions alone; add older origins, or lower longest", 100*f.Size)
	}
	return ""
}

func cellNotes(r *reserve.Result, c *graph.Cells) []string {
	notes := []string{"The reserve covers the origins up to the cutoff, as far as the longest delay of the cells."}
	if c.Hazard != nil {
		notes[0] = "The reserve covers the rows begun by the cutoff, for as long as they are at risk, and so includes unexpired risk."
	}
	if per := "a year"; r.Basis.Discount > 0 {
		if c.Period == graph.Numbered {
			per = "a period"
		}
		notes = append(notes, fmt.Sprintf("Unreported amounts and their run-off are present values at the cutoff, at %.4g%% %s, "+
			"as if each were paid in the middle of its period.", 100*r.Basis.Discount, per))
	}
	return notes
}
