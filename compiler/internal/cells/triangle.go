package cells

// A triangle in wide form is a listing whose rows each hold the amounts of several delays, one to a column.
// One of running totals in long form is first gathered into such rows (cumulative.go).

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/triangle"
)

// findTriangle returns the columns that hold the triangle.
func (l *layout) findTriangle() (triangle.Run, []string, error) {
	names := l.config.Table.Names()
	run := triangle.Find(names)
	switch {
	case run.Len() == 0:
		return run, nil, l.errorf("a triangle needs a column for each delay, with names such as 0, 1, 2 or 12, 24, 36 or dev1, dev2, dev3")
	case run.Stray != "":
		return run, nil, l.errorf("the triangle's columns run from %s to %s in equal steps, and column %s does not continue them",
			names[run.From], names[run.To-1], run.Stray)
	case !run.CountsDelays() && (run.Step != 1 || l.spec.Period != graph.Numbered && l.spec.Period != graph.Year):
		return run, nil, l.errorf("the triangle's first column, %s, is neither the first delay nor a calendar period", names[run.From])
	}
	return run, names[run.From:run.To], nil
}

// delayOf returns the delay of the triangle's column k in a row with that origin.
func (l *layout) delayOf(run triangle.Run, k, origin int) int {
	switch {
	case run.CountsDelays():
		return k
	case l.spec.Period == graph.Year:
		return run.First + k - model.Day(float64(origin)).Year()
	}
	return run.First + k - origin
}

// readLines returns each row's amounts by delay.
func (l *layout) readLines(rows []entry) ([][]float64, error) {
	run, names, err := l.findTriangle()
	if err != nil {
		return nil, err
	}
	lines := make([][]float64, len(rows))
	for k, name := range names {
		column, err := l.config.Table.Column(name)
		if err != nil {
			return nil, err
		}
		values, err := column.Numbers()
		if err != nil {
			return nil, err
		}
		l.Warnings = append(l.Warnings, column.Notes()...)
		for i, e := range rows {
			switch x, delay := values[e.row], l.delayOf(run, k, e.origin); {
			case delay > len(lines[i]):
				return nil, column.Errorf(int(e.row), "is the first amount of an origin that began earlier; keep only later origins")
			case delay >= 0:
				lines[i] = append(lines[i], x)
			case holdsAmount(x):
				return nil, column.Errorf(int(e.row), "is in a period before its origin")
			}
		}
	}
	return lines, nil
}

// unfold makes an entry of each period's own amount, and also returns the last period that has one.
func (l *layout) unfold(rows []entry) (entries []entry, last int, err error) {
	period := l.spec.Period
	last = period.Of(rows[0].origin)
	var lines [][]float64
	if l.spec.IsWide() {
		lines, err = l.readLines(rows)
	} else {
		for _, e := range rows { // every row still carries its covariates
			e.event = never
			entries = append(entries, e)
		}
		rows, lines, err = l.gather(rows)
	}
	if err != nil {
		return nil, 0, err
	}
	l.blankZeros(rows, lines)
	l.warnOfShape(rows, lines)
	for i, e := range rows {
		for delay, x := range lines[i] {
			e.event, e.amount = max(e.origin, period.Start(period.Of(e.origin)+delay)), x
			if l.spec.Triangle == model.Cumulative && delay > 0 {
				e.amount -= lines[i][delay-1]
			}
			if entries = append(entries, e); !math.IsNaN(e.amount) {
				last = max(last, period.Of(e.event))
			}
		}
	}
	return entries, last, nil
}

func holdsAmount(x float64) bool { return x != 0 && !math.IsNaN(x) }

// blankZeros empties the cells after the cutoff, if all they hold is the zeros that fill a square.
func (l *layout) blankZeros(rows []entry, lines [][]float64) {
	var later [][]float64
	for i, e := range rows {
		later = append(later, lines[i][min(len(lines[i]), l.Cells.Cutoff-l.spec.Period.Of(e.origin)+1):])
		if slices.ContainsFunc(later[i], holdsAmount) {
			return
		}
	}
	for _, cells := range later {
		for k := range cells {
			cells[k] = math.NaN()
		}
	}
}

// warnOfShape warns of a triangle that is not of the kind that the model says.
func (l *layout) warnOfShape(rows []entry, lines [][]float64) {
	var ends []int // of the rows that stop short of the last column
	for i, line := range lines {
		n := len(line)
		for n > 0 && !holdsAmount(line[n-1]) && (l.spec.Triangle == model.Cumulative || line[n-1] != 0) {
			n--
		}
		if n > 0 && n < len(line) {
			ends = append(ends, l.spec.Period.Of(rows[i].origin)+n-1)
		}
	}
	at := func(period int) string { return l.spec.FormatTime(l.spec.Period.Start(period+1) - 1) }
	switch cutoff := l.spec.Cutoff; {
	case len(ends) == 0:
	case slices.Min(ends) < slices.Max(ends):
		l.warnf("the rows of the triangle end in different periods, from %s to %s; each delay is taken to be one period after the one before, "+
			"and an empty cell to be missing, not 0", at(slices.Min(ends)), at(slices.Max(ends)))
	case ends[0] < l.Cells.Cutoff:
		l.warnf("the triangle ends in %s, before %s = %s", at(ends[0]), cutoff.Name, cutoff.Text)
	}
	if cumulative, sure := triangle.LooksCumulative(lines); sure && cumulative != (l.spec.Triangle == model.Cumulative) {
		l.warnf("the model says that the triangle is %s, but its rows %s", l.spec.Triangle,
			map[bool]string{true: "hardly ever fall, as if they were cumulative", false: "mostly fall, as if they were incremental"}[cumulative])
	}
}

// recordTriangle writes a row for each origin and segment. Cells that were not drawn are left empty.
func (r *recorder) recordTriangle(entries []entry, values []float64) error {
	run, names, err := r.findTriangle()
	if err != nil {
		return err
	}
	r.Names, r.Text = append(r.Names, names...), append(r.Text, make([][]string, len(names))...)
	c, sampleOf := r.g.Cells, r.samples(entries)
	for from, to := 0, 0; from < len(r.order); from = to {
		first, drawn := r.order[from], map[int]float64{}
		for ; to < len(r.order) && c.Origin[r.order[to]] == c.Origin[first] && c.Segment[r.order[to]] == c.Segment[first]; to++ {
			drawn[int(c.Calendar[r.order[to]]-c.Origin[first])] = values[r.order[to]]
		}
		e, before := sampleOf(first), 0.0
		r.Rows, r.Text[0] = append(r.Rows, e.row), append(r.Text[0], r.spec.FormatTime(e.origin))
		for k := range names {
			text := ""
			if x, ok := drawn[r.delayOf(run, k, e.origin)]; ok {
				if text = model.FormatNumber(before + x); r.spec.Triangle == model.Cumulative {
					before += x
				}
			}
			r.Text[k+1] = append(r.Text[k+1], text)
		}
	}
	return nil
}
