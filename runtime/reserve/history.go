package reserve

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/runtime/internal/forecast"
)

// recentPeriods are the lengths, in days, of the periods that are checked. All end at the cutoff,
// and all are whole weeks, so that the day of the week plays no part.
var recentPeriods = []int{7, 28, 91, 182, 364, 728}

// checkHistory holds the dates of the book's reports against the model, at one batch of latents.
func (b *book) checkHistory(values []float64, batch forecast.Batch) (findings []Finding) {
	if b.calendar == nil {
		return nil
	}
	cutoff, name, rows := b.calendar.cutoff, b.g.Outcomes[b.event.Outcome].Name, map[int][]int32{}
	for _, row := range b.reported {
		rows[b.reportDate(row)] = append(rows[b.reportDate(row)], row)
	}
	dates := slices.Sorted(maps.Keys(rows))
	if len(dates) == 0 {
		return nil
	}
	// The silence before the cutoff is a period too, and comes first.
	lengths := append([]int{cutoff - dates[len(dates)-1]}, recentPeriods...)
	period := b.delay().Period
	for i, length := range lengths { // dates of months tell only of whole months
		lengths[i] = cutoff + 1 - period.Start(period.Of(cutoff+1-length))
	}
	seen, expected := make([]float64, len(lengths)), b.expectedReports(values, batch, lengths)
	for i, length := range lengths {
		for _, date := range dates {
			for _, row := range rows[date] {
				if date > cutoff-length {
					seen[i] += b.weight(row)
				}
			}
		}
	}
	if silenceIsSuspect(dates, cutoff, expected[0]) {
		findings = append(findings, Finding{Kind: Silence, Outcome: name, Expected: expected[0], Days: lengths[0]})
	} else if i, strays := strayPeriod(seen[1:], expected[1:]); strays {
		findings = append(findings, Finding{Kind: CalendarEffect, Outcome: name, Size: seen[i+1], Expected: expected[i+1], Days: lengths[i+1]})
	}

	for _, latent := range b.groupings() {
		ids := make([][]int32, len(dates))
		for i, date := range dates {
			for _, row := range rows[date] {
				ids[i] = append(ids[i], latent.Level[row])
			}
		}
		if share, clustered := clustering(ids); clustered {
			findings = append(findings, Finding{Kind: Clustered, Outcome: name, Size: share, Names: []string{latent.By}})
		}
	}
	return findings
}

// expectedReports returns the reports that the model expects in periods that end at the cutoff.
func (b *book) expectedReports(values []float64, batch forecast.Batch, lengths []int) (expected []float64) {
	rows := slices.Concat(b.reported, b.open.Rows)
	at, late := forecast.NewDesign(b.g, rows, b.Threads).At(values), make([]float64, len(rows))
	weights := make([]float64, len(rows))
	for i, row := range rows {
		weights[i] = b.weight(row)
	}
	// lateAt returns the expected number of events that were still to be reported so many days ago.
	lateAt := func(ago int) float64 {
		clear(late)
		window := at.Window(b.event.Delay, -float64(ago))
		at.Each(batch, func(block *forecast.Block) {
			block.AddMeans(late, block.Product(block.Mean(b.event.Outcome), forecast.Exp(block.LogLate(window))))
		})
		return floats.Dot(weights, late)
	}
	now := lateAt(0)
	for _, length := range lengths {
		expected = append(expected, max(0, lateAt(length)-now))
	}
	return expected
}
