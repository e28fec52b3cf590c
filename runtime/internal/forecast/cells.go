package forecast

import (
	"cmp"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
)

// Lanes holds a number for each draw of a batch.
type Lanes = [kernel.Lanes]float64

// Future is the design of the cells after a cutoff, by segment or spell, then origin, then delay.
type Future struct {
	*Design
	Measures []outcomes.Measure
	// Outlook sets these, by cell. Mean is that of the cell's own outcome: in a book, the chance that
	// the spell lasts until the cell and has its event there.
	Mean []Lanes
	Eta  [][]Lanes // by measure, of its outcome
	paid [][]Lanes // by measure: the mean of an amount that is given the event
	// further holds, by outcome, the predictor of a further parameter that a response's Dist needs.
	further [][]Lanes
}

// NewFuture gathers the cells from the cutoff up to a last period.
func NewFuture(g *graph.Graph, last, threads int) *Future {
	var rows []int32
	for row, period := range g.Cells.Calendar {
		if g.Cells.Cutoff < int(period) && int(period) <= last {
			rows = append(rows, int32(row))
		}
	}
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(g.Input[a], g.Input[b]) })
	f := &Future{Design: NewDesign(g, rows, threads), Measures: outcomes.Measures(g), Mean: make([]Lanes, len(rows))}
	f.Eta, f.paid = make([][]Lanes, len(f.Measures)), make([][]Lanes, len(f.Measures))
	for m, measure := range f.Measures {
		if measure.Given {
			f.paid[m] = make([]Lanes, len(rows))
		}
		if measure.Given || g.Cells.Hazard == nil {
			f.Eta[m] = make([]Lanes, len(rows))
		}
	}
	f.further = make([][]Lanes, len(g.Outcomes))
	for k := range g.Responses() {
		for _, p := range f.Model.Varying(k) {
			f.further[p] = make([]Lanes, len(rows))
		}
	}
	return f
}

// Dist returns a response's distribution in one lane of a cell, after Outlook.
func (f *Future) Dist(at *Predictors, k, i, lane int) family.Dist {
	if !f.wavers(k) {
		return at.Dist(k, i)
	}
	return at.DistAt(k, func(p int) float64 { return f.further[p][i][lane] })
}

// Begins reports whether a cell of a book is the first that its spell has after the cutoff.
func (f *Future) Begins(i int) bool {
	spell := f.Graph.Cells.Hazard.Spell
	return i == 0 || spell[f.Rows[i]] != spell[f.Rows[i-1]]
}

// Outlook evaluates the cells at some parameters and a batch of latents.
func (f *Future) Outlook(at *Predictors, batch Batch) {
	k := f.Graph.Cells.Outcome
	at.Each(batch, func(b *Block) {
		for i, shifts := range b.shift(k) {
			mean := &f.Mean[b.From+i]
			for lane, shift := range &shifts {
				if lane > 0 && shift == shifts[0] && !at.wavers(k) { // as in every lane, without latents
					mean[lane] = mean[0]
				} else {
					mean[lane] = b.Dist(k, i, lane).Mean(at.Trials(k, b.From+i), b.Eta(k, i, lane))
				}
			}
		}
		for m := range f.Measures {
			f.keepOutcome(b, m)
		}
		for p, etas := range f.further {
			keepEtas(etas, b, p)
		}
	})
	if f.Graph.Cells.Hazard == nil {
		return
	}
	var alive Lanes
	for i := range f.Mean {
		begins := f.Begins(i)
		for lane, hazard := range &f.Mean[i] {
			if begins {
				alive[lane] = 1
			}
			f.Mean[i][lane], alive[lane] = alive[lane]*hazard, alive[lane]*(1-hazard)
		}
	}
}

// keepOutcome keeps what is needed to draw a measure's outcome in a block, and to take its mean.
func (f *Future) keepOutcome(b *Block, m int) {
	k := f.Measures[m].Outcome
	if keepEtas(f.Eta[m], b, k); f.paid[m] == nil {
		return
	}
	for i, paid := range b.Paid(k) {
		for lane, x := range &paid {
			f.paid[m][b.From+i][lane] = b.Predictors.Centre(k, b.From+i) + float64(x)
		}
	}
}

// keepEtas copies an outcome's predictor to a column of the design, unless that is nil.
func keepEtas(column []Lanes, b *Block, k int) {
	for i := 0; column != nil && i < b.To-b.From; i++ {
		for lane := range kernel.Lanes {
			column[b.From+i][lane] = b.Eta(k, i, lane)
		}
	}
}

// Expected returns what a cell is expected to add to a measure, after Outlook.
func (f *Future) Expected(m, i int) Lanes {
	means, weight := f.Mean[i], f.Measures[m].Weight(f.Rows[i])
	for lane := range means {
		if means[lane] *= weight; f.paid[m] != nil {
			means[lane] *= f.paid[m][i][lane]
		}
	}
	return means
}
