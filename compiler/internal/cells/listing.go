package cells

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// layListing makes a cell for each segment, origin and delay, and adds up the amounts in it.
func (l *layout) layListing(entries []entry) error {
	c, of := l.Cells, l.spec.Period.Of
	known := l.known(entries)
	first, longest := never, l.spec.Longest
	for _, e := range known {
		if first = min(first, of(e.origin)); e.event != never {
			longest = max(longest, of(e.event)-of(e.origin))
		}
	}
	if first == never || longest == graph.None {
		return l.errorf("no event had been seen by %s = %s%s", l.spec.Cutoff.Name, l.spec.Cutoff.Text, strings.Join(append([]string{""}, l.Warnings...), "; "))
	}
	moves := l.nameSegments(known)
	origins, delays := c.Cutoff-first+1, longest+1
	if err := l.reserve(float64(len(c.Segments)) * float64(origins) * float64(delays)); err != nil {
		return err
	}
	for segment := range c.Segments {
		for origin := first; origin <= c.Cutoff; origin++ {
			l.add(int32(segment), origin, origin+longest)
		}
	}
	// Amounts are added in order of size, so that rounding does not depend on the order of the rows.
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.amount, b.amount) })
	var byOrigin []frame.Link
	bySegment, hasRow := make([]frame.Link, len(c.Segments)), make([]bool, len(c.Segments)*origins)
	for _, e := range entries {
		segment, origin := int(moves[e.segment]), of(e.origin)
		if segment == graph.None || origin < first {
			continue
		}
		line := segment*origins + origin - first
		byOrigin, hasRow[line] = append(byOrigin, frame.Link{Row: e.row, From: int32(line * delays), To: int32((line + 1) * delays)}), true
		bySegment[segment] = frame.Link{Row: e.row, From: int32(segment * origins * delays), To: int32((segment + 1) * origins * delays)}
		if e.event != never && of(e.event)-origin <= longest {
			c.Eventual[line*delays+of(e.event)-origin] += e.amount
		}
	}
	if cell := slices.IndexFunc(c.Eventual, func(x float64) bool { return math.IsInf(x, 0) }); cell >= 0 {
		return l.errorf("the amounts in %s are too large to add up", l.describe(cell))
	}
	copy(l.columns[model.CellValue], c.Eventual)
	l.links = func(e *model.Expr) []frame.Link {
		if l.spec.OfSegment(e) {
			return bySegment
		}
		return byOrigin
	}
	l.warnOfEmptyOrigins(hasRow)
	return nil
}

// known returns the entries that decide the extent of the grid: those that the table would have had
// at the cutoff, but for the ones beyond the longest delay.
func (l *layout) known(entries []entry) (known []entry) {
	var beyond []float64
	for _, e := range entries {
		switch of := l.spec.Period.Of; {
		case e.event == never:
			known = append(known, e)
		case e.event > l.cutoff:
		case l.spec.Longest == graph.None || of(e.event)-of(e.origin) <= l.spec.Longest:
			known = append(known, e)
		case e.amount != 0 && !math.IsNaN(e.amount):
			beyond = append(beyond, e.amount)
		}
	}
	if len(beyond) > 0 {
		slices.Sort(beyond)
		total := 0.0
		for _, amount := range beyond {
			total += amount
		}
		l.warnf("left out %s, with a total of %.10g, whose delay is above longest = %d; such late events are not forecast either",
			model.Count(len(beyond), "row"), total, l.spec.Longest)
	}
	return known
}

func (l *layout) warnOfEmptyOrigins(hasRow []bool) {
	needed := model.Columns(slices.DeleteFunc(slices.Clone(l.carried), l.spec.OfSegment)...)
	if empty := len(slices.DeleteFunc(hasRow, func(has bool) bool { return has })); empty > 0 && len(needed) > 0 {
		l.warnf("no row gives %s for %s, whose cells are neither fitted nor forecast; an origin that was exposed needs a row, if only one without an event",
			strings.Join(needed, " and "), model.Count(empty, "origin"))
	}
}

// rank makes the column of the delays' mid-ranks. A restored model keeps those of its fit.
func (l *layout) rank() {
	c := l.Cells
	if l.Ranks = l.midRanks(); l.config.Frozen != nil {
		l.Ranks = l.config.Frozen.Ranks
	}
	column := make([]float64, len(c.Origin))
	for cell := range column {
		column[cell] = math.Sqrt(3) // that of a delay beyond all that the fit saw
		if delay := int(c.Calendar[cell] - c.Origin[cell]); delay < len(l.Ranks) {
			column[cell] = l.Ranks[delay]
		}
	}
	l.columns[model.CellRank] = column
}

// midRanks returns √12 (p[0] + … + p[d] − p[d]/2 − ½) for each delay d, with p proportional to the mean
// of the cells seen at that delay. Over the events it has mean 0, and a variance just below 1.
func (l *layout) midRanks() []float64 {
	c := l.Cells
	last := len(c.Origin) - 1
	means := make([]float64, c.Calendar[last]-c.Origin[last]+1)
	seen := make([]float64, len(means))
	for cell, value := range c.Eventual {
		if delay := c.Calendar[cell] - c.Origin[cell]; int(c.Calendar[cell]) <= c.Cutoff && !math.IsNaN(value) {
			means[delay] += value
			seen[delay]++
		}
	}
	total := 0.0
	for delay := range means {
		means[delay] = max(0, means[delay]/max(1, seen[delay]))
		total += means[delay]
	}
	ranks, below := make([]float64, len(means)), 0.0
	for delay, mean := range means {
		share := 1 / float64(len(means))
		if total > 0 {
			share = mean / total
		}
		ranks[delay] = math.Sqrt(12) * (below + share/2 - 0.5)
		below += share
	}
	return ranks
}
