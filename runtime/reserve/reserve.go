// Package reserve gives the predictive distribution of events that have not yet been reported.
//
// Each draw takes the latents from their posterior and then simulates, for every open row of the
// book, whether its event is still to come, with its delay and amounts: several times over, where
// that is cheap. The scatter of the totals
// is the process error. Means are averages of conditional means, which are steadier, and are the
// sums of what package predict gives. Parameter error is by the delta method.
package reserve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Options control a reserve. The zero value is ready to use.
type Options struct {
	// Event names the outcome to reserve for; by default it is the first with a delay.
	Event string
	// Quarters puts origins and run-off in quarters, not years.
	Quarters bool
	// By, if set, groups the table in place of the origins.
	By *Grouping
	// IDs are columns in which to look for events that come together, besides those that group latents.
	IDs []Grouping
	// Horizon, if positive, counts only what is reported that soon after the cutoff.
	Horizon float64
	// Discount is an annual effective rate, at which amounts are discounted from their reports to the cutoff.
	Discount float64

	// Draws from the posterior of the latents: 1,000 by default, 500 for a large book of rare events, or up
	// to 4,000 for a small book without latents. They are rounded up to a multiple of 16.
	Draws   int
	Seed    uint64
	Threads int // 0 for every core; it never changes a result
	// Progress, if not nil, is told the share of each stage that is done.
	Progress func(stage string, done float64)
}

// Grouping gives each row of a table a label.
type Grouping struct {
	Name   string
	Labels []string
	Codes  []int32 // for each row of the table, an index into Labels, or -1 if it has none
}

// Run works out the reserve of a graph's fitted rows, or of its cells after the cutoff, at a fit's
// estimates. If the fit has no covariance there is no parameter error.
func Run(ctx context.Context, g *graph.Graph, fit *runtime.Result, o Options) (*Result, error) {
	values, err := fit.Values(g)
	if err != nil {
		return nil, err
	}
	covariance, _ := fit.CovarianceMatrix(g) // it fails only where Values does
	root, err := forecast.SquareRoot(covariance)
	switch {
	case err != nil:
		return nil, err
	case !(0 <= o.Discount && o.Discount < 1):
		return nil, fmt.Errorf("a rate of discount is at least 0 and below 1, as 0.03 is for 3%% a year, and %v is not", o.Discount)
	case g.Cells != nil:
		return runCells(ctx, g, fit, values, root, o)
	}
	b, err := newBook(g, o)
	if err != nil {
		return nil, err
	}
	sampler, err := forecast.NewSampler(ctx, g, values, o.Seed, o.Threads, o.Progress)
	if err != nil {
		return nil, err
	}
	s := newSimulation(b, values, root)
	if err := sampler.Run(ctx, "simulating", s.plan(sampler.Current()), s.add); err != nil {
		return nil, err
	}
	history := slices.Concat(b.checkHistory(values, sampler.Batch), b.checkIDs(), unmixed(sampler))
	if root != nil {
		if err := s.estimateGradients(ctx, sampler); err != nil {
			return nil, err
		}
	}
	return s.result(fit, history)
}

// book is what is known at the cutoff. Its measures are the count, which is 0, then the amounts.
type book struct {
	Options
	g        *graph.Graph
	event    outcomes.Event
	measures []int     // the outcome of each
	calendar *calendar // nil if the window has no cutoff

	reported []int32
	open     *forecast.Design
	longest  float64

	by     string
	labels []string // of the table's groups; nil if there is no table
	group  []int32  // for each row of the book
}

func newBook(g *graph.Graph, o Options) (*book, error) {
	event, err := outcomes.ChooseEvent(g, o.Event)
	if err != nil && o.Event != "" {
		return nil, err
	}
	if err != nil || event.Delay == graph.None {
		return nil, fmt.Errorf("nothing in %s is reported late: a reserve needs an outcome "+
			"that is \"given\" the event and has a \"truncate at\" clause", g.Source.Name)
	}
	event.Amounts = slices.DeleteFunc(event.Amounts, func(k int) bool { return g.Outcomes[k].Levels != nil }) // categories have no sum
	b := &book{Options: o, g: g, event: event, measures: append([]int{event.Outcome}, event.Amounts...)}
	var open []int32
	for row, seen := range g.Outcomes[event.Outcome].Value[:g.Fitted] {
		switch {
		case b.weight(int32(row)) == 0:
		case seen == 0:
			open = append(open, int32(row))
		case seen == 1:
			b.reported = append(b.reported, int32(row))
			if delay := b.delay().Value[row]; delay > b.longest {
				b.longest = delay
			}
		}
	}
	b.open = forecast.NewDesign(g, open, o.Threads)
	if c := b.delay().Calendar; c != nil {
		b.calendar = newCalendar(c.Cutoff, o.Quarters)
	}
	switch {
	case o.Discount != 0 && len(event.Amounts) == 0:
		return nil, fmt.Errorf("there is nothing to discount: %s has no amount that is \"given\" %s", g.Source.Name, g.Outcomes[event.Outcome].Name)
	case o.Discount != 0 && b.calendar == nil:
		return nil, fmt.Errorf("to discount, the window of %s must be a constant less a date column", b.delay().Name)
	case o.By != nil:
		b.groupBy(o.By)
	case b.calendar != nil:
		b.groupByOrigin()
	}
	return b, b.open.Supported()
}

func (b *book) delay() *graph.Outcome { return &b.g.Outcomes[b.event.Delay] }

// origin returns the day from which a row's delay runs.
func (b *book) origin(row int) int {
	return b.calendar.cutoff - int(math.Round(b.delay().Upper[row]))
}

// reportDate returns the day on which a row's event was reported.
func (b *book) reportDate(row int32) int {
	return min(b.origin(int(row))+int(max(b.delay().Value[row], 0)), b.calendar.cutoff)
}

// groupings returns one latent for each column of IDs.
func (b *book) groupings() (latents []graph.Latent) {
	for _, latent := range b.g.Latents {
		if !slices.ContainsFunc(latents, func(l graph.Latent) bool { return l.By == latent.By }) {
			latents = append(latents, latent)
		}
	}
	return latents
}

// weight returns how many times a row counts.
func (b *book) weight(row int32) float64 { return b.g.Outcomes[b.event.Outcome].WeightAt(int(row)) }

// seen returns what a reported row adds to a measure, and 0 if it is missing.
func (b *book) seen(measure int, row int32) float64 {
	if value := b.g.Outcomes[b.measures[measure]].Value[row]; !math.IsNaN(value) {
		return b.weight(row) * value
	}
	return 0
}

func (b *book) groupBy(by *Grouping) {
	b.by, b.group = by.Name, make([]int32, b.g.Fitted)
	b.labels = append(append(b.labels, by.Labels...), "(missing)")
	for row := range b.group {
		if b.group[row] = by.Codes[b.g.Input[row]]; b.group[row] < 0 {
			b.group[row] = int32(len(by.Labels))
		}
	}
}

// groupByOrigin numbers the groups from the earliest period to that of the cutoff.
func (b *book) groupByOrigin() {
	b.by, b.group = "origin", make([]int32, b.g.Fitted)
	oldest := 0
	for row := range b.group {
		age := b.calendar.periodsAgo(b.origin(row))
		b.group[row], oldest = int32(-age), max(oldest, age)
	}
	for row := range b.group {
		b.group[row] += int32(oldest)
	}
	for age := oldest; age >= 0; age-- {
		b.labels = append(b.labels, b.calendar.label(age))
	}
}
