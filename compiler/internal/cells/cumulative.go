package cells

// A cumulative triangle in long form has a row for each valuation of an origin: its total so far. The
// valuations are gathered into the lines that the wide form would have, so a period without one is
// missing and not 0. Of several in a period the last counts. Rows that share a valuation are added up.

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/model"
)

// gather returns a row for each segment and origin, with its totals by delay.
func (l *layout) gather(entries []entry) (rows []entry, lines [][]float64, err error) {
	of, width := l.spec.Period.Of, 0
	entries = slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.event == never })
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.segment, b.segment), cmp.Compare(a.origin, b.origin), cmp.Compare(a.event, b.event), cmp.Compare(a.amount, b.amount))
	})
	origins := runsOf(entries, func(a, b entry) bool { return a.segment == b.segment && a.origin == b.origin })
	for _, e := range entries {
		width = max(width, of(e.event)-of(e.origin)+1)
	}
	if err := l.checkSize(float64(len(origins)) * float64(width)); err != nil {
		return nil, nil, err
	}
	for _, origin := range origins {
		line := slices.Repeat([]float64{math.NaN()}, width)
		valuations := runsOf(origin, func(a, b entry) bool { return a.event == b.event })
		for _, parts := range valuations {
			e, total := parts[0], 0.0
			for _, part := range parts {
				total += part.amount
			}
			if first := valuations[0]; len(parts) != len(first) && e.event <= l.cutoff {
				return nil, nil, l.errorf("origin %s has %s at %s but %d at %s, so its running totals cannot be compared\n"+
					"  hint: remove a repeated row, or name the column that tells them apart with by = COLUMN",
					l.spec.FormatTime(e.origin), model.Count(len(first), "row"), l.spec.FormatTime(first[0].event), len(parts), l.spec.FormatTime(e.event))
			} else if len(parts) == len(first) {
				line[of(e.event)-of(e.origin)] = total
			}
		}
		rows, lines = append(rows, origin[0]), append(lines, line)
	}
	return rows, lines, nil
}

// runsOf cuts sorted entries wherever two neighbours are not the same.
func runsOf(entries []entry, same func(a, b entry) bool) (runs [][]entry) {
	for from, to := 0, 0; from < len(entries); from = to {
		for to < len(entries) && same(entries[from], entries[to]) {
			to++
		}
		runs = append(runs, entries[from:to])
	}
	return runs
}
