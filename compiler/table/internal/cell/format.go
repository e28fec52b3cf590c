package cell

import (
	"fmt"
	"regexp"
	"strings"
)

// Format is the order of a date's fields, and whether its year may have two digits. It says nothing
// of separators or a time of day, which never change what a date means.
type Format struct {
	order     [3]byte
	shortYear bool
}

// The formats that are recognised without being asked for.
var (
	YearFirst  = Format{order: [3]byte{'y', 'm', 'd'}}
	DayFirst   = Format{order: [3]byte{'d', 'm', 'y'}}
	MonthFirst = Format{order: [3]byte{'m', 'd', 'y'}}
)

var (
	strftime    = strings.NewReplacer("%Y", "yyyy", "%y", "yy", "%m", "mm", "%b", "mmm", "%B", "mmmm", "%d", "dd")
	formatField = regexp.MustCompile(`^[-/., ]*(yyyy|yy|month|mon|m{1,4}|dd?)`)
	formatTime  = regexp.MustCompile(`^([ :,t']*%?[hit].*)?$`)
)

// ParseFormat reads a format such as dd/mm/yyyy, dd-mmm-yy or %d.%m.%Y.
func ParseFormat(text string) (Format, error) {
	var format Format
	rest := strings.ToLower(strftime.Replace(text))
	for i := range format.order {
		match := formatField.FindStringSubmatch(rest)
		if match == nil {
			break
		}
		format.order[i], rest = match[1][0], rest[len(match[0]):]
		format.shortYear = format.shortYear || match[1] == "yy"
	}
	if o := format.order; o[2] == 0 || o[0] == o[1] || o[0] == o[2] || o[1] == o[2] || !formatTime.MatchString(rest) {
		return format, fmt.Errorf(`the date format %q must name the day, month and year once each, as "dd/mm/yyyy" does, `+
			`or a count: "excel", "excel1904", "sas" or such as "days since 1970-01-01"`, text)
	}
	return format, nil
}
