package runtime

// An event is seen with probability p F(w). The data tell p from F only where some windows are long
// enough for F to level off; short of that, more events with longer delays fit as well as fewer with
// shorter ones, and the split rests on the assumed tail of the delay.
//
// So we find the share of all events that the fitted model reports within the longest window,
// Σ p F(longest) / Σ p, over the rows and the prior of the latents. A fit to short follow-up may by
// chance put the delays early, and two things guard against that. A window counts only if enough
// rows have it for a levelling off to show, and the share is judged with the delay's predictor two
// standard errors above its estimate.

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/internal/estimate"
)

const (
	leastReportable = 0.75 // the share below which follow-up is too short
	enoughEvents    = 20
	followUpDraws   = 8192
)

func shortFollowUps(g *graph.Graph, layout *graph.Layout, e *estimate.Estimate) []Finding {
	var findings []Finding
	for k := range g.Outcomes {
		var windows []float64
		for _, f := range g.Factors {
			if f.Kind == graph.Unseen && f.Outcome == k {
				windows = append(windows, f.High...)
			}
		}
		if windows == nil {
			continue
		}
		delay := &g.Outcomes[k]
		longest := longestWindow(windows, countSeen(delay.Value[:g.Fitted]))
		if math.IsInf(longest, 1) {
			continue
		}
		m := fittedModel{g, layout, e.Values}
		share, doubted := m.reportable(k, longest, 2*predictorSE(g, layout, e, k))
		if doubted >= leastReportable {
			continue
		}
		event := g.Outcomes[delay.Given].Name
		findings = append(findings, Finding{
			Kind: ShortFollowUp,
			Message: fmt.Sprintf("follow-up is too short to tell the rate of %s from the length of %s: "+
				"few windows are longer than %s, by when the fit has %.0f%% of events seen and the data allow as few as %.0f%%",
				event, delay.Name, render.Number(longest, 2), 100*share, 100*doubted),
			Advice: fmt.Sprintf("totals of events still to come rest on the assumed tail of %s, so add older rows or "+
				"a later cutoff, and compare families before relying on them", delay.Name),
		})
	}
	return findings
}

// longestWindow returns the window that is reached by enough rows to account for enoughEvents of
// the events seen, or by half the rows if that is fewer. It sorts them.
func longestWindow(windows []float64, events int) float64 {
	beyond := min(0.5, enoughEvents/float64(max(1, events)))
	slices.Sort(windows)
	return windows[int((1-beyond)*float64(len(windows)))]
}

// predictorSE returns the standard error of an outcome's predictor at the mean of the rows where
// the outcome was seen, or 0 if that is not known.
func predictorSE(g *graph.Graph, layout *graph.Layout, e *estimate.Estimate, k int) float64 {
	o := &g.Outcomes[k]
	sum, seen := make([]float64, len(e.Values)), 0.0
	for row, value := range o.Value[:g.Fitted] {
		if math.IsNaN(value) {
			continue
		}
		seen++
		for j, c := range o.Coefficients {
			sum[layout.Coefficients[k]+j] += g.Columns[c.Column].At(row)
		}
	}
	places := determined(e)
	for i := range sum {
		if sum[i] != 0 && !slices.Contains(places, i) {
			return 0
		}
	}
	var variance float64
	for _, i := range places {
		for _, j := range places {
			variance += sum[i] * sum[j] * e.Covariance.At(i, j)
		}
	}
	return math.Sqrt(max(0, variance)) / max(1, seen)
}

// fittedModel is a graph at one parameter vector.
type fittedModel struct {
	g      *graph.Graph
	layout *graph.Layout
	values []float64
}

// reportable returns the share of events whose delay, outcome k, is at most window: as fitted, and
// with the delay's predictor raised by shift.
func (m fittedModel) reportable(k int, window, shift float64) (share, shifted float64) {
	given := m.g.Outcomes[k].Given
	rows := make([]int32, followUpDraws)
	for draw := range rows {
		rows[draw] = int32(int64(draw) * int64(m.g.Fitted) / followUpDraws)
	}
	model, rng := likelihood.New(m.g), random.New(1)
	event, delay, free := model.Dist(given, m.values), model.Typical(k, m.values), model.Free(m.values)
	eventEta, delayEta := make([]float64, len(rows)), make([]float64, len(rows))
	model.Fixed(eventEta, given, rows, free)
	model.Fixed(delayEta, k, rows, free)
	var events float64
	for draw := range rows {
		row := int(rows[draw])
		// The latents make the two predictors jointly normal.
		spread, slope := math.Sqrt(max(0, m.latentCovariance(given, given, row))), 0.0
		if spread > 0 {
			slope = m.latentCovariance(given, k, row) / spread
		}
		rest := math.Sqrt(max(0, m.latentCovariance(k, k, row)-slope*slope))
		z := rng.NormFloat64()
		p := event.Mean(1, eventEta[draw]+spread*z)
		eta, trials := delayEta[draw]+slope*z+rest*rng.NormFloat64(), m.g.Outcomes[k].TrialsAt(row)
		events += p
		share += p * math.Exp(delay.LogCDF(window, trials, eta).Value)
		shifted += p * math.Exp(delay.LogCDF(window, trials, eta+shift).Value)
	}
	if events == 0 {
		return 1, 1
	}
	return share / events, shifted / events
}

// latentCovariance returns the covariance that the latents give two outcomes' predictors in a row.
func (m fittedModel) latentCovariance(k1, k2, row int) float64 {
	var sum float64
	for i, a := range m.g.Outcomes[k1].Loadings {
		for j, b := range m.g.Outcomes[k2].Loadings {
			sum += m.values[m.layout.Loadings[k1]+i] * multiplier(m.g, a, row) *
				m.values[m.layout.Loadings[k2]+j] * multiplier(m.g, b, row) * m.correlation(a.Latent, b.Latent, row)
		}
	}
	return sum
}

// correlation returns the prior correlation of two latents' values in a row.
func (m fittedModel) correlation(l1, l2, row int) float64 {
	a, b := &m.g.Latents[l1], &m.g.Latents[l2]
	switch {
	case l1 == l2:
		return 1
	case a.Group != b.Group || a.Level[row] != b.Level[row]:
		return 0
	}
	members := m.g.Groups[a.Group].Latents
	first, second := slices.Index(members, min(l1, l2)), slices.Index(members, max(l1, l2))
	return m.values[m.layout.Correlations[a.Group]+second*(second-1)/2+first]
}
