// Package cell reads and writes the text of a single cell: a number, a date, yes or no, or a
// missing value. What can be decided only from a whole column is left to the caller.
package cell

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Trim removes what cannot be seen from both ends: spaces of any width and control characters.
func Trim(s string) string {
	if s == "" || visibleASCII(s[0]) && visibleASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, invisible)
}

func visibleASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

func invisible(r rune) bool { return r <= ' ' || unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// Missing reports whether s is one of the ways in which programs write a missing value.
func Missing(s string) bool {
	switch s {
	case "", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "Null", "(null)", `\N`, "NaN", "nan", "NaT",
		"#NV", "#N/D", "#N/B", "#Н/Д": // #N/A in other languages
		return true
	}
	return false
}

var errorValue = regexp.MustCompile(`^(#[¡¿]?\p{Lu}[\p{Lu}\d/_. ]*[!?]|#(GETTING_DATA|I/T|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|Δ/Υ)|#{3,}|Err:\d{3})$`)

// IsError reports whether s is what a spreadsheet, in any language, shows in place of a value that it
// could not calculate or had no room for, such as #REF!, #¡VALOR! or #####.
func IsError(s string) bool {
	return (strings.HasPrefix(s, "#") || strings.HasPrefix(s, "Err:")) && errorValue.MatchString(s)
}

// Storage is how a file holds a cell. A stored number reaches the table as text with a decimal point.
type Storage byte

// The kinds of storage.
const (
	Typed  Storage = iota // anything but a stored number
	Exact                 // an integer or a decimal
	Double                // floating point of 64, 32 and 16 bits
	Single
	Half
)

// YesNo reads 1 for yes and 0 for no. Spreadsheets write true and false in the user's language.
func YesNo(s string) (float64, bool) {
	switch strings.ToLower(s) {
	case "1", "yes", "y", "true", "t", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero":
		return 1, true
	case "0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "falso":
		return 0, true
	}
	x, ok := Number(strings.Replace(s, ",", ".", 1), Point)
	if ok && x == 0 {
		return 0, true // never -0
	}
	return x, ok && x == 1
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func isLetter(b byte) bool { return (b|0x20)-'a' <= 'z'-'a' }

// span splits s after its leading bytes of one class.
func span(s string, in func(byte) bool) (head, rest string) {
	n := 0
	for n < len(s) && in(s[n]) {
		n++
	}
	return s[:n], s[n:]
}
