package evaluate

import (
	"context"
	"errors"
	"maps"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// Backtest compares the reserve at an earlier cutoff with the events that came.
type Backtest struct {
	Cutoff string `json:"cutoff"`
	Status
	Rows     int     `json:"rows"`
	Reported float64 `json:"reported"`
	Expected float64 `json:"expected"`
	SD       float64 `json:"sd"`
	Low      float64 `json:"low"` // with High, the central 90% interval
	High     float64 `json:"high"`
	Actual   float64 `json:"actual"`
	Held     bool    `json:"held"`

	Fit *runtime.Result `json:"-"`

	through string // the last day that counts, with cells
}

// compileAt compiles a model anew, so that not even a factor's levels come from after the cutoff.
func compileAt(source *graph.Source, constant, cutoff string) (*compiler.Model, error) {
	set := map[string]string{}
	maps.Copy(set, source.Set)
	set[constant] = cutoff
	return compiler.Compile(source.Name, []byte(source.Text), compiler.Options{Variants: source.Variants, Set: set})
}

func (e *evaluation) backtest(ctx context.Context, name string, source *graph.Source, t *Backtest) error {
	model, err := compileAt(source, e.cutoffName, t.Cutoff)
	if err != nil {
		return err
	}
	b, err := e.bind(model, nil)
	if err != nil {
		return err
	}
	if c := b.calendar(); c == nil || c.Const != e.cutoffName {
		return errors.New("the window does not run to " + e.cutoffName)
	}
	for row := range b.Graph.Fitted {
		if came, _ := e.came(b, row); came && b.Graph.Outcomes[b.event.Outcome].Value[row] == 0 {
			t.Actual += b.weight(row)
		}
	}
	return e.hold(ctx, name, model, b.Book, e.horizon(b), t)
}

// hold fits a book, and holds its reserve within a horizon against the back-test's Actual.
func (e *evaluation) hold(ctx context.Context, name string, model *compiler.Model, b *compiler.Book, horizon float64, t *Backtest) error {
	fit, settings, err := e.fit(ctx, name+" at "+t.Cutoff, b.Graph, runtime.SEAuto, &t.Status)
	if err != nil {
		return err
	}
	options := settings.Reserve(e.Event)
	options.Horizon, options.IDs = horizon, output.IDs(model, e.table, b.Graph)
	r, err := output.NewReserve(ctx, b.Graph, fit, options)
	if err != nil {
		return err
	}
	d := r.Unreported
	t.Fit, t.Warnings = fit, append(t.Warnings, r.Warnings...)
	if skipped := output.Skipped(b); skipped != "" {
		t.Warnings = append(t.Warnings, "the back-test leaves out "+skipped)
	}
	t.Rows, t.Reported, t.Expected, t.SD = r.Basis.Rows, r.Reported, d.Mean, d.SD
	t.Low, t.High = d.Quantiles["0.05"], d.Quantiles["0.95"]
	t.Held = t.Low <= t.Actual && t.Actual <= t.High
	return nil
}
