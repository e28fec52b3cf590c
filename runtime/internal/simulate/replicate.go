package simulate

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// hide removes from drawn outcomes what a window keeps from view, in the rows and for the delays
// that it applies to: the event becomes 0, and all that is given it becomes NaN.
func (s *Simulator) hide(drawn []Outcome, applies func(delay *outcome, row int) bool) {
	for k := range s.outcomes {
		o := &s.outcomes[k]
		for row, upper := range drawn[k].Upper {
			observed := o.rule.At(row)
			if observed.Upper = upper; observed.Hides(drawn[k].Value[row]) && applies(o, row) {
				drawn[o.Given].Value[row] = 0
			}
		}
	}
	dropOrphans(s.g, drawn)
}

// dropOrphans removes values whose event is not 1.
func dropOrphans(g *graph.Graph, drawn []Outcome) {
	for k := range drawn {
		if given := g.Outcomes[k].Given; given != graph.None {
			for row, event := range drawn[given].Value {
				if event != 1 {
					drawn[k].forget(row)
				}
			}
		}
	}
}

func (o *Outcome) forget(row int) {
	if o.Value[row] = math.NaN(); o.Censored != nil {
		o.Censored[row] = 0
	}
}

// ErrEmptyCategory says that a replicate has no likelihood in some thresholds.
var ErrEmptyCategory = errors.New("no row in one of the ordinal categories")

// Replicate returns a graph that shares all but its outcomes, their factors and their terms of the delay with the simulator's.
// They are those of [Simulator.Draw], as a fit would see them. The simulator must be that of a graph from [Unweighted].
func (s *Simulator) Replicate(seed, stream uint64) (*graph.Graph, error) {
	rng := newStream(seed, stream)
	drawn, err := s.drawOutcomes(rng)
	if err != nil {
		return nil, err
	}
	s.hide(drawn, func(*outcome, int) bool { return true })
	for k := range drawn {
		s.leaveGaps(rng, &s.g.Outcomes[k], &drawn[k])
	}
	s.thin(rng, drawn)
	dropOrphans(s.g, drawn)

	g := *s.g
	g.Outcomes, g.Columns = slices.Clone(g.Outcomes), slices.Clone(g.Columns)
	for k, d := range drawn {
		o := &g.Outcomes[k]
		o.Value, o.Censored, o.Upper, o.Until, o.Weights = d.Value, d.Censored, d.Upper, d.Until, nil
		if terms := s.outcomes[k].terms; terms != nil {
			for _, term := range terms.Terms {
				g.Columns[term.Column] = graph.Column{Numbers: term.OfDelay.Column(drawn[terms.Delay].Value)}
			}
		}
	}
	for _, o := range g.Outcomes {
		for rank := range o.Levels {
			if !slices.Contains(o.Value, float64(rank+1)) {
				return nil, ErrEmptyCategory
			}
		}
	}
	g.Factors = g.Factorize()
	return &g, nil
}

// leaveGaps makes a drawn outcome as incomplete as the data's. Where the data had no event, and so
// no value to lack, it goes missing as often as it did elsewhere.
func (s *Simulator) leaveGaps(rng *rand.Rand, o *graph.Outcome, drawn *Outcome) {
	expected := func(row int) bool { return o.Given == graph.None || s.g.Outcomes[o.Given].Value[row] == 1 }
	var rows, gaps int
	for row, y := range o.Value[:s.g.Fitted] {
		if expected(row) {
			if rows++; math.IsNaN(y) {
				gaps++
			}
		}
	}
	for row, y := range o.Value {
		if row >= s.g.Fitted || expected(row) && math.IsNaN(y) || !expected(row) && gaps > 0 && rng.IntN(rows) < gaps {
			drawn.forget(row)
		}
	}
}
