// Package evaluate holds models against outcomes that their fits did not see.
//
// The split follows Yoo, Tseung and Fung (arXiv:2509.20803, section 5.4): the book's rows are
// divided at random into training and validation, and the rows after the cutoff are the future.
// A back-test fits the whole book at an earlier cutoff and compares its reserve with what came.
package evaluate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/runtime"
)

// DefaultValidation is the share of rows that is held out unless another is asked for.
const DefaultValidation = 0.2

// Candidate is a model to evaluate.
type Candidate struct {
	Name  string
	Model *compiler.Model
}

// Options control an evaluation.
type Options struct {
	draws.Settings
	Precision  float64 // of the fits
	Event      string  // as in outcomes.ChooseEvent
	Validation float64 // the share of the book's rows to hold out
	// Through is the last day on which the data are complete; by default, that of the last report.
	Through time.Time
	// Eventual, if set, says for each row of the table whether its event ever came (1) or not (0).
	// It takes the place of later reports.
	Eventual []float64
	Cutoffs  []time.Time // for back-tests; a numbered period is the day with its number
}

// Result is the evaluation of every candidate, in their order.
type Result struct {
	Event   string   `json:"event"` // empty if the models have none
	Cutoff  string   `json:"cutoff,omitempty"`
	Through string   `json:"through,omitempty"` // empty if outcomes are taken as final
	Seed    uint64   `json:"seed"`
	Models  []Model  `json:"models"`
	Notes   []string `json:"notes"`

	backtestsOnly bool // the models themselves were not fitted
}

// Model is the evaluation of one candidate.
type Model struct {
	Name string `json:"name"`
	Status
	Scores    []Score        `json:"scores"`
	Outcomes  []OutcomeScore `json:"outcomes,omitempty"` // those that are not events
	Backtests []Backtest     `json:"backtests,omitempty"`
}

// Status says how a fit, and the work that followed from it, went.
type Status struct {
	Converged bool     `json:"converged"`
	Warnings  []string `json:"warnings,omitempty"`
	Error     string   `json:"error,omitempty"` // if set, there are no figures
}

// Fits yields the name and status of every fit.
func (r *Result) Fits(yield func(string, Status) bool) {
	for _, m := range r.Models {
		if !r.backtestsOnly && !yield(m.Name, m.Status) {
			return
		}
		for _, b := range m.Backtests {
			if !yield(m.Name+" at "+b.Cutoff, b.Status) {
				return
			}
		}
	}
}

// evaluation is what all candidates share.
type evaluation struct {
	Options
	table      *table.Table
	holdOut    []bool
	cutoffName string // the constant that holds the cutoff
	through    int    // in days since 1970-01-01; meaningless if final
	final      bool
	later      bool // whether the data say anything of events after the cutoff

	// These are by candidate.
	sizes []int    // of its training set
	bases []string // equal where likelihoods can be compared
}

