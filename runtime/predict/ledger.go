package predict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// ledger keeps the draws of one outcome's total.
type ledger struct {
	*Totals
	by       *Grouping
	totals   []float64   // by draw
	segments [][]float64 // by label and draw
	rows     []float64   // the sum of each row's draws
	tail     []scenario  // the draws with the largest totals so far, the largest first
}

// scenario is one draw, row by row.
type scenario struct {
	total   float64
	entries []entry
}

func newLedger(r *Totals, by *Grouping) *ledger {
	l := &ledger{Totals: r, by: by, rows: make([]float64, r.Rows)}
	for by != nil && len(l.segments) < len(by.Labels) {
		l.segments = append(l.segments, make([]float64, r.Draws))
	}
	return l
}

// beyond returns how many of some draws lie in the tail.
func (l *ledger) beyond(draws int) int { return max(2, int(math.Round((1-l.Level)*float64(draws)))) }

// add takes an outcome's entries from those of a batch, which are by block.
func (l *ledger) add(outcome int, blocks [][]entry) {
	each := func(do func(e entry)) {
		for _, entries := range blocks {
			for _, e := range entries {
				if int(e.outcome) == outcome {
					do(e)
				}
			}
		}
	}
	var lanes [kernel.Lanes]scenario
	each(func(e entry) {
		lanes[e.lane].total += e.value
		if l.rows[e.row] += e.value; l.by != nil {
			l.segments[l.by.Codes[e.row]][len(l.totals)+int(e.lane)] += e.value
		}
	})
	size := l.beyond(l.Draws)
	enters := func(s *scenario) bool { return len(l.tail) < size || s.total > l.tail[size-1].total }
	each(func(e entry) {
		if s := &lanes[e.lane]; enters(s) {
			s.entries = append(s.entries, e)
		}
	})
	for _, s := range lanes {
		if l.totals = append(l.totals, s.total); enters(&s) {
			place := sort.Search(len(l.tail), func(i int) bool { return l.tail[i].total < s.total })
			l.tail = slices.Insert(l.tail, place, s)
			l.tail = l.tail[:min(size, len(l.tail))]
		}
	}
}

func (l *ledger) summary(name string, ids []Grouping) Sum {
	sum := Sum{Outcome: name, Total: l.describe(l.totals)}
	sum.Total.Rows, sum.Total.TailShare.Value = l.Rows, 1
	if l.by != nil {
		for at, share := range l.shares(l.by) {
			if share.Rows > 0 {
				segment := l.describe(l.segments[at])
				segment.Label, segment.Rows, segment.TailShare = share.ID, share.Rows, share.TailShare
				sum.Segments = append(sum.Segments, segment)
			}
		}
	}
	for _, column := range ids {
		shares := slices.DeleteFunc(l.shares(&column), func(s Share) bool { return s.TailShare.Value == 0 })
		slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(b.TailShare.Value, a.TailShare.Value) })
		sum.Shares = append(sum.Shares, shares...)
	}
	return sum
}

// describe takes its errors from the scatter of each figure between sections of the draws.
func (l *ledger) describe(draws []float64) Segment {
	const sections = 8
	sorted := [][]float64{slices.Sorted(slices.Values(draws))}
	for section := range slices.Chunk(draws, parallel.Chunks(len(draws), sections)) {
		sorted = append(sorted, slices.Sorted(slices.Values(section)))
	}
	figure := func(of func(sorted []float64) float64) Figure {
		var values []float64
		for _, x := range sorted {
			values = append(values, of(x))
		}
		return Figure{values[0], stat.StdErr(stat.StdDev(values[1:], nil), sections)}
	}
	s := Segment{
		Mean:      figure(func(x []float64) float64 { return stat.Mean(x, nil) }),
		SD:        figure(func(x []float64) float64 { return stat.StdDev(x, nil) }),
		Shortfall: figure(func(x []float64) float64 { return stat.Mean(x[max(0, len(x)-l.beyond(len(x))):], nil) }),
		Quantiles: map[string]Figure{},
	}
	for _, p := range []float64{0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, l.Level} {
		at := func(p float64) float64 { return stat.Quantile(min(max(p, 0), 1), stat.Empirical, sorted[0], nil) }
		q, spread := figure(func(x []float64) float64 { return stat.Quantile(p, stat.Empirical, x, nil) }), math.Sqrt(p*(1-p)/float64(len(draws)))
		q.MCSE = max(q.MCSE, (at(p+spread)-at(p-spread))/2) // a section is too short to show the far tail
		s.Quantiles[fmt.Sprint(p)] = q
	}
	return s
}

// shares returns one for each label. They are 0 where the total that they divide is.
func (l *ledger) shares(by *Grouping) []Share {
	shares, all, tail := make([]Share, len(by.Labels)), floats.Sum(l.rows), 0.0
	for i, code := range by.Codes {
		if shares[code].Rows++; all != 0 {
			shares[code].MeanShare += l.rows[i] / all
		}
	}
	// By label: the sums, over the tail's draws, of its part x, of x², and of x times the total.
	sums, parts, squares := make([][3]float64, len(shares)), make([]float64, len(shares)), 0.0
	for _, s := range l.tail {
		tail, squares = tail+s.total, squares+s.total*s.total
		for _, e := range s.entries {
			parts[by.Codes[e.row]] += e.value
		}
		for _, e := range s.entries {
			code := by.Codes[e.row]
			x, to := parts[code], &sums[code]
			to[0], to[1], to[2], parts[code] = to[0]+x, to[1]+x*x, to[2]+x*s.total, 0
		}
	}
	for code, s := range sums {
		if shares[code].By, shares[code].ID = by.Name, by.Labels[code]; tail != 0 {
			share := s[0] / tail
			shares[code].TailShare = Figure{share, math.Sqrt(max(0, s[1]-2*share*s[2]+share*share*squares)) / math.Abs(tail)}
		}
	}
	return shares
}
