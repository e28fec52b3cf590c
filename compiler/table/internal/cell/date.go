package cell

import (
	"strings"
	"time"
)

const secondsPerDay = 86400

// Date is a date as it was written: three fields whose meaning may depend on the column.
type Date struct {
	fields [3]field
	iso    bool // yyyy-mm-dd, the form in which date cells of workbooks and Parquet files arrive
}

type field struct {
	value  int
	digits int // 0 for the name of a month
}

// SplitDate finds the three fields of a date and checks that nothing but a time of day follows.
// The format says where to cut a run of digits such as 20150519.
func SplitDate(s string, format Format) (d Date, ok bool) {
	if run, rest := span(s, isDigit); len(run) > 4 {
		return splitDigits(run, rest, format)
	}
	d.iso = len(s) >= 10 && s[4] == '-' && s[7] == '-'
	for i := range d.fields {
		if i > 0 {
			var gap string
			if gap, s = span(s, isDateSeparator); len(gap) > 2 {
				return d, false
			}
		}
		var text string
		if text, s = span(s, isDigit); text != "" {
			d.fields[i] = numeral(text)
		} else if text, s = span(s, isLetter); text != "" {
			d.fields[i].value = monthNamed(text)
		}
		if f := d.fields[i]; f.digits > 4 || f.digits == 3 || f == (field{}) {
			return d, false
		}
	}
	return d, s == "" || isTime(s)
}

func splitDigits(run, rest string, format Format) (d Date, ok bool) {
	for i, role := range format.order {
		width := 2
		if role == 'y' && !format.shortYear {
			width = 4
		}
		if len(run) < width {
			return d, false
		}
		d.fields[i], run = numeral(run[:width]), run[width:]
	}
	if run != "" {
		return d, len(run) == len("hhmmss") && isTime("T"+run+rest)
	}
	return d, rest == "" || isTime(rest)
}

func isDateSeparator(b byte) bool { return b == '-' || b == '/' || b == '.' || b == ' ' || b == ',' }

func numeral(digits string) field {
	f := field{digits: len(digits)}
	for i := range len(digits) {
		f.value = 10*f.value + int(digits[i]-'0')
	}
	return f
}

// monthNamed returns the number of the month whose English name starts with s, or 0.
func monthNamed(s string) int {
	for m := time.January; m <= time.December && len(s) >= 3; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(s, name[:len(s)]) {
			return int(m)
		}
	}
	return 0
}

// Days returns the days since 1970-01-01, if the date exists when read in that format.
// A year of two digits lies between 1969 and 2068, as in POSIX.
func (d Date) Days(format Format) (float64, bool) {
	if d.iso && (format.order[0] != 'y' || format.shortYear) {
		format = YearFirst
	}
	var year, month, day field
	for i, role := range format.order {
		switch role {
		case 'y':
			year = d.fields[i]
		case 'm':
			month = d.fields[i]
		default:
			day = d.fields[i]
		}
	}
	switch {
	case year.digits == 2 && format.shortYear:
		year.value = 1969 + (year.value+31)%100
	case year.digits != 4:
		return 0, false
	}
	if day.digits == 0 || day.digits > 2 || month.digits > 2 || month.value < 1 || month.value > 12 {
		return 0, false
	}
	t := time.Date(year.value, time.Month(month.value), day.value, 0, 0, 0, 0, time.UTC)
	return float64(t.Unix() / secondsPerDay), day.value >= 1 && (day.value <= 28 || t.Day() == day.value)
}

// ReadDate is [SplitDate] and then [Date.Days].
func ReadDate(s string, format Format) (float64, bool) {
	date, ok := SplitDate(s, format)
	if !ok {
		return 0, false
	}
	return date.Days(format)
}

// EndsInYear reports whether d starts with two numbers that are a day and a month, in some order.
func (d Date) EndsInYear() bool { return d.Numeric() && d.fields[0].digits <= 2 }

// Numeric reports whether the month is written as a number.
func (d Date) Numeric() bool { return d.fields[0].digits > 0 && d.fields[1].digits > 0 }

// ShortYear reports whether d is a date, in some order, only if a year may have two digits.
func (d Date) ShortYear() bool {
	if d.fields[0].digits == 4 || d.fields[2].digits == 4 {
		return false
	}
	for _, format := range []Format{DayFirst, MonthFirst, YearFirst} {
		format.shortYear = true
		if _, ok := d.Days(format); ok {
			return true
		}
	}
	return false
}

// LooksLikeDate reports whether s is a date in any format. Eight digits count as one only between
// the years 1900 and 2099.
func LooksLikeDate(s string) bool {
	d, ok := SplitDate(s, YearFirst)
	if !ok {
		return false
	}
	if run, _ := span(s, isDigit); len(run) > 4 && !strings.HasPrefix(s, "19") && !strings.HasPrefix(s, "20") {
		return false
	}
	for _, format := range []Format{YearFirst, DayFirst, MonthFirst} {
		if _, ok := d.Days(format); ok {
			return true
		}
	}
	// 1.2.10 is more likely a version or a section than a date.
	return d.ShortYear() && (len(s) >= len("01.02.10") || !strings.Contains(s, "."))
}

// FormatDate writes a count of days since 1970-01-01 as yyyy-mm-dd.
func FormatDate(days int64) string {
	return time.Unix(days*secondsPerDay, 0).UTC().Format(time.DateOnly)
}
