package observation

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Kind is the form of a likelihood term. The kinds are those of graph.FactorKind, which explains them.
type Kind int

// The kinds of term.
const (
	Density Kind = iota
	Mass
	Window
	Unseen
)

// Term is one row's entry in a graph.Factor.
type Term struct {
	Kind            Kind
	Low, High, Tick float64
}

// Closed reports whether no value can fall in the window. Such a row has no term, for the outcome
// or for its event.
func (r Row) Closed() bool { return r.support == family.Positive && r.edge(r.Upper) <= 0 }

// UnseenTerms gives add the likelihood terms of a delay whose event has not been seen.
func (r Row) UnseenTerms(add func(Term)) {
	if !r.Closed() {
		add(Term{Unseen, 0, r.Window(), r.tickBelow(r.blur.windows, r.Window())})
	}
}

// Terms gives add the likelihood terms of a recorded value, which is censored as in graph.Outcome.
func (r Row) Terms(y float64, censored int8, add func(Term)) {
	if math.IsNaN(y) || r.Closed() || r.Trials == 0 {
		return
	}
	at, low, high := r.edge(y), r.low(), r.edge(r.Upper)
	between := func(kind Kind, low, high float64) {
		add(Term{kind, low, high, max(r.tickBelow(r.blur.windows, low), r.tickBelow(r.blur.values, high))})
	}
	switch {
	case censored > 0 && r.edge(r.until) >= high && (at <= low || r.support == family.Positive && at == 0):
		return // censored as it entered, so the row says nothing
	case censored > 0:
		between(Mass, max(at, low), min(r.edge(r.until), high))
	case censored < 0:
		between(Mass, low, min(at, high))
	default:
		add(Term{Kind: Density, Tick: r.tickBelow(r.blur.values, at)})
	}
	if !r.delay && (!math.IsInf(low, 0) || !math.IsInf(high, 0)) {
		between(Window, low, high)
	}
}
