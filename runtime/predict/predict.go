// Package predict scores rows with a fitted model, averaging over the posterior of its latents.
package predict

import (
	"context"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Options control a prediction. The zero value is ready to use.
type Options struct {
	// Rows are the graph's rows to score; nil stands for all.
	Rows []int32
	// Horizon, if positive, counts as unreported only what is reported that soon after the cutoff.
	Horizon float64

	// Draws from the posterior of the latents: 1,000 by default, and rounded up to a multiple of 16.
	Draws   int
	Seed    uint64
	Threads int // 0 for every core; it never changes a result
	// Progress, if not nil, is told the share of each stage that is done.
	Progress func(stage string, done float64)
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
	Mean        Quantity = "mean"         // before truncation and censoring
	PurePremium Quantity = "pure_premium" // the mean of what is paid of an amount, counting 0 without an event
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
	// Unmixed names the latents on which the chains disagree.
	Unmixed []string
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

// Run scores a graph's rows at a fit's estimates. Without latents the result is exact.
func Run(ctx context.Context, g *graph.Graph, fit *runtime.Result, o Options) (*Result, error) {
	values, err := fit.Values(g)
	if err != nil {
		return nil, err
	}
	if o.Rows == nil {
		o.Rows = outcomes.AllRows(g)
	}
	m := newMoments(forecast.NewDesign(g, o.Rows, o.Threads).At(values), o.Horizon)
	if len(g.Latents) == 0 {
		m.exact(o.Threads)
	} else if err := m.sample(ctx, o); err != nil {
		return nil, err
	}
	r := &Result{Rows: o.Rows, Unmixed: m.unmixed}
	for k := range g.Outcomes {
		m.addColumns(r, k)
	}
	if g.Cells != nil {
		if err := r.addCells(ctx, g, values, o); err != nil {
			return nil, err
		}
	}
	return r, ctx.Err()
}

func (m *moments) addColumns(r *Result, k int) {
	g := m.predictors.Graph
	o, own := &g.Outcomes[k], &m.outcomes[k]
	add := func(q Quantity, at func(i int) float64) {
		values := make([]float64, len(r.Rows))
		for i := range values {
			values[i] = at(i)
		}
		r.Columns = append(r.Columns, Column{o.Name + "." + string(q), k, q, values})
	}
	mean := func(i int) float64 { return m.predictors.Centre(k, i) + own.mean[i]/m.reach(k, i) }

	if !outcomes.IsEvent(o) {
		add(Mean, mean)
		if own.premium != nil {
			add(PurePremium, func(i int) float64 { return own.premium[i] + m.predictors.Centre(k, i)*m.reach(k, i) })
		}
		if own.toCome != nil {
			add(Unreported, func(i int) float64 {
				return m.toCome(o.Given, i, own.toCome[i]+m.predictors.Centre(k, i)*m.outcomes[o.Given].toCome[i])
			})
		}
		return
	}
	add(P, mean)
	if own.window != nil {
		add(PReported, func(i int) float64 { return m.seen(k, i, 0, own.reported) })
		add(PUnreported, func(i int) float64 { return m.toCome(k, i, max(own.toCome[i], 0)) })
	}
	if own.longer != nil {
		add(PByHorizon, func(i int) float64 { return m.seen(k, i, m.horizon, own.byHorizon) })
	}
	if own.chains != nil {
		add(PError, func(i int) float64 { return standardError(&own.chains[i]) / float64(m.batches) })
	}
}

// reach returns the probability that an outcome exists in a row.
func (m *moments) reach(k, i int) float64 {
	if given := m.predictors.Graph.Outcomes[k].Given; given != graph.None {
		return m.outcomes[given].mean[i]
	}
	return 1
}

// seen finishes the moment of event k's being seen by some time after the cutoff.
func (m *moments) seen(k, i int, after float64, moment []float64) float64 {
	switch delay := m.predictors.Observed(m.outcomes[k].event.Delay, i); {
	case math.IsNaN(delay.Upper):
		return math.NaN()
	case delay.Later(after).Window() < 0:
		return 0
	}
	return max(moment[i], 0)
}

// toCome finishes a moment of what event k has still to bring, by what is known of the row.
func (m *moments) toCome(k, i int, toCome float64) float64 {
	g, row := m.predictors.Graph, m.predictors.Rows[i]
	switch {
	case math.IsNaN(m.predictors.Observed(m.outcomes[k].event.Delay, i).Upper):
		return math.NaN()
	case g.Outcomes[k].Value[row] == 1:
		return 0
	}
	return toCome
}
