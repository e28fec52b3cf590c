package graph

import (
	"cmp"
	"fmt"
	"time"
)

// Cells places the rows of a graph in time. Times are numbers of periods, and a cell's delay is its
// calendar period less its origin. The cells after the cutoff are not fitted, and hold what is to come.
type Cells struct {
	Outcome int // the outcome that the cells hold; any other is given it
	Period  Period
	Const   string // the constant that holds the cutoff
	Amount  string // the expression of the amount, or ""
	Cutoff  int    // the last period that the fit sees, all of which it sees
	// Last is the period of the table's latest event, hidden or not. Later cells have not been
	// observed, as far as the table tells. It is Cutoff if the table has no event.
	Last int

	By       string   // the columns of the segments, or in a book of the IDs; "" if there are none
	Segments []string // their values in byte order; without By, the one value ""

	Origin, Calendar, Segment []int32 // by row
	// Eventual is, by row, what the whole table puts in the cell: the total of a listing, which is
	// NaN if an amount is missing, or the number of a book's rows that the event took there.
	Eventual []float64

	Hazard *Hazard // nil for a listing
}

// Hazard describes the cells of a book. A spell is the unbroken time at risk of one row or ID, and
// has at most one event. It has a cell for each period until its event is seen or its cover ends,
// so a cell after the cutoff counts only if the earlier cells of its spell have no event.
type Hazard struct {
	Members [][]int32 // by spell: its rows in the table
	Spell   []int32   // by row: an index into Members
	// Rows and Amount are what an event in the cell would take, on average over its days at risk.
	// EventualAmount is what one did take. Both amounts are nil if the model states none.
	Rows, Amount, EventualAmount []float64
}

// FirstDay writes the date on which a period begins, or its number if there are no dates.
func (c *Cells) FirstDay(period int) string { return c.format(c.Period.Start(period)) }

// LastDay likewise writes the date on which a period ends.
func (c *Cells) LastDay(period int) string { return c.format(c.Period.Start(period+1) - 1) }

// Label names a period: 2019, 2019 Q4, 2019-12, or its first day.
func (c *Cells) Label(period int) string {
	switch c.Period {
	case Year:
		return fmt.Sprint(period)
	case Quarter:
		return fmt.Sprintf("%d Q%d", period/4, period%4+1)
	case Month:
		return fmt.Sprintf("%d-%02d", period/12, period%12+1)
	}
	return c.FirstDay(period)
}

func (c *Cells) format(day int) string {
	if c.Period == Numbered {
		return fmt.Sprint(day)
	}
	return time.Unix(int64(day)*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

// Period is the length of a cell in time.
type Period string

// The periods. A week runs from Monday to Sunday.
const (
	Numbered Period = "" // the table has no dates, and its times already count periods
	Day      Period = "day"
	Week     Period = "week"
	Month    Period = "month"
	Quarter  Period = "quarter"
	Year     Period = "year"
)

const (
	secondsPerDay = 24 * 60 * 60
	firstMonday   = 4 // 1970-01-05
)

// Name returns "day", "week" and so on, and "period" for numbered ones.
func (p Period) Name() string { return cmp.Or(string(p), "period") }

// Of returns the number of the period that holds a day, counted since 1970-01-01.
func (p Period) Of(day int) int {
	switch p {
	case Numbered, Day:
		return day
	case Week:
		return floorDivide(day-firstMonday, 7)
	}
	year, month, _ := time.Unix(int64(day)*secondsPerDay, 0).UTC().Date()
	return floorDivide(12*year+int(month)-1, p.months())
}

// Start returns the first day of a period. The next period's Start is the day after its last.
func (p Period) Start(period int) int {
	switch p {
	case Numbered, Day:
		return period
	case Week:
		return firstMonday + 7*period
	}
	return int(time.Date(0, time.Month(1+period*p.months()), 1, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

func (p Period) months() int {
	switch p {
	case Year:
		return 12
	case Quarter:
		return 3
	}
	return 1
}

func floorDivide(a, b int) int { return (a - (a%b+b)%b) / b }
