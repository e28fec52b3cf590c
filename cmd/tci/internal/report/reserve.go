package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/cmd/tci/internal/report/checks"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/reserve"
)

func (b *builder) addReserves() {
	s := b.page.section("reserve", "Reserve")
	for i, e := range delayed(b.g) {
		name, r := b.g.Outcomes[e.Outcome].Name, b.Reserve
		if i > 0 || r == nil {
			var err error
			if r, err = output.NewReserve(b.ctx, b.g, b.Fit, b.Settings.Reserve(name)); err != nil {
				s.omit("the reserve of "+name, err)
				continue
			}
		}
		count := r.Measures()[0]
		if u := r.Unreported; i == 0 {
			b.Reserve = r
			b.page.Headlines = append(b.page.Headlines, headline{
				Label: "Unreported: " + name, Value: count.Figure(u.Mean),
				Detail: "90% interval " + count.Exact(u.Quantiles["0.05"]) + " to " + count.Exact(u.Quantiles["0.95"]),
			})
		}
		for _, warning := range append(output.Leak(b.Book, name), r.Warnings...) {
			s.add(block{Notice: "Warning: " + warning})
		}
		var late []float64 // how long after the cutoff each later report came
		for _, report := range checks.Reports(b.g, e, b.Book.Truth[e.Delay]) {
			if report.Late() {
				late = append(late, report.Delay-report.Window)
			}
		}
		if len(r.Amounts) > 0 || len(delayed(b.g)) > 1 {
			s.add(block{Heading: name})
		}
		addMeasure(s, count, r.Basis, late)
		for _, m := range r.Measures()[1:] {
			s.add(block{Heading: m.Outcome})
			addMeasure(s, m, r.Basis, nil)
		}
		s.add(block{Text: fmt.Sprintf("From %s, with seed %d. %s", render.Counted(r.Basis.Draws, "draw"), r.Basis.Seed, strings.Join(r.Notes, " "))})
	}
}

func addMeasure(s *section, m *output.Measure, basis reserve.Basis, late []float64) {
	u, when := m.Unreported, "so far"
	if basis.Cutoff != "" {
		when = "by " + basis.Cutoff
	}
	spread := fmt.Sprintf("%s from the process alone: the fit has no standard errors", m.Figure(u.SD))
	if u.ParameterSD != nil {
		spread = fmt.Sprintf("%s (process %s, parameters %s)", m.Figure(u.SD), m.Figure(u.ProcessSD), m.Figure(*u.ParameterSD))
	}
	list := []fact{{"Reported", m.Exact(m.Reported) + " " + when}, {"Still to come", m.Figure(u.Mean) + " expected, with a standard deviation of " + spread}}
	if late != nil {
		list = append(list, fact{"Reported since", render.Count(len(late)) + " in the data, which the fit did not see; more may follow"})
	}
	s.add(block{Facts: list})

	f := &figure{Caption: "The bars give the probability of each total that is still to be reported"}
	f.panel(m.Outcome+": still to be reported", distribution(f, m, late))
	if len(m.RunOff) > 0 {
		if f.Caption += ", then when it is expected to come"; late != nil {
			f.Caption += ", with a dot for what came in each year"
		}
		f.panel(m.Outcome+": run-off", runOff(m, late))
	}
	f.Caption += "."
	s.figure(f)

	header, rows := m.Quantiles()
	s.add(block{Table: &grid{Header: header, Rows: rows}})
	if header, rows := m.Cells(basis.By); rows != nil {
		s.add(block{Table: &grid{Header: header, Rows: rows, Total: true}})
	}
}

// distribution draws a reserve's histogram, and adds its keys to a figure.
func distribution(f *figure, m *output.Measure, late []float64) *chart.Chart {
	u := m.Unreported
	c := chart.New(chart.Half, "total unreported", "probability")
	for _, bin := range u.Histogram {
		colour := chart.Sky
		if middle := (bin.Low + bin.High) / 2; middle < u.Quantiles["0.05"] || middle > u.Quantiles["0.95"] {
			colour = chart.Fade(chart.Pale, 0.7)
		}
		c.Bar(colour, bin.Low, bin.High, bin.Probability)
	}
	f.Keys = []key{{box, chart.Sky, "model (grey outside the central 90%)"}}
	mark := func(colour chart.Colour, label string, x float64) {
		c.Upright(colour, x)
		f.Keys = append(f.Keys, key{dashes, colour, label + ", " + m.Exact(x)})
	}
	mark(chart.Ink, "mean", u.Mean)
	if m.ChainLadder != nil {
		mark(chart.Purple, "chain ladder", *m.ChainLadder)
	}
	if late != nil {
		mark(chart.Orange, "reported later in the data", float64(len(late)))
	}
	return c
}

func runOff(m *output.Measure, late []float64) *chart.Chart {
	day := func(iso string) float64 {
		date, _ := time.Parse(time.DateOnly, iso)
		return chart.Day(date)
	}
	c := chart.New(chart.Half, "year of report", "expected")
	var names []string
	var came []chart.XY
	cutoff := day(m.RunOff[0].From) - 1
	for i, period := range m.RunOff {
		name := "later"
		if period.Through != "" {
			name = period.Through[:len("2006")]
			if !strings.HasSuffix(period.Through, "-12-31") {
				name, c.X.Label.Text = period.Through[:len("2006-01")], "year of report, by the month in which it ends"
			}
		}
		names = append(names, name)
		c.Bar(chart.Sky, float64(i)-0.4, float64(i)+0.4, period.Expected)
		count := chart.XY{X: float64(i)}
		for _, after := range late {
			if cutoff+after >= day(period.From) && (period.Through == "" || cutoff+after <= day(period.Through)) {
				count.Y++
			}
		}
		if count.Y > 0 {
			came = append(came, count)
		}
	}
	c.Dots(chart.Orange, 3, came...)
	c.X.Tick.Marker = chart.Names(names, 6)
	return c
}
