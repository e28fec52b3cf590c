package reserve

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// recentCells are the lengths, in the model's periods, of the stretches that are checked.
var recentCells = []int{1, 2, 4, 7, 14}

// checkHistory holds the fitted cells against the model, at the latest batch of latents.
func (c *cellReserve) checkHistory() (findings []Finding) {
	cells, name := c.cells, c.Measures[0].Name
	seen, expected, variance := c.recent()
	// Both are put in units in which the variance is a Poisson count's.
	counts, means := make([]float64, len(seen)), make([]float64, len(seen))
	for i := range seen {
		if unit := variance[i] / expected[i]; unit > 0 && expected[i] > 0 {
			counts[i], means[i] = max(0, seen[i])/unit, expected[i]/unit
		}
	}
	periods, rows := c.busyPeriods()
	if len(periods) == 0 {
		return nil
	}
	days := func(periods int) int {
		return cells.Period.Start(cells.Cutoff+1) - cells.Period.Start(cells.Cutoff+1-periods)
	}
	i, strays := strayPeriod(counts, means)
	if silent := cells.Cutoff - periods[len(periods)-1]; silent > 0 && strays && seen[i] == 0 || silenceIsSuspect(periods, cells.Cutoff, math.Inf(1)) {
		findings = append(findings, Finding{Kind: Silence, Outcome: name, Days: days(silent)})
	} else if strays {
		findings = append(findings, Finding{Kind: CalendarEffect, Outcome: name, Size: seen[i], Expected: expected[i], Days: days(recentCells[i])})
	}
	if h := cells.Hazard; h != nil && cells.By == "" {
		findings = append(findings, clusters(name, c.IDs, rows, func(row int32) int32 { return h.Members[h.Spell[row]][0] })...)
	}
	return findings
}

// recent returns the totals of the recent stretches, with their means and variances given the latents.
func (c *cellReserve) recent() (seen, expected, variance []float64) {
	cells, k, n := c.cells, c.cells.Outcome, len(recentCells)
	var rows []int32
	for row, period := range cells.Calendar[:c.Graph.Fitted] {
		if int(period) > cells.Cutoff-recentCells[n-1] {
			rows = append(rows, int32(row))
		}
	}
	at, means, variances := forecast.NewDesign(c.Graph, rows, c.Threads).At(c.values), make([]float64, len(rows)), make([]float64, len(rows))
	at.Each(c.sampler.Batch, func(b *forecast.Block) {
		for i := b.From; i < b.To; i++ {
			for lane := range kernel.Lanes {
				eta := b.Eta(k, i-b.From, lane)
				means[i] += b.Dist(k, i-b.From, lane).Mean(at.Trials(k, i), eta) / kernel.Lanes
				variances[i] += b.Dist(k, i-b.From, lane).Variance(at.Trials(k, i), eta) / kernel.Lanes
			}
		}
	})
	seen, expected, variance = make([]float64, n), make([]float64, n), make([]float64, n)
	for j, length := range recentCells {
		for i, row := range rows {
			if int(cells.Calendar[row]) > cells.Cutoff-length {
				seen[j], expected[j], variance[j] = seen[j]+c.Graph.Outcomes[k].Value[row], expected[j]+means[i], variance[j]+variances[i]
			}
		}
	}
	return seen, expected, variance
}

// busyPeriods returns the calendar periods in which something was reported, with its cells in each.
func (c *cellReserve) busyPeriods() (periods []int, rows [][]int32) {
	for row, period := range c.cells.Calendar[:c.Graph.Fitted] {
		if c.cells.Eventual[row] == 0 {
			continue
		}
		at, found := slices.BinarySearch(periods, int(period))
		if !found {
			periods, rows = slices.Insert(periods, at, int(period)), slices.Insert(rows, at, nil)
		}
		rows[at] = append(rows[at], int32(row))
	}
	return periods, rows
}
