package render

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Unknown stands for a number that is not known.
const Unknown = "-"

const lineWidth = 96

var english = message.NewPrinter(language.English)

// Count writes a whole number with its thousands set apart: 294,272.
func Count(n int) string { return english.Sprintf("%d", n) }

// Counted writes a count and its noun, which takes an s unless the count is 1.
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Fixed writes a number to so many decimals, with its thousands set apart: 1,263.1.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return Unknown
	}
	text := english.Sprintf("%.*f", decimals, x)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Number writes a number to at least so many significant digits, with an exponent if it is very
// large or small.
func Number(x float64, digits int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return Unknown
	case size == 0:
		return "0"
	case size < 1e-5 || size >= 1e12:
		return strconv.FormatFloat(x, 'e', digits-1, 64)
	default:
		return Fixed(x, max(0, digits-1-int(math.Floor(math.Log10(size)))))
	}
}

// List joins items as a sentence does: "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Some is List for items that may be many: it names the first few, and counts the rest.
func Some(items []string, shown int) string {
	if len(items) > shown+1 {
		items = append(items[:shown:shown], Count(len(items)-shown)+" more")
	}
	return List(items)
}

// Printable replaces control characters, which would break a layout or steer a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// Wrap breaks text into ended lines. The first starts with lead, and the rest are indented as far.
func Wrap(lead, text string) string {
	indent := uniseg.StringWidth(lead)
	var out strings.Builder
	out.WriteString(lead)
	column := indent
	for i, word := range strings.Fields(Printable(text)) {
		width := uniseg.StringWidth(word)
		if i > 0 && column+1+width > lineWidth {
			out.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		} else if i > 0 {
			out.WriteByte(' ')
			column++
		}
		out.WriteString(word)
		column += width
	}
	return out.String() + "\n"
}
