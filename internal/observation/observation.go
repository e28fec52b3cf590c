// Package observation knows how a value becomes data: its truncation, its censoring, and the window
// in which it must be reported. The likelihood, predictions, reserves, simulations and residuals
// all ask it, and none of them reads a bound for itself.
//
// A value is seen only if Lower < value <= Upper. For an outcome that stands on its own that is
// truncation: other rows are not in the table. For one that is given an event, Upper is a reporting
// window instead: the row stays, and a later value hides the event.
package observation

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Rule says how an outcome is observed. Its slices are those of graph.Outcome, and may be nil.
type Rule struct {
	Limit []float64 // the most that is paid of an amount
	Until []float64 // the most that a value can be which is censored on the right

	support              family.Support
	delay                bool
	trials, lower, upper []float64
	tick                 float64 // the step of a positive time between two dates, and otherwise 0
	blur                 blur
}

// NewRule returns the rule of an outcome of some family, which may be given an event.
func NewRule(familyName string, given bool, trials, lower, upper []float64, halfDay float64) *Rule {
	r := &Rule{support: family.Lookup(familyName).Support, delay: given && upper != nil, trials: trials, lower: lower, upper: upper}
	if r.support == family.Positive {
		r.tick, r.blur.values = 2*halfDay, 1
	}
	return r
}

// IsDelay reports whether the outcome decides when its event is seen.
func (r *Rule) IsDelay() bool { return r.delay }

// Row is a rule in one row. A bound is infinite without its clause, and NaN if the row lacks it.
type Row struct {
	Trials, Lower, Upper float64

	support            family.Support
	delay              bool
	tick, limit, until float64
	blur               blur
}

// At returns the rule in one row of its graph.
func (r *Rule) At(row int) Row {
	cell := func(column []float64, otherwise float64) float64 {
		if column == nil {
			return otherwise
		}
		return column[row]
	}
	return Row{
		cell(r.trials, 1), cell(r.lower, math.Inf(-1)), cell(r.upper, math.Inf(1)),
		r.support, r.delay, r.tick, cell(r.Limit, math.Inf(1)), cell(r.Until, math.Inf(1)), r.blur,
	}
}

// Later returns the row as it will be when its window is longer by some time.
func (r Row) Later(by float64) Row {
	r.Upper += by
	return r
}

// low returns the edge of the lower bound. A positive value is not truncated at 0, even if it is recorded as 0.
func (r Row) low() float64 {
	if r.support == family.Positive && !(r.Lower > 0) {
		return math.Inf(-1)
	}
	return r.edge(r.Lower)
}

// Window returns the greatest value that would have been seen by now. It is -Inf if none would: in
// the future, or if the window is not known. Between dates it runs from the middle of the first
// tick to the end of the last.
func (r Row) Window() float64 {
	if !(r.Upper >= 0) {
		return math.Inf(-1)
	}
	return r.edge(r.Upper)
}

// WindowTick returns the tick by which a forecast must blur the window, or 0 if it need not.
func (r Row) WindowTick() float64 { return r.tickBelow(max(shortTicks, r.blur.windows), r.Window()) }

// Hides reports whether a delay falls beyond the window, so that its event is not seen.
func (r Row) Hides(delay float64) bool { return r.delay && delay > r.Upper && delay > r.Window() }

// LogLate returns the log probability that a delay falls beyond the window.
func (r Row) LogLate(d family.Dist, eta float64) float64 {
	return LogMass(d, r.Window(), math.Inf(1), r.WindowTick(), r.Trials, eta).Value
}

// ToCome returns the probability that an event which has not been seen will come. With S the
// probability of a late report that is p S / (1 - p + p S), whose log odds are those of p plus log S.
func ToCome(logOdds, logLate float64) float64 { return 1 / (1 + math.Exp(-logOdds-logLate)) }

// Split cuts the probability of the values that could have been seen in three: those below what a
// recorded value stands for, those that it stands for, and those above.
func (r Row) Split(d family.Dist, eta, y float64, censored int8) (below, inside, above float64) {
	from, to, low, high := y-1, r.edge(y), r.low(), r.edge(r.Upper)
	if !r.support.Discrete() && !(r.support == family.Compound && y == 0) {
		from = to - r.tick
	}
	if censored > 0 {
		from, to = to, r.edge(r.until)
	} else if censored < 0 {
		from = low
	}
	from, to = max(from, low), min(to, high)
	tick := r.tickBelow(r.blur.values, r.edge(y))
	mass := func(low, high float64) float64 { return math.Exp(LogMass(d, low, high, tick, r.Trials, eta).Value) }
	return mass(low, from), mass(from, to), mass(to, high)
}
