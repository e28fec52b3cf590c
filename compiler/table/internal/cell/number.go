package cell

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Mark is a decimal mark. Its zero value stands for one that is not known.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Other returns the mark that separates thousands where m is the decimal mark.
func (m Mark) Other() Mark { return Point + Comma - m }

func (m Mark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

// Number reads a finite number, with an optional sign, thousands separators and exponent.
func Number(s string, mark Mark) (float64, bool) {
	negative := false
	switch {
	case s == "" || isDigit(s[0]):
	case s[0] == '-' || s[0] == '+':
		negative, s = s[0] == '-', s[1:]
	default:
		s, negative = strings.CutPrefix(s, "\u2212")
	}
	x, ok := shortDecimal(s, mark)
	if !ok {
		x, ok = anyDecimal(s, mark)
	}
	if negative {
		x = 0 - x // unlike -x, this leaves no negative zero
	}
	return x, ok
}

// shortDecimal reads up to 15 digits and marks. The digits and the power of ten are then both exact
// in a float64, so their quotient is correctly rounded.
func shortDecimal(s string, mark Mark) (float64, bool) {
	if len(s) > 15 || s == "" || !isDigit(s[len(s)-1]) {
		return 0, false
	}
	digits, decimals := int64(0), 0
	for i := range len(s) {
		switch b := s[i]; {
		case isDigit(b):
			digits = 10*digits + int64(b-'0')
		case b == byte(mark) && decimals == 0:
			decimals = len(s) - 1 - i
		default:
			return 0, false
		}
	}
	return float64(digits) / math.Pow10(decimals), true
}

func anyDecimal(s string, mark Mark) (float64, bool) {
	whole, rest, ok := wholePart(s, mark)
	var fraction string
	if rest != "" && rest[0] == byte(mark) {
		fraction, rest = span(rest[1:], isDigit)
	}
	if !ok || whole == "" && fraction == "" || strings.Trim(rest, "eE+-0123456789") != "" ||
		rest != "" && rest[0]|0x20 != 'e' || strings.Contains(rest, "_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(whole+"."+fraction+rest, 64)
	return x, err == nil
}

// wholePart returns the digits before the decimal mark. If they are grouped, one separator must be
// used throughout, between groups of three or, as in India, groups of two and a last one of three.
func wholePart(s string, mark Mark) (digits, rest string, ok bool) {
	digits, rest = span(s, isDigit)
	r, size := utf8.DecodeRuneInString(rest)
	if r != rune(mark.Other()) && !strings.ContainsRune(" '\u2019\u00a0\u2009\u202f", r) {
		return digits, rest, true
	}
	if digits == "" || len(digits) > 3 || digits[0] == '0' {
		return "", "", false
	}
	separator, first := rest[:size], len(digits)
	threes, twos, group := 0, 0, ""
	for strings.HasPrefix(rest, separator) {
		switch group, rest = span(rest[size:], isDigit); {
		case len(group) == 3:
			threes++
		case len(group) == 2 && r == ',' && first <= 2:
			twos++
		default:
			return "", "", false
		}
		if digits += group; len(digits) > 400 { // past the largest float64
			return "", "", false
		}
	}
	return digits, rest, len(group) == 3 && (twos == 0 || threes == 1)
}

// Evidence tells what s says about the decimal mark. If only one mark makes it a number, that is
// returned. It is ambiguous if both do, with different values, as in 1,234.
func Evidence(s string) (mark Mark, ambiguous bool) {
	if _, rest := span(s, isDigit); rest == "" || isLetter(s[0]) {
		return 0, false
	}
	withPoint, point := Number(s, Point)
	withComma, comma := Number(s, Comma)
	switch {
	case point && comma:
		return 0, withPoint != withComma
	case point:
		return Point, false
	case comma:
		return Comma, false
	}
	return 0, false
}

// LooksNumeric reports whether s was meant as a number, though [Number] may refuse it: $5, 5%, (5)
// and Inf all were.
func LooksNumeric(s string) bool {
	if s == "" || isLetter(s[0]) {
		return s == "Inf" || s == "inf" || s == "Infinity"
	}
	if _, ok := Number(s, Point); ok {
		return true
	}
	s = strings.TrimFunc(s, func(r rune) bool {
		return unicode.Is(unicode.Sc, r) || unicode.IsSpace(r) || strings.ContainsRune("%()-", r)
	})
	_, point := Number(s, Point)
	_, comma := Number(s, Comma)
	return point || comma
}

// FormatNumber writes the shortest text that reads back as x, a float of so many bits. NaN is
// missing. Whole numbers, which may be IDs, get no exponent.
func FormatNumber(x float64, bits int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size == 0:
		return "0"
	case size < 1e-6 || size >= 1e21:
		return strconv.FormatFloat(x, 'e', -1, bits)
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}
