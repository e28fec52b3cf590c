package evaluate

import (
	"math"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
)

// book is a bound model with what really happened to its event.
type book struct {
	*compiler.Book
	event outcomes.Event // all of whose outcomes are graph.None, if the model has none
}

func (e *evaluation) bind(model *compiler.Model, holdOut []bool) (*book, error) {
	bound, err := model.Bind(e.table, compiler.BindOptions{HoldOut: holdOut, Truth: true, Threads: e.Threads})
	if err != nil {
		return nil, err
	}
	if e.Event == "" && outcomes.Events(bound.Graph) == nil {
		return &book{bound, outcomes.Event{Outcome: graph.None, Delay: graph.None}}, nil
	}
	event, err := outcomes.ChooseEvent(bound.Graph, e.Event)
	return &book{bound, event}, err
}

func (b *book) hasEvent() bool { return b.event.Outcome != graph.None }

// weight returns how many times a row's event counts.
func (b *book) weight(row int) float64 { return b.Graph.Outcomes[b.event.Outcome].WeightAt(row) }

func (b *book) calendar() *graph.Calendar {
	if b.event.Delay == graph.None {
		return nil
	}
	return b.Graph.Outcomes[b.event.Delay].Calendar
}

// window returns how long a row has been watched at the cutoff: for ever, if there is no delay.
func (b *book) window(row int) float64 {
	if b.event.Delay == graph.None {
		return math.Inf(1)
	}
	return b.Graph.Outcomes[b.event.Delay].Upper[row]
}

// wait returns how long after the cutoff a row's event was reported, which is at most 0 if it was
// seen. It is +Inf if there was no event, and NaN if the data do not say.
func (b *book) wait(row int) float64 {
	switch happened := b.Truth[b.event.Outcome][row]; {
	case math.IsNaN(happened):
		return happened
	case happened == 0:
		return math.Inf(1)
	case b.event.Delay == graph.None:
		return 0
	}
	return b.Truth[b.event.Delay][row] - b.window(row)
}

// hidesEvents reports whether the data hold an event that the cutoff hides.
func (b *book) hidesEvents() bool {
	for row := range b.Graph.Rows {
		if wait := b.wait(row); wait > 0 && !math.IsInf(wait, 1) {
			return true
		}
	}
	return false
}

// LastReport returns the day of an event's last report, in a book that was bound with its truth.
func LastReport(bound *compiler.Book, event outcomes.Event) int {
	b, last := &book{bound, event}, math.MinInt
	for row := range b.Graph.Rows {
		if wait := b.wait(row); !math.IsNaN(wait) && !math.IsInf(wait, 0) {
			last = max(last, b.calendar().Cutoff+int(math.Ceil(wait)))
		}
	}
	return last
}

// horizon returns how far beyond a book's cutoff the data reach, and 0 if they are final.
func (e *evaluation) horizon(b *book) float64 {
	if e.final || b.calendar() == nil {
		return 0
	}
	return float64(e.through - b.calendar().Cutoff)
}

// came reports whether a row's event came within the horizon, and whether the data say.
func (e *evaluation) came(b *book, row int) (came, known bool) {
	wait := b.wait(row)
	switch {
	case wait <= 0:
		return true, true
	case e.Eventual != nil:
		eventual := e.Eventual[b.Graph.Input[row]]
		return eventual == 1, !math.IsNaN(eventual)
	case e.horizon(b) == 0:
		return !math.IsInf(wait, 1), !math.IsNaN(wait)
	}
	return wait <= e.horizon(b), !math.IsNaN(wait) && b.window(row)+e.horizon(b) >= 0
}
