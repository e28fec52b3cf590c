package syntax

import (
	"strings"
	"unicode"
)

// Print returns e on one line, with the spacing of a formatted model: log(a / b), a:b, x^2.
// Parentheses appear where the tree has a Paren, and backquotes where a name needs them.
func Print(e Expr) string {
	var b strings.Builder
	write(&b, e)
	return b.String()
}

func write(b *strings.Builder, e Expr) {
	switch e := e.(type) {
	case *Name:
		b.WriteString(QuoteName(e.Text))
	case *Number:
		b.WriteString(e.Text)
	case *Date:
		b.WriteString(e.Text)
	case *String:
		b.WriteString(QuoteString(e.Value))
	case *Unary:
		b.WriteString(e.Op)
		if e.Op == "not" {
			b.WriteByte(' ')
		}
		write(b, e.X)
	case *Binary:
		write(b, e.X)
		if e.Op == ":" || e.Op == "^" {
			b.WriteString(e.Op)
		} else {
			b.WriteString(" " + e.Op + " ")
		}
		write(b, e.Y)
	case *Paren:
		writeList(b, "", e.X)
	case *Call:
		b.WriteString(e.Func.Text)
		writeList(b, ", ", e.Args...)
	case *Measure:
		b.WriteString(e.Network.Text + "." + e.Kind.Text)
		writeList(b, ", ", e.Args...)
	case *Random:
		bar := " | "
		if e.Independent {
			bar = " || "
		}
		writeList(b, bar, e.Terms, e.Group)
	}
}

func writeList(b *strings.Builder, separator string, items ...Expr) {
	b.WriteByte('(')
	for i, item := range items {
		if i > 0 {
			b.WriteString(separator)
		}
		write(b, item)
	}
	b.WriteByte(')')
}

// QuoteName returns a name as a model must spell it: in backquotes unless it is plain.
func QuoteName(name string) string {
	plain := name != "" && name != "and" && name != "or" && name != "not"
	for i, r := range name {
		inner := r == '.' || unicode.IsNumber(r) || unicode.IsMark(r)
		plain = plain && (r == '_' || unicode.IsLetter(r) || i > 0 && inner)
	}
	if plain {
		return name
	}
	return quote(name, "`")
}

// QuoteString returns text as a model must spell it.
func QuoteString(text string) string { return quote(text, `"`) }

func quote(text, mark string) string {
	escape := strings.NewReplacer(`\`, `\\`, mark, `\`+mark, "\n", `\n`, "\r", `\r`, "\t", `\t`)
	return mark + escape.Replace(text) + mark
}
