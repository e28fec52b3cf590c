package cell

import "strings"

// isTime reports whether s, the text after a date, is a time of day: " 1:45 PM", ":13:45:00" (SAS),
// "T134500Z", " 13:45:00.250 +01:00" and the like.
func isTime(s string) bool {
	switch s[0] {
	case 'T', ':':
		s = s[1:]
	case ' ', ',':
		s = strings.TrimLeft(s[1:], " ")
	default:
		return false
	}
	s, ok := cutClock(s)
	if !ok {
		return false
	}
	if s != "" && (s[0] == '.' || s[0] == ',') {
		_, s = span(s[1:], isDigit)
	}
	for range 2 { // AM or PM, and the name of a zone
		var word string
		if word, s = span(strings.TrimLeft(s, " \u202f"), isLetter); len(word) > 5 {
			return false
		}
	}
	if s != "" && (s[0] == '+' || s[0] == '-') {
		offset := strings.Replace(s[1:], ":", "", 1)
		digits, rest := span(offset, isDigit)
		return digits != "" && len(digits) <= 4 && rest == ""
	}
	return s == ""
}

// cutClock removes hours, minutes and perhaps seconds from the start of s.
func cutClock(s string) (rest string, ok bool) {
	hour, rest := span(s, isDigit)
	minute, second := "", "00"
	switch {
	case len(hour) == 6:
		hour, minute, second = hour[:2], hour[2:4], hour[4:]
	case len(hour) == 4:
		hour, minute = hour[:2], hour[2:]
	case strings.HasPrefix(rest, ":"):
		if minute, rest = span(rest[1:], isDigit); strings.HasPrefix(rest, ":") {
			second, rest = span(rest[1:], isDigit)
		}
	}
	return rest, (len(hour) == 1 || len(hour) == 2 && hour <= "24") &&
		len(minute) == 2 && minute < "60" && len(second) == 2 && second <= "60"
}
