package reserve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
)

// result takes the means from the tallies at the fitted parameters, and the errors from the whole ones.
func (c *cellReserve) result(fit *runtime.Result, fitted, whole []*tally, hasCovariance bool, history []Finding) (*Result, error) {
	cells := c.cells
	r := &Result{Basis: Basis{
		Cutoff: cells.LastDay(cells.Cutoff), Cells: cells.Period.Name(), Rows: c.Graph.Fitted + len(c.Rows), OpenRows: len(c.Rows),
		By: c.by, Discount: c.Discount, Draws: c.batches * kernel.Lanes, Seed: c.Seed,
	}}
	for row := range c.Graph.Fitted {
		if cells.Eventual[row] != 0 {
			r.Basis.LongestDelay = max(r.Basis.LongestDelay, float64(cells.Calendar[row]-cells.Origin[row]))
		}
	}
	var doubts []Finding
	for m, t := range fitted {
		if known(floats.Sum(t.expected)+floats.Sum(whole[m].expected)+deviation(whole[m].total.parts, float64(c.batches))) == nil {
			return nil, errOverflow
		}
		measure := Measure{Outcome: c.Measures[m].Name, Unreported: c.distribution(m, t, whole[m], hasCovariance)}
		missing := c.addTable(&measure, m, t, whole[m])
		c.addShares(&measure, t, r.Basis.LongestDelay)
		if m == 0 {
			r.Measure = measure
		} else {
			r.Amounts = append(r.Amounts, measure)
		}
		doubts = append(doubts, measureFindings(&measure, &c.Graph.Outcomes[c.Measures[m].Outcome], missing)...)
	}
	r.Findings = slices.Concat(history, fitFindings(r, fit, hasCovariance, nil), doubts)
	return r, nil
}

func (c *cellReserve) distribution(m int, fitted, whole *tally, hasCovariance bool) Distribution {
	support := family.Binary // which stands for a count of events
	for total := range whole.sketch {
		if total != math.Round(total) && support != family.Real {
			support = family.Positive
		}
		if total < 0 || c.Graph.Outcomes[c.Measures[m].Outcome].Link == "mean" {
			support = family.Real
		}
	}
	d := whole.distribution(floats.Sum(whole.expected), c.batches, support, hasCovariance)
	d.Mean = floats.Sum(fitted.expected)
	if d.MeanError = fitted.meanError(d.Mean); c.between != nil {
		scatter := d.ProcessSD * d.ProcessSD
		drawn := min(scatter, c.between[m].variance(scatter))
		d.ProcessSD, d.ParameterSD = math.Sqrt(scatter-drawn), known(math.Hypot(*d.ParameterSD, math.Sqrt(drawn)))
	}
	return d
}

// addTable adds what was reported, the table and the chain ladder. It returns the number of cells up
// to the cutoff whose value is missing.
func (c *cellReserve) addTable(r *Measure, m int, fitted, whole *tally) (missing float64) {
	groups := make([]Group, len(c.labels))
	for row, period := range c.cells.Calendar {
		switch seen := c.Measures[m].Seen[row]; {
		case int(period) > c.cells.Cutoff:
		case math.IsNaN(seen):
			missing++
		default:
			groups[c.group[row]].Rows++
			groups[c.group[row]].Reported += seen
		}
	}
	for i, row := range c.Rows {
		groups[c.group[row]].Rows++
		groups[c.group[row]].Unreported += fitted.expected[i]
	}
	var ladder []float64
	if missing == 0 && c.Horizon <= 0 && !c.discounts(m) && (c.cells.Hazard == nil || c.cells.By == "") {
		ladder = c.chainLadder(m)
		r.ChainLadder = known(floats.Sum(ladder))
	}
	for at := range groups {
		g, parts := &groups[at], whole.groups[at].parts
		g.Label, g.Ultimate, r.Reported = c.labels[at], g.Reported+g.Unreported, r.Reported+g.Reported
		g.Developed, g.SD = known(g.Reported/g.Ultimate), deviation(parts, float64(c.batches*kernel.Lanes/len(parts)))
		if ladder != nil && c.By == nil {
			g.ChainLadder = known(ladder[len(groups)-1-at])
		}
	}
	r.Table = slices.DeleteFunc(groups, func(g Group) bool { return g.Rows == 0 })
	return missing
}

// addShares splits the mean by calendar period, by delay, by row and by ID.
func (c *cellReserve) addShares(r *Measure, t *tally, longest float64) {
	cells := c.cells
	for after := range c.factors[0] {
		r.RunOff = append(r.RunOff, Period{From: cells.FirstDay(cells.Cutoff + after + 1), Through: cells.LastDay(cells.Cutoff + after + 1)})
	}
	for i, row := range c.Rows {
		r.RunOff[c.period(i)].Expected += t.expected[i]
		if float64(cells.Calendar[row]-cells.Origin[row]) > longest && r.Unreported.Mean != 0 {
			r.BeyondLongest += t.expected[i] / r.Unreported.Mean
		}
	}
	if r.LargestRows = []RowShare{}; cells.By != "" {
		sums, open := c.sumBy(t, cells.Segment, len(cells.Segments))
		for _, at := range largest(sums) {
			r.LargestLevels = append(r.LargestLevels, LevelShare{cells.By, cells.Segments[at], open[at], sums[at]})
		}
	} else if h := cells.Hazard; h != nil {
		sums, _ := c.sumBy(t, h.Spell, len(h.Members))
		for _, spell := range largest(sums) {
			ids := outcomes.IDs(c.Graph, slices.Index(h.Spell, int32(spell)))
			for _, latent := range c.Graph.Latents {
				if c.Graph.Groups[latent.Group].Series != nil {
					delete(ids, latent.By)
				}
			}
			r.LargestRows = append(r.LargestRows, RowShare{int(h.Members[spell][0]) + 1, ids, sums[spell]})
		}
	}
}

// sumBy adds up the means, and counts the cells, by a code of the graph's rows.
func (c *cellReserve) sumBy(t *tally, codes []int32, n int) (sums []float64, cells []int) {
	sums, cells = make([]float64, n), make([]int, n)
	for i, row := range c.Rows {
		sums[codes[row]] += t.expected[i]
		cells[codes[row]]++
	}
	return sums, cells
}
