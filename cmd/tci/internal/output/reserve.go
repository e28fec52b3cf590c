// Package output puts predictions, reserves and effects into words, tables and CSV.
package output

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

// Reserve is a reserve with its words. Its JSON is that of tci reserve.
type Reserve struct {
	*reserve.Result
	Warnings []string `json:"warnings"` // reasons to doubt the figures
	Notes    []string `json:"notes"`    // what the figures cover, and what was left out
}

// NewReserve works out a reserve and its words.
func NewReserve(ctx context.Context, g *graph.Graph, fit *runtime.Result, o reserve.Options) (*Reserve, error) {
	result, err := reserve.Run(ctx, g, fit, o)
	if err != nil {
		return nil, err
	}
	r := &Reserve{Result: result, Warnings: []string{}, Notes: notes(result)}
	if g.Cells != nil {
		r.Notes = cellNotes(result, g.Cells)
	}
	for _, f := range r.Findings {
		words := ""
		if g.Cells != nil {
			words = cellWarning(f, r.Basis)
		}
		if words == "" {
			words = warning(f)
		}
		r.Warnings = append(r.Warnings, words)
	}
	return r, nil
}

// IDs reads the columns of IDs in which a reserve cannot look for clusters by itself.
func IDs(model *compiler.Model, t *table.Table, g *graph.Graph) (ids []reserve.Grouping) {
	for _, name := range model.IDColumns() {
		hasLatent := g.Cells == nil && slices.ContainsFunc(g.Latents, func(l graph.Latent) bool { return l.By == name })
		if column, err := t.Column(name); err == nil && !hasLatent {
			labels, codes := column.Levels()
			ids = append(ids, reserve.Grouping{Name: name, Labels: labels, Codes: codes})
		}
	}
	return ids
}

// Unmixed warns if the chains disagree on some latents.
func Unmixed(latents []string) []string {
	if len(latents) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the chains have not mixed in %s, so these numbers are less sure than they say; use more --draws", render.Some(latents, 5))}
}

func warning(f reserve.Finding) string {
	switch f.Kind {
	case reserve.Silence:
		return fmt.Sprintf("no %s was reported in the %s before the cutoff, where the model expects %s; if the data end earlier "+
			"than the cutoff, the reserve is too low: set the cutoff to the last day that they cover",
			f.Outcome, render.Counted(f.Days, "day"), render.Fixed(f.Expected, 0))
	case reserve.CalendarEffect:
		return fmt.Sprintf("do not trust the interval: the last %d days had %s of %s where the model expects %s, so something acts "+
			"on calendar time or the delay's family is wrong; compare families, try a walk in calendar time as in models/hazard.tci, "+
			"and back-test with tci evaluate --cutoffs", f.Days, render.Counted(int(f.Size), "report"), f.Outcome, render.Fixed(f.Expected, 1))
	case reserve.Clustered:
		return fmt.Sprintf("do not trust the interval: %.0f%% of the reports of %s share their day and %s with another, so one event "+
			"takes several rows, which the model counts as separate; use cells with by = %[3]s, as in models/hazard.tci", 100*f.Size, f.Outcome, f.Names[0])
	case reserve.Implausible:
		return fmt.Sprintf("do not trust the interval: the reserve is many times the %s of %s so far, and rests on the model's "+
			"assumptions more than on the data; compare families, or add older rows", render.Counted(int(f.Size), "report"), f.Outcome)
	case reserve.NoCovariance:
		return "the fit has no covariance, so the sd and quantiles lack parameter error and are too narrow; fit again with standard errors"
	case reserve.Undetermined:
		return fmt.Sprintf("the fit does not determine %s; parameter error covers what it does determine, so the sd and quantiles "+
			"are too narrow if other values there would change the reserve; tci summary says what to do", render.Some(f.Names, 5))
	case reserve.RowsLeftOut:
		return fmt.Sprintf("the reserve leaves out %s whose window or outcome is missing", render.Counted(int(f.Size), "row"))
	case reserve.MissingAmounts:
		return fmt.Sprintf("%s is missing in %s, which add nothing to its reported and ultimate sums", f.Outcome, render.Counted(int(f.Size), "reported row"))
	case reserve.BandedAmounts:
		return fmt.Sprintf("%s is known only within an interval in %s, which count its lower end; so its reported and ultimate "+
			"sums and its chain ladder are too low, though what is to come is not", f.Outcome, render.Counted(int(f.Size), "reported row"))
	case reserve.Unmixed:
		return Unmixed(f.Names)[0]
	case reserve.UnknownLimit:
		return UnknownLimit(f.Outcome)
	case reserve.ParameterError:
		return fmt.Sprintf("the parameter error of %s is over half its reserve: the data say little about what is to come, "+
			"and the sd and quantiles are rough", f.Outcome)
	case reserve.MonteCarloError:
		if f.Size > 1 {
			return fmt.Sprintf("the sd of %s is lost in its Monte Carlo error; ask for more draws", f.Outcome)
		}
		return fmt.Sprintf("the sd of %s has a Monte Carlo error of %.0f%%; ask for more draws", f.Outcome, 100*f.Size)
	case reserve.Extrapolated:
		return fmt.Sprintf("%.0f%% of the reserve has a delay longer than any seen, and rests on the tail of the %s family alone; "+
			"try others", 100*f.Size, f.Names[0])
	}
	panic("no words for the finding " + f.Kind)
}

