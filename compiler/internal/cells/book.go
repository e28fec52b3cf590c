package cells

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// spell is the unbroken time at risk of one row, or of the rows of one ID.
type spell struct {
	members      []entry // the first begins it
	until, event int
}

// layBook makes a cell for each spell and period at risk.
func (l *layout) layBook(entries []entry) error {
	entries = l.cover(entries)
	if len(entries) == 0 {
		return l.errorf("no row is at risk: each ends on the day on which it begins, as until is the first day without cover")
	}
	l.sort(entries)
	moves, spells := l.nameSegments(entries), l.spells(entries)
	count := 0.0
	for _, s := range spells {
		first, last := l.extent(s)
		count += float64(last - first + 1)
	}
	if err := l.reserve(count); err != nil {
		return err
	}
	h, n := l.Cells.Hazard, int(count)
	h.Spell, h.Rows, h.Amount, h.EventualAmount = make([]int32, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for _, name := range []string{model.CellExposure, model.CellRows, model.CellAmount} {
		l.columns[name] = make([]float64, n)
	}
	links, unrecorded := make([]frame.Link, 0, len(entries)), 0
	for _, s := range spells {
		start := len(l.Cells.Origin)
		first, last := l.extent(s)
		l.add(moves[s.members[0].segment], first, last)
		links = l.fill(s, start, links)
		unrecorded += l.strike(s, start)
	}
	if l.spec.Amount == nil {
		h.Amount, h.EventualAmount = nil, nil
	}
	if unrecorded > 0 {
		l.warnf("the event of a %s takes all of its rows that are then at risk, among them %s without that event in the table; "+
			"if rows have events of their own, take by out of the cells", l.spec.By.Label, model.Count(unrecorded, "row"))
	}
	l.links = func(*model.Expr) []frame.Link { return links }
	return nil
}

// cover ends each row's cover by the longest delay, and keeps the rows and events within it.
func (l *layout) cover(entries []entry) []entry {
	p, outside := l.spec.Period, 0
	for i := range entries {
		e := &entries[i]
		if l.spec.Longest != graph.None {
			e.until = min(e.until, p.Start(p.Of(e.origin)+l.spec.Longest+1))
		}
		if e.event >= e.until && e.event <= l.cutoff {
			outside++
		}
		if e.event >= e.until || l.simulate {
			e.event = never
		}
	}
	if outside > 0 {
		l.warnf("left out %s that came when the row was no longer at risk; such late events are not forecast either, so raise until or longest if they count",
			model.Count(outside, "event"))
	}
	return slices.DeleteFunc(entries, func(e entry) bool { return e.until == e.origin })
}

// sort orders the entries by ID and origin, and then by all else that the model reads.
func (l *layout) sort(entries []entry) {
	var carried []frame.Value
	for _, e := range l.carried {
		carried = append(carried, l.rows.Value(e))
	}
	slices.SortFunc(entries, func(a, b entry) int {
		order := cmp.Or(cmp.Compare(a.segment, b.segment), cmp.Compare(a.origin, b.origin), cmp.Compare(a.until, b.until), cmp.Compare(a.amount, b.amount))
		for i := 0; order == 0 && i < len(carried); i++ {
			order = carried[i].Compare(a.row, b.row)
		}
		return cmp.Or(order, cmp.Compare(a.event, b.event), cmp.Compare(a.row, b.row))
	})
}

// spells joins the sorted rows of each ID, until a day without cover or an event parts them.
func (l *layout) spells(entries []entry) (spells []spell) {
	for len(entries) > 0 {
		s, n := spell{until: entries[0].until, event: entries[0].event}, 1
		for l.spec.By.Expr != nil && n < len(entries) && entries[n].segment == entries[0].segment && entries[n].origin <= min(s.until, s.event) {
			s.until, s.event = max(s.until, entries[n].until), min(s.event, entries[n].event)
			n++
		}
		s.members, entries = entries[:n], entries[n:]
		spells = append(spells, s)
	}
	return spells
}

// extent returns a spell's first and last periods. A hidden event does not cut it short.
func (l *layout) extent(s spell) (first, last int) {
	end := s.until - 1
	if s.event <= l.cutoff {
		end = s.event
	}
	return l.spec.Period.Of(s.members[0].origin), l.spec.Period.Of(end)
}

// fill sets what is at risk in the cells of a spell, which begin at start, and links its rows to them.
func (l *layout) fill(s spell, start int, links []frame.Link) []frame.Link {
	p, h := l.spec.Period, l.Cells.Hazard
	first, last := l.extent(s)
	exposure, rows, amount := l.columns[model.CellExposure], l.columns[model.CellRows], l.columns[model.CellAmount]
	members := make([]int32, len(s.members))
	for i, e := range s.members {
		from, to := p.Of(e.origin), min(last, p.Of(e.until-1))
		members[i], links = e.row, append(links, frame.Link{Row: e.row, From: int32(start + from - first), To: int32(start + to - first + 1)})
		for period := from; period <= to; period++ {
			cell, opens, closes := start+period-first, p.Start(period), p.Start(period+1)
			begins, ends := max(opens, s.members[0].origin), min(closes, s.until)
			exposure[cell], h.Spell[cell] = float64(ends-begins)/float64(closes-opens), int32(len(h.Members))
			share := float64(min(ends, e.until)-max(begins, e.origin)) / float64(ends-begins)
			h.Rows[cell] += share
			h.Amount[cell] += float64(share * e.amount) // not fused, for the same bytes on any processor
			// Covariates count the first day alone, since an event keeps later rows out of the spell.
			if e.origin <= begins {
				rows[cell]++
				amount[cell] += e.amount
			}
		}
	}
	h.Members = append(h.Members, members)
	return links
}

// strike records a spell's event. It returns how many rows a seen one takes that do not have it.
func (l *layout) strike(s spell, start int) (unrecorded int) {
	if s.event == never {
		return 0
	}
	first, last := l.extent(s)
	values := l.columns[model.CellValue]
	cell := start + l.spec.Period.Of(s.event) - first
	values[cell] = 1
	for after := cell + 1; after <= start+last-first; after++ {
		values[after] = math.NaN()
	}
	for _, e := range s.members {
		if e.until > s.event {
			l.Cells.Eventual[cell]++
			l.Cells.Hazard.EventualAmount[cell] += e.amount
			if e.event != s.event && s.event <= l.cutoff {
				unrecorded++
			}
		}
	}
	return unrecorded
}
