package table

import (
	"fmt"
	"math"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/internal/days"
)

// Dates reads the column as whole days since 1970-01-01, with NaN for a missing cell. A time of day
// is dropped. The format, such as "dd/mm/yyyy", gives the order of the fields; if it is empty, the
// order is decided from the whole column. The formats "excel", "excel1904", "sas" and those such as
// "days since 1960-01-01" read numbers. A cell that is not a date, or that could be either of two,
// gives a [*CellError].
func (c *Column) Dates(format string) (values []float64, err error) {
	if count, ok := cell.ParseCount(format); ok {
		return c.countedDates(count, format)
	}
	if format == "" {
		values, err = c.detectDates()
	} else {
		values, err = c.formattedDates(format)
	}
	if err == nil {
		c.noteSwappedDates(values)
	}
	return values, err
}

func (c *Column) formattedDates(format string) ([]float64, error) {
	order, err := cell.ParseFormat(format)
	if err != nil {
		return nil, fmt.Errorf("%s: column %s: %w", c.table.name, c.Name(), err)
	}
	values, bad := c.parse(func(text string) (float64, bool) { return cell.ReadDate(text, order) })
	if bad >= 0 {
		return nil, c.refuse(bad, "is not a date in the format %q", format)
	}
	return values, nil
}

// countedDates also reads yyyy-mm-dd, so that the same model serves where the dates are real ones.
func (c *Column) countedDates(count cell.Count, format string) ([]float64, error) {
	mark, unsettled := c.decimalMark()
	if mark == 0 {
		return nil, c.ambiguousNumber(unsettled)
	}
	values, bad := c.parse(func(text string) (float64, bool) {
		x, ok := cell.Number(text, mark)
		if !ok && c.storage != nil {
			x, ok = cell.Number(text, cell.Point)
		}
		if ok {
			return count.Days(x)
		}
		return cell.ReadDate(text, cell.YearFirst)
	})
	if bad >= 0 {
		return nil, c.refuse(bad, "is not a date in the format %q", format)
	}
	return values, nil
}

// noteSwappedDates notes what is left when a spreadsheet that expects the month first is given the day
// first, or the reverse. It converts the dates that it can, wrongly, and keeps the others as text.
func (c *Column) noteSwappedDates(values []float64) {
	var left, swappable bool
	previous := ""
	for row, text := range c.all() {
		if text == previous || math.IsNaN(values[row]) {
			continue
		}
		previous = text
		_, month, day := days.Date(int(values[row])).Date()
		date, _ := cell.SplitDate(text, cell.YearFirst)
		if date.EndsInYear() != (day > 12) {
			return
		}
		left, swappable = left || day > 12, swappable || day <= 12 && day != int(month)
	}
	if left && swappable {
		c.notef("the dates that a spreadsheet converted all have a day of at most 12, and those that it left as text a later one, " +
			"so it has probably exchanged their days and months; import the column again as text")
	}
}

func (c *Column) detectDates() ([]float64, error) {
	var seen orderEvidence
	values, bad := c.parse(func(text string) (float64, bool) { return seen.read(text, cell.DayFirst) })
	switch {
	case bad >= 0:
		return nil, c.notDate(bad)
	case seen.dayFirst.count > 0 && seen.monthFirst.count > 0:
		odd, usual, order := seen.monthFirst, seen.dayFirst, "day"
		if odd.count > usual.count {
			odd, usual, order = usual, odd, "month"
		}
		return nil, c.Errorf(c.find(odd.first), "is not a date with the %s first, like %s on line %d",
			order, quote(usual.first), c.table.Line(c.find(usual.first)))
	case seen.monthFirst.count > 0:
		values, _ = c.parse(func(text string) (float64, bool) { return seen.read(text, cell.MonthFirst) })
	case seen.dayFirst.count == 0 && seen.either.count > 0:
		return nil, c.Errorf(c.find(seen.either.first), "could have the day or the month first, and no date in the "+
			`column shows which; declare it as date(format = "dd/mm/yyyy") or date(format = "mm/dd/yyyy")`)
	}
	return values, nil
}

// orderEvidence gathers the all-numeric dates that end in the year, by the order they allow.
type orderEvidence struct{ dayFirst, monthFirst, either sightings }

type sightings struct {
	count int
	first string
}

func (s *sightings) add(text string) {
	if s.count++; s.count == 1 {
		s.first = text
	}
}

// read reads a date in the one order that makes sense of it, or else in the preferred one.
func (e *orderEvidence) read(text string, preferred cell.Format) (float64, bool) {
	date, ok := cell.SplitDate(text, cell.YearFirst)
	if !ok {
		return 0, false
	}
	if day, ok := date.Days(cell.YearFirst); ok {
		return day, true
	}
	byDay, dayFirst := date.Days(cell.DayFirst)
	byMonth, monthFirst := date.Days(cell.MonthFirst)
	switch {
	case !date.Numeric():
	case dayFirst && !monthFirst:
		e.dayFirst.add(text)
	case monthFirst && !dayFirst:
		e.monthFirst.add(text)
	case dayFirst && byDay != byMonth:
		e.either.add(text)
	}
	if dayFirst && (!monthFirst || preferred == cell.DayFirst) {
		return byDay, true
	}
	return byMonth, monthFirst
}

func (c *Column) notDate(row int) error {
	text := c.Cell(row)
	if date, ok := cell.SplitDate(text, cell.YearFirst); ok && date.ShortYear() {
		example := `"dd-mmm-yy")`
		if date.Numeric() {
			example = `"dd/mm/yy") or date(format = "mm/dd/yy")`
		}
		return c.Errorf(row, "does not show which part is the year; declare the order, as in date(format = %s", example)
	}
	if x, ok := cell.Number(strings.Replace(text, ",", ".", 1), cell.Point); ok && math.Abs(x) < 100_000 {
		return c.Errorf(row, `is a number and not a date; if it counts days, declare from when: date(format = "excel"), `+
			`date(format = "sas") or date(format = "days since 1970-01-01")`)
	}
	return c.refuse(row, "is not a date")
}

// find returns the first row whose cell is text, or -1.
func (c *Column) find(text string) int {
	for row, have := range c.all() {
		if have == text {
			return row
		}
	}
	return -1
}
