// Package predict scores rows with a fitted model, averaging over the posterior of its latents.
// [Run] gives predictions by row, [Total] the distribution of their sum, and [Average] their mean.
package predict

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// The random streams of a prediction, numbered clear of those of the samplers.
const (
	forResiduals uint64 = 0x7072656469637400 + iota
	forEvents
	forValues
)

// Options control a prediction. The zero value is ready to use.
type Options struct {
	// Rows are the graph's rows to score; nil stands for all.
	Rows []int32
	// Horizon, if positive, counts as unreported only what is reported that soon after the cutoff.
	Horizon float64
	// Population takes every ID for one that the data have not seen.
	Population bool
	// Holds fix latents at stated values, in the rows that are scored.
	Holds []Hold
	// Residuals adds, for the fitted rows, columns that hold the predictions against the data.
	Residuals bool
	// Interval, if set, adds the columns of its bounds. Level is their coverage: 0.95 by default.
	Interval Interval
	Level    float64

	// Draws from the posterior of the latents, rounded up to a multiple of 16. By default there are
	// enough to bring the median row within 1%, and more where they are cheap.
	Draws   int
	Seed    uint64
	Threads int // 0 for every core; it never changes a result
	// Progress, if not nil, is told the share of each stage that is done.
	Progress func(stage string, done float64)
}

// Hold fixes a latent on its standard normal scale: at one ID, or at all if that is empty.
type Hold struct {
	Latent, ID string
	Value      float64
}

// Quantity says what a column holds, and ends its name.
type Quantity string

// The quantities. Those of a given outcome hold where its event happens. An ordinal outcome has
// "p[LEVEL]" for each level, and a confidence interval adds "_low" and "_high" to what it bounds.
const (
	P           Quantity = "p"            // that an event ever happens
	PError      Quantity = "p_mcse"       // the Monte Carlo standard error of P
	PReported   Quantity = "p_reported"   // that it is seen by the cutoff
	PUnreported Quantity = "p_unreported" // that it is still to come, given what the fit has seen
	PByHorizon  Quantity = "p_by_horizon" // that it is seen by the horizon, if there is one
	Mean        Quantity = "mean"         // before truncation and censoring
	PurePremium Quantity = "pure_premium" // the mean of what is paid of an amount, counting 0 without an event
	Unreported  Quantity = "unreported"   // likewise, counting only events still to come

	Low              Quantity = "low" // of a prediction interval
	High             Quantity = "high"
	Observed         Quantity = "observed" // the value that was fitted
	Fitted           Quantity = "fitted"   // the mean of what the row could have recorded
	Residual         Quantity = "residual" // Observed less Fitted
	QuantileResidual Quantity = "quantile_residual"
)

// Column is one quantity in each scored row. It is NaN where it needs a window and there is none.
type Column struct {
	Name     string // "claim.p"
	Outcome  int
	Quantity Quantity
	Values   []float64 // parallel to Result.Rows
	// Errors are the standard errors that sampling and quadrature leave in Values; nil if there are none.
	Errors  []float64
	Sampled bool // whether any of those is a Monte Carlo error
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

// Run scores a graph's rows at a fit's estimates. Nothing is sampled for a model with at most one
// latent or with gaussian outcomes alone, nor for a row whose IDs are all new.
func Run(ctx context.Context, g *graph.Graph, fit *runtime.Result, o Options) (*Result, error) {
	j, err := newJob(g, fit, o)
	if err != nil {
		return nil, err
	}
	r, err := j.score(ctx, j.At(j.values))
	if err == nil && o.Interval != "" {
		err = j.addIntervals(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	for _, e := range outcomes.Events(g) {
		if own := func(c Column) bool { return c.Outcome == e.Outcome }; len(g.Latents) > 0 && g.Outcomes[e.Outcome].Given == graph.None {
			first := slices.IndexFunc(r.Columns, own)
			after := first + len(slices.DeleteFunc(slices.Clone(r.Columns), func(c Column) bool { return !own(c) }))
			name := g.Outcomes[e.Outcome].Name + "." + string(PError)
			r.Columns = slices.Insert(r.Columns, after, Column{Name: name, Outcome: e.Outcome, Quantity: PError, Values: r.Columns[first].Errors})
		}
	}
	if g.Cells != nil {
		if err := j.addCells(ctx, r); err != nil {
			return nil, err
		}
	}
	return r, ctx.Err()
}

// job is some rows to predict, with a fit and checked options.
type job struct {
	Options
	*forecast.Design
	fit         *runtime.Result
	values      []float64
	assumptions forecast.Assumptions
}

func newJob(g *graph.Graph, fit *runtime.Result, o Options) (*job, error) {
	values, err := fit.Values(g)
	if err != nil {
		return nil, err
	}
	if o.Rows == nil {
		o.Rows = outcomes.AllRows(g)
	}
	o.Level = cmp.Or(o.Level, confidence.Default)
	if err := confidence.Check(o.Level); err != nil {
		return nil, err
	}
	j := &job{Options: o, Design: forecast.NewDesign(g, o.Rows, o.Threads), fit: fit, values: values}
	j.assumptions.Population = o.Population
	for _, h := range o.Holds {
		hold, err := h.find(g)
		if err != nil {
			return nil, err
		}
		j.assumptions.Holds = append(j.assumptions.Holds, hold)
	}
	return j, j.Supported()
}

func (j *job) settings() forecast.Settings {
	return forecast.Settings{Draws: j.Draws, Seed: j.Seed, Threads: j.Threads, Progress: j.Progress}
}

func (h Hold) find(g *graph.Graph) (forecast.Hold, error) {
	const farthest = 100
	var names []string
	for _, latent := range g.Latents {
		names = append(names, latent.Name)
	}
	found := forecast.Hold{Latent: slices.Index(names, h.Latent), ID: graph.None, Value: float32(h.Value)}
	switch {
	case names == nil:
		return found, fmt.Errorf("%s, as fitted, has no latent to hold", g.Source.Name)
	case found.Latent < 0:
		return found, fmt.Errorf("%q is not a latent of %s, which has %s", h.Latent, g.Source.Name, render.List(names))
	case !(-farthest <= h.Value && h.Value <= farthest):
		return found, fmt.Errorf("%s cannot be held at %v: a latent is measured in its own standard deviations", h.Latent, h.Value)
	case h.ID == "":
		return found, nil
	}
	latent := &g.Latents[found.Latent]
	if found.ID = slices.Index(g.Groups[latent.Group].IDs, h.ID); !slices.Contains(latent.Level, int32(found.ID)) {
		return found, fmt.Errorf("%s cannot be held at %q: no row has that %s", h.Latent, h.ID, latent.By)
	}
	return found, nil
}