// Leak warns if every row of a book, which was bound with its truth, has an event that is reported
// late. The rows that are open at the cutoff are then the very events to come.
func Leak(book *compiler.Book, event string) []string {
	e, err := outcomes.ChooseEvent(book.Graph, event)
	if err != nil || e.Delay == graph.None || slices.Contains(book.Truth[e.Outcome], 0) {
		return nil
	}
	return []string{fmt.Sprintf("every row of the table has a report of %s, so the rows that are open at the cutoff give the answer away, "+
		"and could not have been known then; to reserve from a listing of reports, use models/listing.tci", book.Graph.Outcomes[e.Outcome].Name)}
}

// UnknownLimit is the warning for an amount that is censored at what is not a limit of every row.
func UnknownLimit(amount string) string {
	return fmt.Sprintf("%s is censored, but its limits are not known, so what is to come is counted at its full value; "+
		"if it has policy limits, write `censor right when %[1]s >= limit` and give every row one", amount)
}

func notes(r *reserve.Result) []string {
	if r.Basis.Cutoff == "" {
		return []string{fmt.Sprintf("The window of %s is not a constant less a date column, so there are "+
			"no origin periods, run-off or chain ladder.", r.Basis.Delay)}
	}
	notes := []string{fmt.Sprintf("The delay runs from %s. If that is the start of cover, the reserve includes "+
		"unexpired risk: events that will happen after the cutoff in rows begun by then.", r.Basis.Origin)}
	if r.Basis.Discount > 0 {
		notes = append(notes, fmt.Sprintf("Unreported amounts and their run-off are present values at the cutoff, at %.4g%% a year, "+
			"as if each were paid when it is reported.", 100*r.Basis.Discount))
	}
	if r.ChainLadder == nil {
		notes = append(notes, "The chain ladder fails for some origins, since one of its factors would divide by 0.")
	}
	return notes
}

// Measure is a measure that can write its figures.
type Measure reserve.Measure

// Measures returns the count, then the amounts.
func (r *Reserve) Measures() (measures []*Measure) {
	for _, m := range r.Result.Measures() {
		measures = append(measures, (*Measure)(&m))
	}
	return measures
}

// levels returns the keys of the quantiles, in order.
func (m *Measure) levels() []string { return slices.Sorted(maps.Keys(m.Unreported.Quantiles)) }