// Run evaluates the candidates on one split. The failure of one fit is recorded in its Status.
func Run(ctx context.Context, candidates []Candidate, t *table.Table, o Options) (*Result, error) {
	e := &evaluation{Options: o, table: t}
	hasCells := candidates[0].Model.Outline().Cells != nil
	if slices.ContainsFunc(candidates, func(c Candidate) bool { return (c.Model.Outline().Cells != nil) != hasCells }) {
		return nil, errors.New("some of the models have cells and some have not: evaluate them apart, with --variants")
	} else if hasCells {
		return e.runCells(ctx, candidates)
	}
	first, err := e.bind(candidates[0].Model, nil)
	if err != nil {
		return nil, err
	}
	r := &Result{Seed: o.Seed}
	if first.hasEvent() {
		r.Event = first.Graph.Outcomes[first.event.Outcome].Name
	} else if o.Eventual != nil {
		return nil, errors.New("--eventual says whether an event ever came, and the model has no bernoulli outcome")
	}
	if err := e.settleDates(first, r); err != nil {
		return nil, err
	}
	e.split(first.Graph)
	for _, c := range candidates {
		m := Model{Name: c.Name, Scores: []Score{}}
		source, err := e.holdOutScores(ctx, c, &m)
		m.fail(err)
		for _, cutoff := range o.Cutoffs {
			if source != nil && ctx.Err() == nil {
				b := Backtest{Cutoff: cutoff.Format(time.DateOnly)}
				b.fail(e.backtest(ctx, c.Name, source, &b))
				m.Backtests = append(m.Backtests, b)
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.Models = append(r.Models, m)
	}
	r.Notes = e.notes(r)
	return r, nil
}

func (s *Status) fail(err error) {
	if err != nil {
		s.Error = err.Error()
	}
}

// settleDates decides how far the data can be trusted to show what came.
func (e *evaluation) settleDates(b *book, r *Result) error {
	calendar := b.calendar()
	if calendar == nil {
		if len(e.Cutoffs) > 0 || !e.Through.IsZero() {
			return errors.New("back-tests and a last complete day need a window of the form \"constant - date column\"")
		}
		e.final, e.later = true, e.Eventual != nil || b.hasEvent() && b.hidesEvents()
		return nil
	}
	r.Cutoff, e.cutoffName = days.ISO(calendar.Cutoff), calendar.Const
	if e.Eventual != nil {
		e.final, e.later = true, true
		return nil
	}
	if e.through = max(LastReport(b.Book, b.event), calendar.Cutoff); !e.Through.IsZero() {
		e.through = days.Of(e.Through)
	}
	r.Through, e.later = days.ISO(e.through), e.through > calendar.Cutoff
	if e.through < calendar.Cutoff {
		return fmt.Errorf("the data are complete only through %s, which is before the cutoff %s; set an earlier %s",
			r.Through, r.Cutoff, calendar.Const)
	}
	for _, cutoff := range e.Cutoffs {
		if days.Of(cutoff) >= e.through {
			return fmt.Errorf("a back-test at %s has nothing to compare with: the data end on %s", days.ISO(days.Of(cutoff)), r.Through)
		}
	}
	return nil
}

// split chooses the validation rows by their canonical order, so that it depends neither on the
// order of the table nor on anything after the cutoff.
func (e *evaluation) split(g *graph.Graph) {
	e.holdOut = make([]bool, e.table.Rows())
	order := rand.New(rand.NewPCG(e.Seed, 0x73706c6974)).Perm(g.Fitted)
	for _, row := range order[:int(math.Round(e.Validation*float64(g.Fitted)))] {
		e.holdOut[g.Input[row]] = true
	}
}

// fit fits a book and notes how that went. It also returns the settings for draws from the fit.
func (e *evaluation) fit(ctx context.Context, name string, g *graph.Graph, se runtime.SEMethod, s *Status) (*runtime.Result, draws.Settings, error) {
	settings := e.Settings
	if e.Progress != nil {
		settings.Progress = func(stage string, done float64) { e.Progress(name+": "+stage, done) }
	}
	options := runtime.Options{SE: se, Seed: e.Seed, Precision: e.Precision, Threads: e.Threads, Progress: settings.Progress}
	fit, err := runtime.Fit(ctx, g, options)
	if err == nil {
		s.Converged, s.Warnings = fit.Converged, slices.Clone(fit.Warnings)
	}
	return fit, settings, err
}

func (e *evaluation) notes(r *Result) []string {
	notes := []string{"Scores of training rows are in sample."}
	if r.Event != "" {
		notes[0] += " ADEV rewards predictions that are too low; the log and Brier scores do not."
	}
	switch {
	case e.later && !e.final:
		notes = append(notes, fmt.Sprintf("The data are taken as complete through %s, and only reports by then are expected.", r.Through))
	case !e.later && r.Cutoff != "":
		notes = append(notes, "The data hold no report after the cutoff, so nothing unreported can be scored; set an earlier cutoff for that.")
	}
	if len(slices.Compact(e.sizes)) > 1 {
		notes = append(notes, "The models use different rows, so their scores cannot be compared.")
	} else if len(slices.Compact(e.bases)) > 1 {
		notes = append(notes, "The models differ in their outcomes or in how those are recorded, so compare log scores only where both are the same.")
	}
	return notes
}
