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
	Reported int     `json:"reported"`
	Expected float64 `json:"expected"`
	SD       float64 `json:"sd"`
	Low      float64 `json:"low"` // with High, the central 90% interval
	High     float64 `json:"high"`
	Actual   int     `json:"actual"`
	Held     bool    `json:"held"`

	Fit *runtime.Result `json:"-"`
}

// backtest compiles the model anew, so that not even a factor's levels come from after the cutoff.
func (e *evaluation) backtest(ctx context.Context, name string, source *graph.Source, t *Backtest) error {
	set := map[string]string{}
	maps.Copy(set, source.Set)
	set[e.cutoffName] = t.Cutoff
	model, err := compiler.Compile(source.Name, []byte(source.Text), compiler.Options{Variants: source.Variants, Set: set})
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
	fit, settings, err := e.fit(ctx, name+" at "+t.Cutoff, b, runtime.SEAuto, &t.Status)
	if err != nil {
		return err
	}
	options := settings.Reserve(e.Event)
	options.Horizon = e.horizon(b)
	r, err := output.NewReserve(ctx, b.Graph, fit, options)
	if err != nil {
		return err
	}
	for row := range b.Graph.Fitted {
		if came, _ := e.came(b, row); came && b.Graph.Outcomes[b.event.Outcome].Value[row] == 0 {
			t.Actual++
		}
	}
	d := r.Unreported
	t.Fit, t.Warnings = fit, append(t.Warnings, r.Warnings...)
	t.Rows, t.Reported, t.Expected, t.SD = r.Basis.Rows, int(r.Reported), d.Mean, d.SD
	t.Low, t.High = d.Quantiles["0.05"], d.Quantiles["0.95"]
	t.Held = t.Low <= float64(t.Actual) && float64(t.Actual) <= t.High
	return nil
}
