package report

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// entry is something that the data say was reported, whether or not the fit could see it.
type entry struct {
	origin, day float64 // without a calendar, the cutoff is day 0
	size        float64 // NaN if an amount is missing
}

// ledger lists the entries of one measure of a reserve, in an order that is not the table's.
type ledger struct {
	entries []entry
	cutoff  float64 // its day
}

// ledger returns what the data hold of a measure of the i-th reserve, from the rows that it covers.
// It returns false if they cannot be placed in time.
func (b *builder) ledger(i int, measure string) (l ledger, ok bool) {
	if c := b.g.Cells; c != nil {
		sizes := c.Eventual
		if measure != b.g.Outcomes[c.Outcome].Name {
			if c.Hazard == nil || measure != c.Amount {
				return l, false
			}
			sizes = c.Hazard.EventualAmount
		}
		l.cutoff = float64(c.Period.Start(c.Cutoff+1) - 1)
		for row, size := range sizes {
			if size != 0 {
				l.entries = append(l.entries, entry{float64(c.Period.Start(int(c.Origin[row]))), float64(c.Period.Start(int(c.Calendar[row]))), size})
			}
		}
	} else {
		e := delayed(b.g)[i]
		k, delay := slices.IndexFunc(b.g.Outcomes, func(o graph.Outcome) bool { return o.Name == measure }), &b.g.Outcomes[e.Delay]
		if delay.Calendar != nil {
			l.cutoff = float64(delay.Calendar.Cutoff)
		}
		for row, wait := range b.Book.Truth[e.Delay][:b.g.Fitted] {
			if origin := l.cutoff - delay.Upper[row]; !math.IsNaN(origin + wait) {
				l.entries = append(l.entries, entry{origin, origin + wait, delay.WeightAt(row) * b.Book.Truth[k][row]})
			}
		}
	}
	slices.SortFunc(l.entries, func(a, b entry) int {
		return slices.Compare([]float64{a.origin, a.day, a.size}, []float64{b.origin, b.day, b.size})
	})
	return l, true
}

// seen returns the entries up to the cutoff whose size is known.
func (l ledger) seen() []entry {
	return slices.DeleteFunc(slices.Clone(l.entries), func(e entry) bool { return e.day > l.cutoff || math.IsNaN(e.size) })
}

// late returns the entries after the cutoff, and their total.
func (l ledger) late() (entries []entry, total float64) {
	for _, e := range l.entries {
		if e.day > l.cutoff {
			entries, total = append(entries, e), total+e.size
		}
	}
	return entries, total
}
