package report

import (
	"math"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/evaluate"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/reserve"
)

// addBacktest holds the i-th reserve against the reports that the data hold after the cutoff. Only
// what is expected by their last report counts.
func (b *builder) addBacktest(s *section, i int, r *output.Reserve, options reserve.Options) {
	if r.Basis.Cutoff == "" {
		return
	}
	count, _ := b.ledger(i, r.Outcome)
	if late, _ := count.late(); late == nil {
		s.add(block{Text: "The data hold no report after the cutoff, so there is no back-test here. tci evaluate --cutoffs makes one, by fitting again at earlier dates."})
		return
	}
	last, through, whole := b.end(i, r)
	if !whole {
		options.Horizon = float64(last) - count.cutoff
		if b.g.Cells == nil && len(b.g.Latents) > 0 { // a percentile needs fewer draws than a far quantile
			options.Draws = r.Basis.Draws / 2
		}
		var err error
		if r, err = output.NewReserve(b.ctx, b.g, b.Fit, options); err != nil {
			s.omit("the back-test", err)
			return
		}
	}
	t := &grid{
		Caption: "Back-test: the reserve against what came after " + r.Basis.Cutoff + ", taking the data as complete through " + through,
		Header:  []string{"of", "expected", "sd", "90% interval", "actual", "actual / expected", "percentile"},
	}
	for _, m := range r.Measures() {
		l, ok := b.ledger(i, m.Outcome)
		_, actual := l.late()
		if !ok || math.IsNaN(actual) {
			continue
		}
		u := m.Unreported
		below, above := tails(u.Histogram, actual)
		t.row(m.Outcome, m.Figure(u.Mean), m.Figure(u.SD), interval(m), m.Exact(actual), render.Fixed(actual/u.Mean, 2), render.Fixed(50*(1+below-above), 0))
		b.judge(m.Outcome, "the reports after the cutoff", 2*min(below, above), "")
	}
	if t.Rows != nil {
		s.add(block{Table: t})
	}
}

// end returns the day on which the data end, as a number and as text, and whether the whole of the
// i-th reserve is due by then. For a book that is judged from simulated reports.
func (b *builder) end(i int, r *output.Reserve) (last int, through string, whole bool) {
	const negligible = 0.05 // standard deviations of the reserve
	if c := b.g.Cells; c != nil {
		return c.Period.Start(c.Last+1) - 1, c.LastDay(c.Last), int(slices.Max(c.Calendar)) <= c.Last
	}
	e := delayed(b.g)[i]
	if last = evaluate.LastReport(b.Book, e); b.draw == nil {
		return last, days.ISO(last), false
	}
	simulated, each := b.draw.Simulate(e)
	horizon, beyond := float64(last-b.g.Outcomes[e.Delay].Calendar.Cutoff), 0.0
	for _, report := range simulated {
		if report.Delay > report.Window+horizon {
			beyond += each
		}
	}
	return last, days.ISO(last), beyond < negligible*r.Unreported.SD
}

// tails returns the probabilities of a total at most x, and at least x. In a histogram of whole
// numbers both include x itself. What the histogram leaves out is shared between its ends.
func tails(histogram []reserve.Bin, x float64) (below, above float64) {
	var half, held float64
	if first := histogram[0]; first.Low-math.Floor(first.Low) == 0.5 {
		half = 0.5
	}
	for _, bin := range histogram {
		share := func(length float64) float64 { return bin.Probability * min(1, max(0, length/(bin.High-bin.Low))) }
		below, above, held = below+share(x+half-bin.Low), above+share(bin.High-x+half), held+bin.Probability
	}
	return below + (1-held)/2, above + (1-held)/2
}

func interval(m *output.Measure) string {
	return m.Exact(m.Unreported.Quantiles["0.05"]) + " to " + m.Exact(m.Unreported.Quantiles["0.95"])
}
