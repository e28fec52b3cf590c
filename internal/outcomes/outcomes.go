// Package outcomes reads a graph's outcomes for those who use a fit: which are events, delays and
// amounts, how each is observed, and what its predictor is at given latents.
package outcomes

import (
	"fmt"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/render"
)

// Event is a Bernoulli outcome, with the outcomes that exist only where it happens.
type Event struct {
	Outcome int
	Delay   int   // the truncated outcome that decides when the event is seen, or graph.None
	Amounts []int // the others, unless they are events themselves
}

// Events lists a graph's events in the order of its outcomes.
func Events(g *graph.Graph) []Event {
	var events []Event
	for k := range g.Responses() {
		if !IsEvent(&g.Outcomes[k]) {
			continue
		}
		e := Event{Outcome: k, Delay: graph.None}
		for j := range g.Outcomes {
			switch o := &g.Outcomes[j]; {
			case o.Given != k || IsEvent(o):
			case Observation(o).IsDelay():
				e.Delay = j
			default:
				e.Amounts = append(e.Amounts, j)
			}
		}
		events = append(events, e)
	}
	return events
}

// IsEvent reports whether an outcome is a yes or a no.
func IsEvent(o *graph.Outcome) bool { return family.Lookup(o.Family).Support == family.Binary }

// ChooseEvent returns the event of that name. For an empty name it returns the first event that
// has a delay, or else the first of all.
func ChooseEvent(g *graph.Graph, name string) (Event, error) {
	events := Events(g)
	if len(events) == 0 {
		return Event{}, fmt.Errorf("%s has no bernoulli outcome", g.Source.Name)
	}
	var names []string
	for _, e := range events {
		own := g.Outcomes[e.Outcome].Name
		if own == name || name == "" && e.Delay != graph.None {
			return e, nil
		}
		names = append(names, own)
	}
	if name == "" {
		return events[0], nil
	}
	return Event{}, fmt.Errorf("%q is not a bernoulli outcome of %s, which has %s", name, g.Source.Name, render.List(names))
}

// Observation returns the rule by which an outcome's values become data.
func Observation(o *graph.Outcome) *observation.Rule {
	rule := observation.NewRule(o.Family, o.Given != graph.None, o.Trials, o.Lower, o.Upper, o.HalfDay)
	rule.Limit, rule.Until = o.Limit, o.Until
	return rule.Seeing(o.Value, o.Censored)
}

// LimitUnknown reports whether an amount is censored on the right at what is not known to be its limit.
func LimitUnknown(o *graph.Outcome) bool {
	for row, side := range o.Censored {
		if side == 1 && (o.Until == nil || math.IsInf(o.Until[row], 1)) {
			return o.Given != graph.None && o.Limit == nil
		}
	}
	return false
}

// Banded counts the rows in which an outcome is known only to lie in an interval, of which its value is the lower end.
func Banded(o *graph.Outcome) (rows int) {
	for row, until := range o.Until {
		if o.Censored[row] == 1 && !math.IsInf(until, 1) && !math.IsNaN(o.Value[row]) {
			rows++
		}
	}
	return rows
}

// IDs returns a row's ID in each column that groups a latent.
func IDs(g *graph.Graph, row int) map[string]string {
	ids := map[string]string{}
	for _, latent := range g.Latents {
		ids[latent.By] = g.Groups[latent.Group].IDs[latent.Level[row]]
	}
	return ids
}
