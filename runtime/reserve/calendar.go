package reserve

import (
	"fmt"
	"time"

	"github.com/tci/tci/internal/days"
)

// calendar cuts time into years or quarters. Days count from 1970-01-01.
type calendar struct {
	cutoff int
	months int // in a period
}

func newCalendar(cutoff int, quarters bool) *calendar {
	if quarters {
		return &calendar{cutoff, 3}
	}
	return &calendar{cutoff, 12}
}

// period numbers the calendar year or quarter in which a day lies.
func (c *calendar) period(day int) int {
	year, month, _ := days.Date(day).Date()
	return (12*year + int(month) - 1) / c.months
}

// periodsAgo counts back from the cutoff's period to a day's.
func (c *calendar) periodsAgo(day int) int { return c.period(c.cutoff) - c.period(day) }

// label names the period that lies so many before the cutoff's.
func (c *calendar) label(ago int) string {
	period := c.period(c.cutoff) - ago
	if c.months == 12 {
		return fmt.Sprint(period)
	}
	return fmt.Sprintf("%d Q%d", period/4, period%4+1)
}

// valuation returns the cutoff moved on by whole periods. The end of a month stays the end of one.
func (c *calendar) valuation(periods int) int {
	year, month, day := days.Date(c.cutoff).Date()
	last := time.Date(year, month+time.Month(periods*c.months)+1, 0, 0, 0, 0, 0, time.UTC)
	if days.Date(c.cutoff+1).Day() == 1 || day > last.Day() {
		day = last.Day()
	}
	return days.Of(last) - last.Day() + day
}

// diagonal returns how many periods before the cutoff lies the first valuation that includes a day.
func (c *calendar) diagonal(day int) int {
	ago := c.periodsAgo(day)
	if day > c.valuation(-ago) {
		return ago - 1
	}
	return ago
}
