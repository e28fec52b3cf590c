package lang

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// Each reader returns a token's value, or else a message and a hint.

func readNumber(text string) (value float64, message, hint string) {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.ContainsAny(text, "_xX"), errors.Is(err, strconv.ErrSyntax):
		return 0, text + " is not a number",
			"write numbers as 1500, 0.25 or 1e-3; a name that starts with a digit goes in backquotes"
	case err != nil:
		return 0, text + " is too large a number", ""
	}
	return value, "", ""
}

func readDate(text string) (days int, message, hint string) {
	const secondsPerDay = 24 * 60 * 60
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return 0, text + " is not a date", "write year, month and day as in 2019-01-31; to subtract, put spaces around -"
	}
	return int(day.Unix() / secondsPerDay), "", ""
}

// closers gives the marks that may end a quotation, by the mark that begins it. Word processors
// put in the curly ones.
var closers = map[rune]string{'"': `"`, '\'': `'`, '`': "`", '“': "“”", '”': "“”", '„': "“”", '‘': "‘’", '’': "‘’"}

var escapes = map[rune]rune{'\\': '\\', '"': '"', '\'': '\'', '`': '`', 'n': '\n', 'r': '\r', 't': '\t'}

func readQuoted(text string) (value, message, hint string) {
	runes := []rune(text)
	var b strings.Builder
	for i := 1; i < len(runes); i++ {
		r := runes[i]
		if strings.ContainsRune(closers[runes[0]], r) {
			if r == '`' && i == 1 {
				return "", "there is no name between these backquotes", ""
			}
			return b.String(), "", ""
		}
		if r == '\\' && i+1 < len(runes) {
			i++
			if r = escapes[runes[i]]; r == 0 {
				return "", `\` + string(runes[i]) + " has no meaning in quotes", `write \\ for a backslash`
			}
		}
		b.WriteRune(r)
	}
	return "", "this " + string(runes[0]) + " is never closed", "end it on the same line, with the same kind of quote"
}

// The constructors take tokens that have no fault.

func newName(t lexer.Token) *syntax.Name {
	name := &syntax.Name{Span: span(t, t), Text: t.Value}
	if t.Type == quotedToken {
		name.Text, _, _ = readQuoted(t.Value)
	}
	return name
}

func newString(t lexer.Token) *syntax.String {
	value, _, _ := readQuoted(t.Value)
	return &syntax.String{Span: span(t, t), Value: value}
}

func newLiteral(t lexer.Token) syntax.Expr {
	switch t.Type {
	case numberToken:
		value, _, _ := readNumber(t.Value)
		return &syntax.Number{Span: span(t, t), Text: t.Value, Value: value}
	case dateToken:
		days, _, _ := readDate(t.Value)
		return &syntax.Date{Span: span(t, t), Text: t.Value, Days: days}
	case stringToken:
		return newString(t)
	}
	return newName(t)
}
