// Package report describes a fit in one HTML page that needs no other file.
//
// Each section has a file, and decides from the graph's structure whether it applies. Nothing on
// the page depends on the order of the data's rows, so it gives no row numbers.
package report

import (
	"cmp"
	"context"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/effects"
)

// Input is what a report is made from.
type Input struct {
	Fit     *runtime.Result
	Book    *compiler.Book // bound with Truth
	Data    Data
	Version string // of the program
	// Reserve, if not nil, is the fit's reserve on the book, which need then not be worked out.
	Reserve *output.Reserve
	// Name stands for the fit where it is set beside Others.
	Name   string
	Others []Rival
	// Settings are those of the reserve. The latents' posterior takes a quarter as many draws.
	draws.Settings
}

// builder holds what the sections share.
type builder struct {
	Input
	ctx    context.Context
	page   *Page
	g      *graph.Graph
	values []float64

	few       effects.Options // for what is drawn, and not quoted to many digits
	draw      *checks.Draw    // nil if it could not be made
	effects   *effects.Result // likewise, or if there are no latents
	unsampled error           // why there are no effects

	verdicts []verdict
}

func newBuilder(ctx context.Context, in Input) (b *builder, err error) {
	b = &builder{Input: in, ctx: ctx, page: &Page{}, g: in.Book.Graph}
	b.few = effects.Options(in.Settings)
	b.few.Draws = cmp.Or(in.Draws, 1000) / 4
	if b.values, err = in.Fit.Values(b.g); err != nil {
		return nil, err
	}
	if len(b.g.Latents) > 0 {
		b.effects, b.unsampled = effects.Run(ctx, b.g, b.Fit, b.few)
	}
	if b.unsampled != nil {
		b.effects = nil
	} else {
		b.draw = checks.New(b.g, b.values, b.effects, b.Seed, b.Threads)
	}
	return b, nil
}

// Build works out a report. What a troubled fit does not allow is left out, and the page says so.
func Build(ctx context.Context, in Input) (*Page, error) {
	b, err := newBuilder(ctx, in)
	if err != nil {
		return nil, err
	}
	for _, add := range []func(){
		b.addStatus, b.addReserves, b.addComparison, b.addEstimates, b.addChecks, b.addDelays,
		b.addLatents, b.addSummaries, b.addNetworks, b.addTraces, b.addAppendix, b.addModel, b.addHead,
	} {
		if add(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return b.page, nil
}

// delayed returns the events that are seen only after a delay.
func delayed(g *graph.Graph) (events []outcomes.Event) {
	for _, e := range outcomes.Events(g) {
		if e.Delay != graph.None {
			events = append(events, e)
		}
	}
	return events
}

// reserved names the outcomes that have a reserve.
func reserved(g *graph.Graph) (names []string) {
	if g.Cells != nil {
		return []string{g.Outcomes[g.Cells.Outcome].Name}
	}
	for _, e := range delayed(g) {
		names = append(names, g.Outcomes[e.Outcome].Name)
	}
	return names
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
