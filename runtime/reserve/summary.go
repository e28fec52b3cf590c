package reserve

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
)

// contributors is the length of each list of the largest.
const contributors = 10

var errOverflow = errors.New("the reserve is not a finite number: some open row has covariates " +
	"far outside those that were fitted, or lacks what its amount needs; tci predict shows which")

func known(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func (s *simulation) result(fit *runtime.Result, history []Finding) (*Result, error) {
	r := &Result{Basis: Basis{
		Delay: s.delay().Name, Rows: s.g.Fitted, OpenRows: len(s.open.Rows), LongestDelay: s.longest,
		By: s.by, Discount: s.Discount, Draws: s.batches * kernel.Lanes, Seed: s.Seed,
	}}
	if s.calendar != nil {
		r.Basis.Cutoff, r.Basis.Origin = days.ISO(s.calendar.cutoff), s.delay().Calendar.Origin
	}
	for m, t := range s.tallies {
		for i := range t.expected {
			t.expected[i] *= s.weight(s.open.Rows[i]) * t.discount.factor(i) / float64(s.batches)
		}
		if known(floats.Sum(t.expected)+deviation(t.total.parts, float64(s.rounds))) == nil {
			return nil, errOverflow
		}
		if measure := s.measure(m); m == 0 {
			r.Measure = measure
		} else {
			r.Amounts = append(r.Amounts, measure)
		}
	}
	r.Findings = append(history, s.findings(r, fit)...)
	return r, nil
}

func (s *simulation) measure(m int) Measure {
	t := s.tallies[m]
	mean := floats.Sum(t.expected)
	r := Measure{
		Outcome:    s.g.Outcomes[s.measures[m]].Name,
		Unreported: t.distribution(mean, s.rounds, family.Lookup(s.g.Outcomes[s.measures[m]].Family).Support, s.scorer != nil),
	}
	r.Unreported.MeanError = math.Hypot(t.meanError(mean), t.discount.noise(s.rounds*kernel.Lanes))
	for _, row := range s.reported {
		r.Reported += s.seen(m, row)
	}
	if simulated := floats.Sum(t.runOff); simulated != 0 {
		r.BeyondLongest = t.beyond / simulated
		r.RunOff = s.runOff(floats.ScaleTo(t.runOff, 1/simulated, t.runOff), mean)
	}
	var ladder []float64
	if s.calendar != nil && s.Horizon <= 0 && t.discount == nil {
		ladder = s.chainLadder(m)
		r.ChainLadder = known(floats.Sum(ladder))
	}
	if s.By != nil {
		ladder = nil
	}
	r.Table, r.LargestRows, r.LargestLevels = s.table(m, ladder), s.largestRows(t), s.largestLevels(t)
	return r
}

// table leaves out groups that have no row in the book. The ladder may be nil.
func (s *simulation) table(m int, ladder []float64) []Group {
	if s.labels == nil {
		return nil
	}
	t, groups := s.tallies[m], make([]Group, len(s.labels))
	for _, at := range s.group {
		groups[at].Rows++
	}
	for _, row := range s.reported {
		groups[s.group[row]].Reported += s.seen(m, row)
	}
	for i, row := range s.open.Rows {
		groups[s.group[row]].Unreported += t.expected[i]
	}
	for at := range groups {
		g, parts := &groups[at], t.groups[at].parts
		g.Label, g.Ultimate = s.labels[at], g.Reported+g.Unreported
		g.Developed = known(g.Reported / g.Ultimate)
		g.SD = deviation(parts, float64(s.rounds*kernel.Lanes/len(parts)))
		if ladder != nil {
			g.ChainLadder = known(ladder[len(groups)-1-at])
		}
	}
	return slices.DeleteFunc(groups, func(g Group) bool { return g.Rows == 0 })
}

// runOff lists periods until all but 0.5% has come. The last takes the rest.
func (s *simulation) runOff(shares []float64, mean float64) (periods []Period) {
	if s.calendar == nil {
		return nil
	}
	for i, share := range shares {
		from, rest := days.ISO(s.calendar.valuation(i)+1), floats.Sum(shares[i:])
		if rest < 0.005 || i == len(shares)-1 {
			return append(periods, Period{From: from, Expected: rest * mean})
		}
		periods = append(periods, Period{from, days.ISO(s.calendar.valuation(i + 1)), share * mean})
	}
	return periods
}

// largest returns the places of the largest positive values, in descending order of them.
func largest(values []float64) (places []int) {
	for i, x := range values {
		if x > 0 && (len(places) < contributors || x > values[places[contributors-1]]) {
			places = append(places, i)
			slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
			places = places[:min(len(places), contributors)]
		}
	}
	return places
}

func (s *simulation) largestRows(t *tally) []RowShare {
	shares := []RowShare{}
	for _, i := range largest(t.expected) {
		row := int(s.open.Rows[i])
		shares = append(shares, RowShare{int(s.g.Input[row]) + 1, outcomes.IDs(s.g, row), t.expected[i]})
	}
	return shares
}

func (s *simulation) largestLevels(t *tally) (shares []LevelShare) {
	for _, latent := range s.groupings() {
		ids := s.g.Groups[latent.Group].IDs
		sums, rows := make([]float64, len(ids)), make([]int, len(ids))
		for i, row := range s.open.Rows {
			sums[latent.Level[row]] += t.expected[i]
			rows[latent.Level[row]]++
		}
		for _, at := range largest(sums) {
			shares = append(shares, LevelShare{latent.By, ids[at], rows[at], sums[at]})
		}
	}
	return shares
}
