// Package predict scores rows with a fitted model, averaging over the posterior of its latents.
package predict

import (
	"context"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/forecast"
)

// Options control a prediction.
type Options struct {
	forecast.Settings
	// Rows are the graph's rows to score; nil stands for all.
	Rows []int32
	// Horizon, if positive, counts as unreported only what is reported that soon after the cutoff.
	Horizon float64
}

// Quantity says what a column holds, and ends its name.
type Quantity string

// The quantities. Those of a given outcome hold where its event happens.
const (
	P           Quantity = "p"            // that an event ever happens
	PError      Quantity = "p_mcse"       // the Monte Carlo standard error of P
	PReported   Quantity = "p_reported"   // that it is seen by the cutoff
	PUnreported Quantity = "p_unreported" // that it is still to come, given what the fit has seen
	PByHorizon  Quantity = "p_by_horizon" // that it is seen by the horizon, if there is one
	Mean        Quantity = "mean"
	PurePremium Quantity = "pure_premium" // an amount's mean, counting 0 where there is no event
	Unreported  Quantity = "unreported"   // likewise, counting only events still to come
)

// Column is one quantity in each scored row. It is NaN where it needs a window and there is none.
type Column struct {
	Name     string // "claim.p"
	Outcome  int
	Quantity Quantity
	Values   []float64 // parallel to Result.Rows
}

// Result holds the predictions.
type Result struct {
	Rows    []int32 // the graph's rows that were scored
	Columns []Column
}

// Column returns the values of an outcome's quantity, or nil if it has no such.
func (r *Result) Column(outcome int, q Quantity) []float64 {
	for _, c := range r.Columns {
		if c.Outcome == outcome && c.Quantity == q {
			return c.Values
		}
	}
	return nil
}

// Run scores rows at parameters in the order of the graph's layout. Without latents the result
// is exact.
func Run(ctx context.Context, g *graph.Graph, values []float64, o Options) (*Result, error) {
	if o.Rows == nil {
		o.Rows = forecast.Span(0, g.Rows)
	}
	m := newMoments(forecast.NewFrame(g, o.Rows, o.Threads).At(values), o.Horizon)
	if len(g.Latents) == 0 {
		m.exact(o.Threads)
	} else if err := m.sample(ctx, o.Settings); err != nil {
		return nil, err
	}
	r := &Result{Rows: o.Rows}
	for k := range g.Outcomes {
		m.addColumns(r, k)
	}
	return r, ctx.Err()
}

func (m *moments) addColumns(r *Result, k int) {
	g := m.scene.Graph
	o, own := &g.Outcomes[k], &m.outcomes[k]
	add := func(q Quantity, at func(i int) float64) {
		values := make([]float64, len(r.Rows))
		for i := range values {
			values[i] = at(i)
		}
		r.Columns = append(r.Columns, Column{o.Name + "." + string(q), k, q, values})
	}
	mean := func(i int) float64 { return m.scene.Centre(k, i) + own.mean[i]/m.reach(k, i) }

	if !forecast.IsEvent(o) {
		add(Mean, mean)
		if o.Given != graph.None && o.Upper == nil {
			add(PurePremium, func(i int) float64 { return mean(i) * m.reach(k, i) })
		}
		if own.pending != nil {
			add(Unreported, func(i int) float64 {
				return m.toCome(o.Given, i, own.pending[i]+m.scene.Centre(k, i)*m.outcomes[o.Given].pending[i])
			})
		}
		return
	}
	add(P, mean)
	if own.window != nil {
		add(PReported, func(i int) float64 { return m.seen(k, i, own.window, own.reported) })
		add(PUnreported, func(i int) float64 { return m.toCome(k, i, max(own.pending[i], 0)) })
	}
	if own.longer != nil {
		add(PByHorizon, func(i int) float64 { return m.seen(k, i, own.longer, own.byHorizon) })
	}
	if own.chains != nil {
		add(PError, func(i int) float64 { return standardError(&own.chains[i]) / float64(m.batches) })
	}
}

// reach returns the probability that an outcome exists in a row.
func (m *moments) reach(k, i int) float64 {
	if given := m.scene.Graph.Outcomes[k].Given; given != graph.None {
		return m.outcomes[given].mean[i]
	}
	return 1
}

// seen finishes the moment of event k's being seen inside a window.
func (m *moments) seen(k, i int, w *forecast.Window, moment []float64) float64 {
	switch {
	case !m.hasWindow(k, i):
		return math.NaN()
	case w.Limit[i] < 0:
		return 0
	}
	return max(moment[i], 0)
}

func (m *moments) hasWindow(k, i int) bool {
	return !math.IsNaN(m.scene.Graph.Outcomes[m.outcomes[k].event.Delay].Upper[m.scene.Rows[i]])
}

// toCome finishes a pending moment of event k by what is known of the row.
func (m *moments) toCome(k, i int, pending float64) float64 {
	g, row := m.scene.Graph, m.scene.Rows[i]
	switch {
	case !m.hasWindow(k, i):
		return math.NaN()
	case g.Outcomes[k].Value[row] == 1:
		return 0
	}
	return pending
}
