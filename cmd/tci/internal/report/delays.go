package report

import (
	"math"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
)

func (b *builder) addDelays() {
	s := b.page.section("delays", "Delays")
	for _, e := range delayed(b.g) {
		o := &b.g.Outcomes[e.Delay]
		reports := checks.Reports(b.g, e, b.Book.Truth[e.Delay])
		if len(reports) == 0 {
			continue
		}
		if !outcomes.IsFollowUp(b.g, e.Delay) {
			s.figure(reportDates(o, reports))
		}
		if b.draw != nil && o.Censored == nil {
			b.addDelayFits(s, o, b.draw.Delays(e, reports))
		}
	}
}

// reportDates draws when each event was reported, and how long that took.
func reportDates(o *graph.Outcome, reports []checks.Report) *figure {
	const mostDots = 1500
	shown, late := thin(reports, mostDots), 0
	for _, r := range reports {
		if r.Late() {
			late++
		}
	}
	scatter := func(c *chart.Chart, at func(checks.Report) chart.XY) *chart.Chart {
		points := map[bool][]chart.XY{}
		for _, r := range shown {
			points[r.Late()] = append(points[r.Late()], at(r))
		}
		c.Dots(chart.Fade(chart.Blue, 0.5), 1.3, points[false]...)
		c.Dots(chart.Fade(chart.Orange, 0.6), 1.3, points[true]...)
		return c
	}
	f := &figure{Keys: []key{{dot, chart.Blue, render.Count(len(reports)-late) + " seen by the fit"}}}
	if late > 0 {
		f.Keys = append(f.Keys, key{dot, chart.Orange, render.Count(late) + " in the data, but too late for the fit"})
	}
	f.Caption = "Each dot is a report"
	if len(shown) < len(reports) {
		f.Caption += " (" + render.Count(len(shown)) + " are drawn, evenly spread)"
	}
	f.Caption += ", and the fit sees none above the broken line, so rows with a short window show only their short delays."

	if o.Calendar == nil {
		c := scatter(chart.New(chart.Half, "window", o.Name), func(r checks.Report) chart.XY { return chart.XY{X: r.Window, Y: r.Delay} })
		c.Diagonal()
		f.panel(o.Name+" against its window", c)
		return f
	}
	cutoff, origin := float64(o.Calendar.Cutoff), o.Calendar.Origin
	f.Keys = append(f.Keys, key{dashes, chart.Ink, "cutoff, " + chart.Date(cutoff).Format("2006-01-02")})
	c := scatter(chart.New(chart.Half, origin, "date of report"), func(r checks.Report) chart.XY {
		return chart.XY{X: cutoff - r.Window, Y: cutoff - r.Window + r.Delay}
	})
	c.X.Tick.Marker, c.Y.Tick.Marker = chart.Dates, chart.Dates
	c.Level(chart.Ink, cutoff)
	f.panel("Date of report against "+origin, c)

	c = scatter(chart.New(chart.Half, origin, o.Name+", in days"), func(r checks.Report) chart.XY { return chart.XY{X: cutoff - r.Window, Y: r.Delay} })
	c.X.Tick.Marker = chart.Dates
	reach := min(c.Y.Max, cutoff-c.X.Min)
	c.Dashes(chart.Ink, chart.XY{X: cutoff - reach, Y: reach}, chart.XY{X: cutoff})
	f.panel(o.Name+" against "+origin, c)
	return f
}

func (b *builder) addDelayFits(s *section, o *graph.Outcome, d checks.Delays) {
	if len(d.Adjusted.Fitted.Values) == 0 {
		return
	}
	label, adjusted := o.Name, "the adjusted data are the delays seen, with Kaplan–Meier weights, and both sides stop at the longest"
	if o.Calendar != nil {
		label += ", in days"
	}
	if d.Late > 0 {
		adjusted = "the adjusted data add the " + render.Counted(d.Late, "later report") + " that the fit did not see, and both sides stop at the last"
	}
	bins := delayBins(o, d.Adjusted.Data)
	densities := &figure{
		Caption: b.inSample() + "the line should follow the bars; " + adjusted + ".",
		Keys:    []key{{box, chart.Sky, "data"}, {line, chart.Ink, "fitted"}},
	}
	quantiles := &figure{Caption: "The same delays by quantile: dots above the diagonal are longer in the data than in the model."}
	add := func(title string, pair checks.Pair, truncated checks.Sample) {
		c := chart.New(chart.Half, label, "density")
		bins.bars(c, chart.Sky, pair.Data)
		if truncated.Values != nil {
			c.Dashes(chart.Orange, bins.density(truncated)...)
			densities.Keys = append(densities.Keys, key{dashes, chart.Orange, "fitted under truncation, for comparison"})
		}
		c.Line(chart.Ink, 1.4, bins.density(pair.Fitted)...)
		densities.panel(title, c)
		quantiles.panel(title, quantilePlot(label, pair))
	}
	if len(d.Truncated.Fitted.Values) > 0 {
		add(o.Name+" under truncation", d.Truncated, checks.Sample{})
	}
	add(o.Name+" adjusted for truncation", d.Adjusted, d.Truncated.Fitted)
	if len(densities.Panels) == 1 {
		densities.Panels, quantiles.Panels = append(densities.Panels, panel{"The same by quantile", quantiles.Panels[0].SVG}), nil
	}
	s.figure(densities)
	s.figure(quantiles)
}

// bins are those of a histogram.
type bins struct {
	from, width float64
	count       int
}

// delayBins covers all but the longest delays. Bins of whole numbers each hold equally many.
func delayBins(o *graph.Outcome, data checks.Sample) bins {
	b := bins{from: min(0, data.Values[0]), count: max(8, min(40, int(math.Sqrt(float64(len(data.Values))))))}
	b.width = (data.Quantile(0.995) - b.from) / float64(b.count) * 1.0001
	if support := family.Lookup(o.Family).Support; support == family.Count || support == family.Bounded {
		b.from, b.width = -0.5, math.Floor(b.width)+1
	} else if o.Calendar != nil || b.width == 0 {
		b.width = math.Floor(b.width) + 1
	}
	return b
}

func (b bins) density(s checks.Sample) (points []chart.XY) {
	for i, share := range s.Shares(b.from, b.width, b.count) {
		points = append(points, chart.XY{X: b.from + (float64(i)+0.5)*b.width, Y: share / b.width})
	}
	return points
}

func (b bins) bars(c *chart.Chart, colour chart.Colour, s checks.Sample) {
	for _, p := range b.density(s) {
		c.Bar(colour, p.X-b.width/2, p.X+b.width/2, p.Y)
	}
}

func quantilePlot(label string, pair checks.Pair) *chart.Chart {
	points := make([]chart.XY, min(200, len(pair.Data.Values)))
	for i := range points {
		p := (float64(i) + 0.5) / float64(len(points))
		points[i] = chart.XY{X: pair.Fitted.Quantile(p), Y: pair.Data.Quantile(p)}
	}
	c := chart.New(chart.Half, "fitted "+label, "in the data")
	c.Dots(chart.Blue, 1.6, points...)
	c.Diagonal()
	return c
}
