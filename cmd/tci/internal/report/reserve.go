package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/reserve"
)

func (b *builder) addReserves() {
	s := b.page.section("reserve", "Reserve")
	for i, name := range reserved(b.g) {
		r, options := b.Reserve, b.Settings.Reserve(name)
		options.IDs = b.Data.ids
		if i > 0 || r == nil {
			var err error
			if r, err = output.NewReserve(b.ctx, b.g, b.Fit, options); err != nil {
				s.omit("the reserve of "+name, err)
				continue
			}
		}
		if i == 0 {
			b.Reserve = r
		}
		for _, warning := range append(output.Leak(b.Book, name), r.Warnings...) {
			s.add(block{Notice: "Warning: " + warning})
		}
		for j, m := range r.Measures() {
			b.page.Headlines = append(b.page.Headlines, headline{
				Label: "Unreported (IBNR): " + m.Outcome, Value: m.Figure(m.Unreported.Mean),
				Detail: b.unit(j, m.Outcome) + "; 90% interval " + interval(m),
			})
			if len(r.Amounts) > 0 || len(delayed(b.g)) > 1 {
				s.add(block{Heading: m.Outcome})
			}
			l, ok := b.ledger(i, m.Outcome)
			if addMeasure(s, m, r.Basis, lateByPeriod(l, m.RunOff)); ok {
				if t := b.triangle(i, m, l); t != nil {
					s.add(block{Table: t})
				}
			}
		}
		b.addBacktest(s, i, r, options)
		s.add(block{Text: fmt.Sprintf("From %s, with seed %d. %s", render.Counted(r.Basis.Draws, "draw"), r.Basis.Seed, strings.Join(r.Notes, " "))})
	}
}

// unit says what the j-th measure of a reserve is counted in.
func (b *builder) unit(j int, measure string) string {
	switch c := b.g.Cells; {
	case j > 0:
		return "in the units of " + measure
	case c != nil && c.Hazard == nil && c.Amount != "":
		return "in the units of " + c.Amount
	}
	return "a number of reports"
}

// lateByPeriod returns what the data hold in each period of a run-off, and last what they hold
// beyond it. It is nil if they hold nothing, or not all of it is known.
func lateByPeriod(l ledger, runOff []reserve.Period) []float64 {
	entries, total := l.late()
	if entries == nil || math.IsNaN(total) {
		return nil
	}
	sums := make([]float64, len(runOff)+1)
	for _, e := range entries {
		at := slices.IndexFunc(runOff, func(p reserve.Period) bool { return p.Through == "" || e.day <= day(p.Through) })
		if at < 0 {
			at = len(runOff)
		}
		sums[at] += e.size
	}
	return sums
}

// day reads a date, or a plain number.
func day(text string) float64 {
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return number
	}
	date, _ := time.Parse(time.DateOnly, text)
	return chart.Day(date)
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
		list = append(list, fact{"Reported since", m.Exact(floats.Sum(late)) + " in the data, which the fit did not see; more may follow"})
	}
	s.add(block{Facts: list})

	f := &figure{Caption: "The bars give the probability of each total that is still to be reported"}
	f.panel(m.Outcome+": still to be reported", distribution(f, m, late))
	if len(m.RunOff) > 0 {
		if f.Caption += ", then when it is expected to come"; late != nil {
			f.Caption += ", with a dot for what came in each " + cmp.Or(basis.Cells, "year")
		}
		f.panel(m.Outcome+": run-off", runOff(m, basis, late))
	}
	f.Caption += "."
	s.figure(f)

	header, rows := m.Quantiles()
	s.add(block{Table: &grid{Header: header, Rows: rows}})
	if header, rows := m.Cells(basis); rows != nil {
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
		mark(chart.Orange, "reported later in the data", floats.Sum(late))
	}
	return c
}

func runOff(m *output.Measure, basis reserve.Basis, late []float64) *chart.Chart {
	c, most := chart.New(chart.Half, "year of report", "expected"), 6
	var names []string
	var came []chart.XY
	for i, period := range m.RunOff {
		name := "later"
		if basis.Cells != "" {
			name, c.X.Label.Text, most = period.From, basis.Cells+" of report", 4
		} else if period.Through != "" {
			name = period.Through[:len("2006")]
			if !strings.HasSuffix(period.Through, "-12-31") {
				name, c.X.Label.Text = period.Through[:len("2006-01")], "year of report, by the month in which it ends"
			}
		}
		names = append(names, name)
		c.Bar(chart.Sky, float64(i)-0.4, float64(i)+0.4, period.Expected)
		if late != nil && late[i] != 0 {
			came = append(came, chart.XY{X: float64(i), Y: late[i]})
		}
	}
	c.Dots(chart.Orange, 3, came...)
	c.X.Tick.Marker = chart.Names(names, most)
	return c
}
