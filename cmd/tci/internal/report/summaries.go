package report

import (
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
)

// addSummaries describes the fitted rows, as tables 1 and 2 of Yoo, Tseung and Fung describe theirs.
func (b *builder) addSummaries() {
	if b.g.Cells != nil {
		return
	}
	s := b.page.section("data", "Data")
	s.add(block{Table: b.census()})
	numbers := &grid{Caption: "Numeric covariates", Header: []string{"column", "least", "median", "mean", "greatest"}}
	factors := &grid{Caption: "Factors", Header: []string{"column", "share of rows at each level"}, Prose: true}
	for _, c := range b.Data.covariates {
		isMeasure := slices.ContainsFunc(b.Data.networks, func(n network) bool { return slices.Contains(n.measures, c.name) })
		switch {
		case isMeasure || !slices.Contains(slices.Concat(b.Data.reads...), c.name):
		case c.summary != nil:
			numbers.row(append([]string{c.name}, c.summary...)...)
		default:
			factors.row(c.name, c.shares())
		}
	}
	for _, t := range []*grid{numbers, factors} {
		if t.Rows != nil {
			s.add(block{Table: t})
		}
	}
}

func percent(part, whole int) string { return render.Fixed(100*float64(part)/float64(whole), 1) + "%" }

func (c *covariate) shares() string {
	rows, shares := make([]int, len(c.labels)), slices.Clone(c.labels)
	for _, group := range c.groups {
		rows[group]++
	}
	for group, n := range rows {
		shares[group] += "\u00a0" + percent(n, len(c.groups))
	}
	return strings.Join(shares, ", ")
}

// idColumn gives each fitted row an ID, which is negative if it has none.
type idColumn struct {
	name string
	ids  int
	of   func(row int) int32
}

func (b *builder) idColumns() (columns []idColumn) {
	for _, latent := range b.g.Latents {
		if group := &b.g.Groups[latent.Group]; group.Independent() && !slices.ContainsFunc(columns, func(c idColumn) bool { return c.name == latent.By }) {
			columns = append(columns, idColumn{latent.By, len(group.IDs), func(row int) int32 { return latent.Level[row] }})
		}
	}
	for _, id := range b.Data.ids {
		columns = append(columns, idColumn{id.Name, len(id.Labels), func(row int) int32 { return id.Codes[b.g.Input[row]] }})
	}
	return columns
}

// count returns the number of different IDs in some rows.
func (c idColumn) count(rows []int) (n int) {
	met := make([]bool, c.ids)
	for _, row := range rows {
		if id := c.of(row); id >= 0 && !met[id] {
			met[id], n = true, n+1
		}
	}
	return n
}

// census counts rows, IDs and events, in each period of origin if there are any and then in all.
func (b *builder) census() *grid {
	t, all := &grid{Caption: "The fitted rows", Header: []string{""}}, make([]int, b.g.Fitted)
	for row := range all {
		all[row] = row
	}
	var parts [][]int
	event, err := outcomes.ChooseEvent(b.g, "")
	if err == nil && event.Delay != graph.None && b.g.Outcomes[event.Delay].Calendar != nil {
		origins := b.origins(event)
		periods := origins.periods(mostColumns)
		parts, t.Header[0] = make([][]int, periods.count), origins.name
		for row, day := range origins.days {
			parts[periods.of(day)] = append(parts[periods.of(day)], row)
		}
		t.Header = append(t.Header, periods.labels()...)
	}
	parts, t.Header = append(parts, all), append(t.Header, "all")
	line := func(label string, cell func(rows []int) string) {
		cells := []string{label}
		for _, rows := range parts {
			cells = append(cells, cell(rows))
		}
		t.row(cells...)
	}
	line("rows", func(rows []int) string { return render.Count(len(rows)) })
	columns := b.idColumns()
	for _, c := range columns {
		line("different "+c.name, func(rows []int) string { return render.Count(c.count(rows)) })
	}
	if err == nil {
		o := &b.g.Outcomes[event.Outcome]
		hit := func(rows []int) []int {
			return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return o.Value[row] != 1 })
		}
		line("rows with "+o.Name+" seen", func(rows []int) string { return render.Count(len(hit(rows))) })
		for _, c := range columns {
			line("share of "+c.name+" with "+o.Name+" seen", func(rows []int) string { return percent(c.count(hit(rows)), max(1, c.count(rows))) })
		}
	}
	if b.weighted() {
		t.Caption += ", each counted once whatever its weight"
	}
	return t
}

func (b *builder) weighted() bool {
	return slices.ContainsFunc(b.g.Outcomes, func(o graph.Outcome) bool { return o.Weights != nil })
}
