// Package effects describes the posterior of a fitted model's latents, and the dependence that
// they bring about between rows.
package effects

import (
	"context"
	"fmt"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Options control the draws. The zero value is ready to use.
type Options struct {
	// Draws from the posterior of the latents: 1,000 by default, and rounded up to a multiple of 16.
	Draws   int
	Seed    uint64
	Threads int // 0 for every core; it never changes a result
	// Progress, if not nil, is told the share of each stage that is done.
	Progress func(stage string, done float64)
}

// Result is the posterior of every latent.
type Result struct {
	// Event names the outcome that Level.Events sums. It is "" if no outcome counts events.
	Event   string   `json:"event,omitempty"`
	Draws   int      `json:"draws"`
	Latents []Latent `json:"latents"`
	Unmixed []string `json:"-"` // the latents on which the chains disagree
}

// Latent is the posterior of one latent, at the IDs that some row uses for it.
type Latent struct {
	Name   string  `json:"name"`
	By     string  `json:"by"`
	Levels []Level `json:"levels"` // in byte order, or a series in that of time
	// Draw is the latent's part of one joint draw of them all, at every ID of its group in the graph.
	Draw []float64 `json:"-"`
}

// Level is the posterior of a latent at one ID. Its prior has mean 0 and standard deviation 1.
type Level struct {
	ID     string  `json:"id"`
	Mean   float64 `json:"mean"`
	SD     float64 `json:"sd"`
	Rows   int     `json:"rows"`   // or cells, in the book: none, for an ID met only in the future
	Events int     `json:"events"` // seen in those rows
	// MeanError is the Monte Carlo standard error of Mean. That of SD is a little less.
	MeanError float64 `json:"mean_mcse"`
}

// Run summarises the posterior of a graph's latents at a fit's estimates.
func Run(ctx context.Context, g *graph.Graph, fit *runtime.Result, o Options) (*Result, error) {
	values, err := estimates(g, fit)
	if err != nil {
		return nil, err
	}
	sampler, err := forecast.NewSampler(ctx, g, values, o.Seed, o.Threads, o.Progress)
	if err != nil {
		return nil, err
	}
	r := &Result{Draws: forecast.Batches(o.Draws) * kernel.Lanes}
	var events []float64
	if outcome := counted(g); outcome != nil {
		r.Event, events = outcome.Name, outcome.Value
	}
	places, chains := make([][]int32, len(g.Latents)), make([][]kernel.Vec, len(g.Latents))
	for l := range g.Latents {
		latent := Latent{Name: g.Latents[l].Name, By: g.Latents[l].By}
		latent.Levels, places[l] = levels(g, &g.Latents[l], events)
		r.Latents, chains[l] = append(r.Latents, latent), make([]kernel.Vec, len(latent.Levels))
	}

	// Until the draws end, Mean and SD hold sums and sums of squares.
	err = sampler.Run(ctx, "sampling", forecast.Batches(o.Draws), func(batch forecast.Batch) {
		for l, latent := range r.Latents {
			parallel.Ranges(o.Threads, len(latent.Levels), 4096, func(_, from, to int) {
				kernel.Accumulate(chains[l][from:to], nil, batch[l], places[l][from:to], nil, float32(kernel.Lanes)/float32(r.Draws))
				for i := from; i < to; i++ {
					var sum, squares float64
					for _, x := range &batch[l][places[l][i]] {
						sum += float64(x)
						squares += float64(x) * float64(x)
					}
					latent.Levels[i].Mean += sum
					latent.Levels[i].SD += squares
				}
			})
		}
	})
	r.Unmixed = sampler.Unmixed()
	n := float64(r.Draws)
	for l, latent := range r.Latents {
		for _, lanes := range sampler.Latent(l) {
			r.Latents[l].Draw = append(r.Latents[l].Draw, float64(lanes[0]))
		}
		for i := range latent.Levels {
			level := &latent.Levels[i]
			level.Mean /= n
			for _, mean := range &chains[l][i] {
				level.MeanError += (float64(mean) - level.Mean) * (float64(mean) - level.Mean) / (kernel.Lanes * (kernel.Lanes - 1))
			}
			level.MeanError = math.Sqrt(level.MeanError)
			level.SD = math.Sqrt(max(0, level.SD-n*level.Mean*level.Mean) / (n - 1))
		}
	}
	return r, err
}

func estimates(g *graph.Graph, fit *runtime.Result) ([]float64, error) {
	if len(g.Latents) == 0 {
		return nil, fmt.Errorf("%s, as fitted, has no latents: there are no effects, and its rows are independent", g.Source.Name)
	}
	return fit.Values(g)
}

// counted returns the first outcome that counts events, or nil.
func counted(g *graph.Graph) *graph.Outcome {
	for k := range g.Responses() {
		switch family.Lookup(g.Outcomes[k].Family).Support {
		case family.Binary, family.Bounded, family.Count:
			return &g.Outcomes[k]
		}
	}
	return nil
}

// levels returns the levels that rows use for a latent, and their places among its group's IDs.
func levels(g *graph.Graph, latent *graph.Latent, events []float64) (used []Level, places []int32) {
	all := make([]Level, len(g.Groups[latent.Group].IDs))
	met := make([]bool, len(all))
	for row, at := range latent.Level {
		met[at] = true
		if row >= g.Fitted {
			continue
		}
		all[at].Rows++
		if events != nil && events[row] > 0 {
			all[at].Events += int(events[row])
		}
	}
	for at, id := range g.Groups[latent.Group].IDs {
		if met[at] {
			all[at].ID = id
			used, places = append(used, all[at]), append(places, int32(at))
		}
	}
	return used, places
}
