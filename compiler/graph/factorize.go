package graph

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Factorize returns the likelihood factors that the outcomes of the fitted rows imply, by outcome
// and then by kind. It ignores g.Factors, which is what it returned when the graph was made.
//
// A positive outcome cannot fall in a window of length 0, so such a row has no factor for it or for
// its event. That holds even if the row was reported on its very first day: the rows that were not
// reported add nothing, and to count only the others would bias the fit.
func (g *Graph) Factorize() []Factor {
	delayOf := map[int]*Outcome{}
	for k := range g.Outcomes {
		if o := &g.Outcomes[k]; o.Given != None && o.Upper != nil {
			delayOf[o.Given] = o
		}
	}
	var factors []Factor
	for k := range g.Outcomes {
		s := newFactorSet(k, &g.Outcomes[k])
		switch delay := delayOf[k]; {
		case delay != nil:
			s.addEvents(g.Fitted, delay)
		case s.Given != None && s.Upper != nil:
			s.addDelays(g.Fitted, &g.Outcomes[s.Given])
		default:
			for row := range g.Fitted {
				s.addValue(row, true)
			}
		}
		for _, f := range s.byKind {
			if len(f.Rows) > 0 {
				factors = append(factors, f)
			}
		}
	}
	return factors
}

// factorSet collects the factors of one outcome.
type factorSet struct {
	*Outcome
	positive bool
	byKind   [Unseen + 1]Factor
}

func newFactorSet(k int, o *Outcome) *factorSet {
	s := &factorSet{Outcome: o, positive: family.Lookup(o.Family).Support == family.Positive}
	for kind := range s.byKind {
		s.byKind[kind] = Factor{Kind: FactorKind(kind), Outcome: k}
	}
	return s
}

func (s *factorSet) add(kind FactorKind, row int, low, high float64) {
	f := &s.byKind[kind]
	f.Rows = append(f.Rows, int32(row))
	if kind != Density {
		f.High = append(f.High, high)
	}
	if kind == Mass || kind == Window {
		f.Low = append(f.Low, low)
	}
}

// shut reports whether no value can fall in a row's window.
func (s *factorSet) shut(row int) bool { return s.positive && s.Upper != nil && s.Upper[row] <= 0 }

func (s *factorSet) addEvents(rows int, delay *Outcome) {
	window := newFactorSet(None, delay)
	for row, seen := range s.Value[:rows] {
		if seen == 1 && !window.shut(row) {
			s.add(Density, row, 0, 0)
		}
	}
}

func (s *factorSet) addDelays(rows int, event *Outcome) {
	s.byKind[Unseen].Rows, s.byKind[Unseen].High = make([]int32, 0, rows), make([]float64, 0, rows) // most rows
	for row, seen := range event.Value[:rows] {
		if seen == 1 {
			s.addValue(row, false)
		} else if seen == 0 && !s.shut(row) {
			s.add(Unseen, row, 0, s.Upper[row])
		}
	}
}

// addValue adds the factor of a row's value and, if the row is conditional on it, of its window.
func (s *factorSet) addValue(row int, conditional bool) {
	y := s.Value[row]
	if math.IsNaN(y) || s.shut(row) || s.TrialsAt(row) == 0 {
		return
	}
	low, high := math.Inf(-1), math.Inf(1)
	if s.Lower != nil && (s.Lower[row] > 0 || !s.positive) {
		low = s.Lower[row]
	}
	if s.Upper != nil {
		high = s.Upper[row]
	}
	var censored int8
	if s.Censored != nil {
		censored = s.Censored[row]
	}
	switch {
	case censored > 0 && (y <= low || s.positive && y == 0):
		return // censored as it entered, so the row says nothing
	case censored > 0:
		s.add(Mass, row, y, high)
	case s.positive && y == 0:
		s.add(Mass, row, 0, min(s.HalfDay, high))
	case censored < 0:
		s.add(Mass, row, low, min(y, high))
	default:
		s.add(Density, row, 0, 0)
	}
	if conditional && (!math.IsInf(low, 0) || !math.IsInf(high, 0)) {
		s.add(Window, row, low, high)
	}
}
