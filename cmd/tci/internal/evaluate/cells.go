package evaluate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/days"
)

// runCells back-tests models with cells, which have no rows to hold out.
func (e *evaluation) runCells(ctx context.Context, candidates []Candidate) (*Result, error) {
	switch {
	case len(e.Cutoffs) == 0:
		return nil, errors.New("a model with cells is evaluated by back-tests alone: give the last days of some periods with --cutoffs")
	case e.Eventual != nil:
		return nil, errors.New("a model with cells needs the dates of later events, and takes no --eventual")
	}
	r := &Result{Seed: e.Seed, backtestsOnly: true}
	for _, c := range candidates {
		outline, m := c.Model.Outline(), Model{Name: c.Name, Scores: []Score{}, Status: Status{Converged: true}}
		if r.Event == "" {
			r.Event = outline.Outcomes[outline.Cells.Outcome].Name
		}
		for _, cutoff := range e.Cutoffs {
			b := Backtest{Cutoff: (&graph.Cells{Period: dayOf(outline.Cells)}).FirstDay(days.Of(cutoff))}
			if b.fail(e.backtestCells(ctx, c.Name, outline, &b)); ctx.Err() != nil {
				return nil, ctx.Err()
			}
			m.Backtests, m.Converged = append(m.Backtests, b), m.Converged && b.Converged
			if note := fmt.Sprintf("The data are taken as complete through %s, and only reports by then are expected.", b.through); b.through != "" && !slices.Contains(r.Notes, note) {
				r.Through, r.Notes = max(r.Through, b.through), append(r.Notes, note)
			}
		}
		r.Models = append(r.Models, m)
	}
	return r, nil
}

// dayOf returns the period in which the cells' cutoff is written.
func dayOf(c *graph.Cells) graph.Period {
	if c.Period == graph.Numbered {
		return graph.Numbered
	}
	return graph.Day
}

func (e *evaluation) backtestCells(ctx context.Context, name string, outline *graph.Graph, t *Backtest) error {
	model, err := compileAt(&outline.Source, outline.Cells.Const, t.Cutoff)
	if err != nil {
		return err
	}
	bound, err := model.Bind(e.table, compiler.BindOptions{Threads: e.Threads})
	if err != nil {
		return err
	}
	c := bound.Graph.Cells
	last := c.Last
	if !e.Through.IsZero() { // only whole periods count
		last = c.Period.Of(days.Of(e.Through)+1) - 1
	}
	if t.through = c.LastDay(last); last <= c.Cutoff {
		return fmt.Errorf("there is nothing to compare with: the data end on %s", t.through)
	}
	for row, period := range c.Calendar {
		if c.Cutoff < int(period) && int(period) <= last {
			t.Actual += c.Eventual[row]
		}
	}
	if math.IsNaN(t.Actual) {
		t.Actual = 0
		return fmt.Errorf("an amount after the cutoff is missing, so what came by %s is not known", t.through)
	}
	return e.hold(ctx, name, model, bound, float64(c.Period.Start(last+1)-c.Period.Start(c.Cutoff+1)), t)
}
