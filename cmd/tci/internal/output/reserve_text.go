package output

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/reserve"
)

// Text lays the reserve out for people.
func (r *Reserve) Text() string {
	var sections []string
	for _, m := range r.Measures() {
		sections = append(sections, m.headline(r.Basis), tableText(m.Quantiles()), tableText(m.Cells(r.Basis)), m.runOffText(), m.largestText(r.Basis))
	}
	sections = append(sections, r.basisText())
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

// Figure writes a number with as many decimals as suit the measure's size.
func (m *Measure) Figure(x float64) string {
	switch size := max(m.Unreported.Mean, m.Unreported.SD); {
	case size >= 10000:
		return render.Fixed(x, 0)
	case size >= 10:
		return render.Fixed(x, 1)
	}
	return render.Fixed(x, 3)
}

// Exact is Figure for a number that may be whole.
func (m *Measure) Exact(x float64) string {
	if x == float64(int(x)) {
		return render.Count(int(x))
	}
	return m.Figure(x)
}

func (m *Measure) optional(x *float64) string { return m.Figure(render.OrNaN(x)) }

func percent(share *float64) string {
	if share == nil {
		return render.Unknown
	}
	return render.Fixed(100**share, 1) + "%"
}

func (m *Measure) headline(b reserve.Basis) string {
	d, t := m.Unreported, render.NewTable()
	t.Row("  reported", m.Exact(m.Reported))
	t.Row("  unreported", m.Figure(d.Mean))
	t.Row("    sd", m.Figure(d.SD))
	t.Row("      process", m.Figure(d.ProcessSD))
	t.Row("      parameter", m.optional(d.ParameterSD))
	if b.Cutoff != "" {
		t.Row("    by chain ladder", m.optional(m.ChainLadder))
	}
	t.Row(fmt.Sprintf("    beyond the longest delay seen (%s)", strconv.FormatFloat(b.LongestDelay, 'g', 6, 64)), percent(&m.BeyondLongest))
	return "Reserve of " + render.Printable(m.Outcome) + "\n" + t.String()
}

// Quantiles returns the quantiles as a table of one row.
func (m *Measure) Quantiles() (header []string, rows [][]string) {
	header, values := []string{"quantile"}, []string{"unreported"}
	for _, level := range m.levels() {
		p, _ := strconv.ParseFloat(level, 64)
		header, values = append(header, fmt.Sprintf("%.3g%%", 100*p)), append(values, m.Exact(m.Unreported.Quantiles[level]))
	}
	return header, [][]string{values}
}

func tableText(header []string, rows [][]string) string {
	if rows == nil {
		return ""
	}
	t := render.NewTable(header...)
	for _, row := range rows {
		t.Row(row...)
	}
	return t.String()
}

// Cells returns the table as text, with its total last, or nil if there is no table.
func (m *Measure) Cells(b reserve.Basis) (header []string, rows [][]string) {
	if m.Table == nil {
		return nil, nil
	}
	header = []string{b.By, noun(b) + "s", "reported", "developed", "unreported", "ultimate", "sd", "chain ladder"}
	if !slices.ContainsFunc(m.Table, func(g reserve.Group) bool { return g.ChainLadder != nil }) {
		header = header[:len(header)-1]
	}
	for _, g := range append(slices.Clone(m.Table), m.total()) {
		cells := []string{
			g.Label, render.Count(g.Rows), m.Exact(g.Reported), percent(g.Developed),
			m.Figure(g.Unreported), m.Figure(g.Ultimate), m.Figure(g.SD), m.optional(g.ChainLadder),
		}
		rows = append(rows, cells[:len(header)])
	}
	return header, rows
}

// total returns the last line of the table.
func (m *Measure) total() reserve.Group {
	total := reserve.Group{Label: "total", Reported: m.Reported, Unreported: m.Unreported.Mean, SD: m.Unreported.SD, ChainLadder: m.ChainLadder}
	total.Ultimate = total.Reported + total.Unreported
	if developed := total.Reported / total.Ultimate; total.Ultimate != 0 {
		total.Developed = &developed
	}
	for _, g := range m.Table {
		total.Rows += g.Rows
	}
	return total
}

func (m *Measure) runOffText() string {
	if m.RunOff == nil {
		return ""
	}
	t := render.NewTable("to be reported", "expected")
	for _, p := range m.RunOff {
		label := p.From + " to " + p.Through
		switch p.Through {
		case p.From:
			label = p.From
		case "":
			label = p.From + " or later"
		}
		t.Row(label, m.Figure(p.Expected))
	}
	return t.String()
}

// largestText shows the first few of each list.
func (m *Measure) largestText(b reserve.Basis) string {
	const few = 3
	if len(m.LargestRows)+len(m.LargestLevels) == 0 {
		return ""
	}
	open := "open rows"
	if m.LargestLevels != nil {
		open = "open " + noun(b) + "s"
	}
	t, shown := render.NewTable("largest contributors", open, "unreported"), map[string]int{}
	for _, level := range m.LargestLevels {
		if shown[level.By]++; shown[level.By] <= few {
			t.Row(level.By+" "+level.ID, render.Count(level.OpenRows), m.Figure(level.Unreported))
		}
	}
	for _, row := range m.LargestRows[:min(few, len(m.LargestRows))] {
		t.Row(rowLabel(row), "1", m.Figure(row.Unreported))
	}
	return t.String()
}

func noun(b reserve.Basis) string {
	if b.Cells != "" {
		return "cell"
	}
	return "row"
}

func rowLabel(r reserve.RowShare) string {
	label := fmt.Sprint("row ", r.Row)
	for _, by := range slices.Sorted(maps.Keys(r.IDs)) {
		label += ", " + by + " " + r.IDs[by]
	}
	return label
}

func (r *Reserve) basisText() string {
	b, cutoff := r.Basis, ""
	if b.Cutoff != "" {
		cutoff = "cutoff " + b.Cutoff + "; "
	}
	basis := fmt.Sprintf("%s%s, %s of them open; %s; seed %d. The sd of %s has a Monte Carlo error of %s.",
		cutoff, render.Counted(b.Rows, noun(b)), render.Count(b.OpenRows), render.Counted(b.Draws, "draw"), b.Seed,
		r.Outcome, r.Measures()[0].Figure(r.Unreported.SDError))
	return render.Wrap("Basis: ", strings.Join(append([]string{basis}, r.Notes...), " "))
}
