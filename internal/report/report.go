// Package report describes a fit in one HTML page that needs no other file.
//
// Each section has a file, and decides from the graph's structure whether it applies. Nothing on
// the page depends on the order of the data's rows, so it gives no row numbers.
package report

import (
	"context"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/effects"
	"github.com/tci/tci/internal/forecast"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/report/checks"
	"github.com/tci/tci/internal/reserve"
	"github.com/tci/tci/runtime"
)

// Input is what a report is made from.
type Input struct {
	Fit  *runtime.Result
	Book *compiler.Book // bound with Truth
	// Networks are those of the model, from [ReadNetworks].
	Networks []Network
	// Reserve, if not nil, is the fit's reserve on the book, which need then not be worked out.
	Reserve *reserve.Result
	// Name stands for the fit where it is set beside Others.
	Name   string
	Others []Rival
	// Settings are those of the reserve. The latents' posterior takes a third as many draws.
	forecast.Settings
}

// builder holds what the sections share.
type builder struct {
	Input
	ctx    context.Context
	page   *Page
	g      *graph.Graph
	values []float64

	draw    *checks.Draw    // nil if it could not be made
	effects *effects.Result // likewise, or if there are no latents
}

// Build works out a report. What a troubled fit does not allow is left out, and the page says so.
func Build(ctx context.Context, in Input) (*Page, error) {
	b := &builder{Input: in, ctx: ctx, page: &Page{}, g: in.Book.Graph}
	var err error
	if b.values, err = in.Fit.Values(b.g); err != nil {
		return nil, err
	}
	for _, add := range []func(){
		b.addStatus, b.addReserves, b.addComparison, b.addEstimates, b.addChecks,
		b.addDelays, b.addLatents, b.addNetworks, b.addTraces, b.addAppendix, b.addModel,
	} {
		if add(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return b.page, nil
}

// fewerDraws returns the settings for what is only drawn, and not quoted to many digits.
func (b *builder) fewerDraws() forecast.Settings {
	s := b.Settings
	s.Draws = s.Batches() * kernel.Lanes / 3
	return s
}

// delayed returns the events that are seen only after a delay.
func delayed(g *graph.Graph) (events []forecast.Event) {
	for _, e := range forecast.Events(g) {
		if e.Delay != graph.None {
			events = append(events, e)
		}
	}
	return events
}

// thin keeps at most so many items, evenly spread, with the first and the last.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(most-1)]
	}
	return kept
}
