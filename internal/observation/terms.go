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

// Closed reports whether no value can fall in the window. Such a row has no term, for the outcome
// or for its event. That holds even if it was reported on its very first day: the rows that were
// not reported add nothing, and to count only the others would bias the fit.
func (r Row) Closed() bool { return r.support == family.Positive && r.Upper <= 0 }

// UnseenTerms gives add the likelihood terms of a delay whose event has not been seen.
func (r Row) UnseenTerms(add func(kind Kind, low, high float64)) {
	if !r.Closed() {
		add(Unseen, 0, r.Window())
	}
}

// Terms gives add the likelihood terms of a recorded value, which is censored as in graph.Outcome.
func (r Row) Terms(y float64, censored int8, add func(kind Kind, low, high float64)) {
	if math.IsNaN(y) || r.Closed() || r.Trials == 0 {
		return
	}
	positive, low, high := r.support == family.Positive, r.Lower, r.Upper
	if positive && !(low > 0) {
		low = math.Inf(-1)
	}
	switch {
	case censored > 0 && (y <= low || positive && y == 0):
		return // censored as it entered, so the row says nothing
	case censored > 0:
		add(Mass, y, high)
	case positive && y == 0:
		add(Mass, 0, min(r.halfDay, high))
	case censored < 0:
		add(Mass, low, min(y, high))
	default:
		add(Density, 0, 0)
	}
	if !r.delay && (!math.IsInf(low, 0) || !math.IsInf(high, 0)) {
		add(Window, low, high)
	}
}
