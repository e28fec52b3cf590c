package checks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
)

// simulatedEvents is the size of the sample that stands for a fitted distribution.
const simulatedEvents = 120_000

// Sample holds values in ascending order, with weights unless they are equal.
type Sample struct{ Values, Weights []float64 }

// Quantile returns the least value that has a share p of the sample at or below it.
func (s Sample) Quantile(p float64) float64 {
	if s.Weights == nil {
		return s.Values[max(0, int(math.Ceil(p*float64(len(s.Values))))-1)]
	}
	return stat.Quantile(p, stat.Empirical, s.Values, s.Weights)
}

// Shares returns the share of the sample in each of some bins of one width.
func (s Sample) Shares(from, width float64, bins int) []float64 {
	shares, total := make([]float64, bins), 0.0
	for i, x := range s.Values {
		weight := 1.0
		if s.Weights != nil {
			weight = s.Weights[i]
		}
		if bin := math.Floor((x - from) / width); bin >= 0 && bin < float64(bins) {
			shares[int(bin)] += weight
		}
		total += weight
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// Pair holds delays from the data, and delays from the model that were selected in the same way.
type Pair struct{ Data, Fitted Sample }

// Report is an event in the data, at a delay that may exceed its row's window.
type Report struct{ Window, Delay float64 }

// Reports lists the events of the fitted rows in order of window, then delay. Truth holds the delay
// of each row, whatever the window hides.
func Reports(g *graph.Graph, e outcomes.Event, truth []float64) (reports []Report) {
	for _, row := range repeated(g, e.Outcome) {
		if !math.IsNaN(truth[row]) {
			reports = append(reports, Report{g.Outcomes[e.Delay].Upper[row], truth[row]})
		}
	}
	slices.SortFunc(reports, func(a, b Report) int {
		return slices.Compare([]float64{a.Window, a.Delay}, []float64{b.Window, b.Delay})
	})
	return reports
}

// Late reports whether the fit could not see the report.
func (r Report) Late() bool { return r.Delay > r.Window }

// Delays compares an event's delays with the model's, twice.
type Delays struct {
	// Truncated holds the delays inside the windows. With follow-up its Fitted is empty.
	Truncated Pair
	// Adjusted holds all delays up to the data's last report, if Late is above 0. Otherwise it holds
	// those that were seen, with Kaplan-Meier weights, and the model's up to the longest of them.
	Adjusted Pair
	Late     int // the reports that the fit could not see
}

// Delays simulates events in the fitted rows and sets their delays beside those of the reports.
func (d *Draw) Delays(e outcomes.Event, reports []Report) (r Delays) {
	var seen, all []float64
	var extension float64
	for _, report := range reports {
		if all = append(all, report.Delay); report.Late() {
			r.Late, extension = r.Late+1, max(extension, report.Delay-report.Window)
		} else {
			seen = append(seen, report.Delay)
		}
	}
	if len(seen) == 0 {
		return r
	}
	slices.Sort(seen)
	slices.Sort(all)
	r.Truncated.Data, r.Adjusted.Data = Sample{Values: seen}, Sample{Values: all}
	if r.Late == 0 {
		r.Adjusted.Data.Weights = kaplanMeier(seen, d.unseenWindows(e))
	}
	followUp := outcomes.IsFollowUp(d.g, e.Delay)
	truncated, adjusted := &r.Truncated.Fitted.Values, &r.Adjusted.Fitted.Values
	simulated, _ := d.Simulate(e)
	for _, s := range simulated {
		if !followUp && !s.Late() {
			*truncated = append(*truncated, s.Delay)
		}
		if r.Late > 0 && s.Delay <= s.Window+extension || r.Late == 0 && s.Delay <= seen[len(seen)-1] {
			*adjusted = append(*adjusted, s.Delay)
		}
	}
	slices.Sort(*truncated)
	slices.Sort(*adjusted)
	return r
}

// Simulate spreads events over the rows in proportion to their probabilities, and draws delays.
// It also returns the expected number of real events for which each one stands.
func (d *Draw) Simulate(e outcomes.Event) (events []Report, each float64) {
	rows, delay, rng := Rows(d.g, e.Outcome), &d.g.Outcomes[e.Delay], d.random(e.Outcome)
	var total, sum float64
	for _, row := range rows {
		total += d.g.Outcomes[e.Outcome].WeightAt(row) * d.chance(e.Outcome, row)
	}
	for _, row := range rows {
		sum += d.g.Outcomes[e.Outcome].WeightAt(row) * d.chance(e.Outcome, row)
		for float64(len(events))+0.5 < simulatedEvents*sum/total {
			events = append(events, Report{delay.Upper[row], d.rules[e.Delay].At(row).Draw(d.dist(e.Delay, row), rng, d.eta[e.Delay][row])})
		}
	}
	return events, total / simulatedEvents
}

// unseenWindows returns, in ascending order, the windows of the rows without an event.
func (d *Draw) unseenWindows(e outcomes.Event) (windows []float64) {
	for _, row := range repeated(d.g, e.Outcome) {
		if d.g.Outcomes[e.Outcome].Value[row] == 0 {
			windows = append(windows, d.g.Outcomes[e.Delay].Upper[row])
		}
	}
	slices.Sort(windows)
	return windows
}

// kaplanMeier returns the step of the product-limit estimate at each event. Both lists ascend.
func kaplanMeier(events, censored []float64) []float64 {
	steps, surviving := make([]float64, len(events)), 1.0
	for i, t := range events {
		gone, _ := slices.BinarySearch(censored, t)
		steps[i] = surviving / float64(len(events)-i+len(censored)-gone)
		surviving -= steps[i]
	}
	return steps
}
