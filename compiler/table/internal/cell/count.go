package cell

import (
	"math"
	"regexp"
	"strings"
)

// Count is a way to write a date as a number: so many days, or parts of a day, from an origin.
type Count struct {
	origin, perDay float64
	leapDay        bool // the count includes 1900-02-29, which never was
}

// The date systems of spreadsheets.
var (
	Excel     = Count{origin: -25569, perDay: 1, leapDay: true}
	Excel1904 = Count{origin: -24107, perDay: 1}
)

var (
	namedCounts = map[string]Count{"excel": Excel, "excel1904": Excel1904, "sas": {origin: -3653, perDay: 1}}
	countSince  = regexp.MustCompile(`^(day|second|millisecond)s since (\d{4}-\d\d-\d\d)$`)
	unitsPerDay = map[string]float64{"day": 1, "second": secondsPerDay, "millisecond": 1000 * secondsPerDay}
)

// ParseCount reads the name of a program's count, or a unit and origin such as "days since 1960-01-01".
func ParseCount(text string) (Count, bool) {
	text = strings.ToLower(text)
	if match := countSince.FindStringSubmatch(text); match != nil {
		origin, ok := ReadDate(match[2], YearFirst)
		return Count{origin: origin, perDay: unitsPerDay[match[1]]}, ok
	}
	count, ok := namedCounts[text]
	return count, ok
}

// Days returns the days since 1970-01-01, if the number is that of a date from the year 1 to 9999.
func (c Count) Days(x float64) (float64, bool) {
	const (
		leapDay     = 60
		first, last = -719162, 2932896
	)
	day := math.Floor(x/c.perDay + 0.5/86400_000) // a formula may fall a hair short of midnight
	if c.leapDay && day <= leapDay {
		if day < 1 || day == leapDay {
			return 0, false
		}
		day++
	}
	day += c.origin
	return day, first <= day && day <= last
}
