package lang

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// lexicon matches any text. Numbers, dates and quotes match more than is valid, so that 2x or
// 2019-1-5 is one faulty token and not arithmetic.
var lexicon = lexer.MustSimple([]lexer.SimpleRule{
	{Name: "space", Pattern: `[\t\f\p{Zs}]+`},
	{Name: "Newline", Pattern: `\n`},
	{Name: "Comment", Pattern: `#.*`},
	{Name: "Name", Pattern: `[\pL_][\pL\pM\pN_.]*`},
	{Name: "Date", Pattern: `\d{4}-\d\d?-\d\d?[\pL\d_.]*`},
	{Name: "Number", Pattern: `\.?\d[\d.]*(?:[eE][-+]\d)?[\pL\d_.]*`},
	{Name: "Symbol", Pattern: `->|[=!<>]=|\|\||[-+*/^:<>=~|,(){}]`},
	{Name: "String", Pattern: `"(?:\\.|[^"\n])*"?|'(?:\\.|[^'\n])*'?|[“”„](?:\\.|[^“”\n])*[“”]?|[‘’](?:\\.|[^‘’\n])*[‘’]?`},
	{Name: "Quoted", Pattern: "`(?:\\\\.|[^`\\n])*`?"},
	{Name: "Stray", Pattern: `&&|%\w*%|.`},
})

var (
	newlineToken = lexicon.Symbols()["Newline"]
	commentToken = lexicon.Symbols()["Comment"]
	nameToken    = lexicon.Symbols()["Name"]
	dateToken    = lexicon.Symbols()["Date"]
	numberToken  = lexicon.Symbols()["Number"]
	symbolToken  = lexicon.Symbols()["Symbol"]
	stringToken  = lexicon.Symbols()["String"]
	quotedToken  = lexicon.Symbols()["Quoted"]
	strayToken   = lexicon.Symbols()["Stray"] // also any token whose fault has been reported
)

// scan cuts the text into tokens and reports the faulty ones.
func (p *parser) scan() error {
	source, err := lexicon.LexString(p.file.Name, p.file.Text)
	if err != nil {
		return err
	}
	if p.all, err = lexer.ConsumeAll(source); err != nil {
		return err
	}
	faultyLine := 0
	for _, t := range p.all {
		switch {
		case t.Type == commentToken:
			p.file.Comments = append(p.file.Comments, syntax.Comment{Span: span(t, t), Text: spelling(t)})
			continue
		case isReserved(t):
			t.Type = symbolToken
		case t.Value == "{":
			p.unclosed++
		case t.Value == "}":
			p.unclosed--
		}
		if message, hint := fault(t); message != "" {
			if t.Pos.Line != faultyLine {
				p.report(span(t, t), message, hint)
			}
			t.Type, faultyLine = strayToken, t.Pos.Line
		}
		p.tokens = append(p.tokens, t)
	}
	return nil
}

func isReserved(t lexer.Token) bool { return t.Value == "and" || t.Value == "or" || t.Value == "not" }

// fault says what is wrong with a token, if anything is.
func fault(t lexer.Token) (message, hint string) {
	switch t.Type {
	case numberToken:
		_, message, hint = readNumber(t.Value)
	case dateToken:
		_, message, hint = readDate(t.Value)
	case stringToken, quotedToken:
		_, message, hint = readQuoted(t.Value)
	case strayToken:
		r, _ := utf8.DecodeRuneInString(t.Value)
		if !unicode.IsGraphic(r) {
			return fmt.Sprintf("there is an invisible character (%U) here", r), "delete it, or type the line again"
		}
		return strconv.Quote(t.Value) + " has no meaning in a model", strayHint(t.Value)
	}
	return message, hint
}

func strayHint(text string) string {
	switch text {
	case "&", "&&":
		return `write "and"`
	case "!":
		return `write "not", or != for "differs from"`
	case ";":
		return "put each statement on a line of its own"
	case ".":
		return "name each term: there is no shorthand for all other columns"
	case "$", "[", "]":
		return "write a column's name alone, or in backquotes if it holds this character"
	case "%in%":
		return `write among(x, "a", "b"), or x == "a" or x == "b"`
	case "−", "–", "—", "‐", "‑":
		return "this is a typographic dash; type a plain -"
	case "×", "·":
		return "type *"
	case "≤", "≥", "≠":
		return "type <=, >= or !="
	case "∼", "˜":
		return "type a plain ~"
	case "→":
		return "type ->"
	case `\`:
		return "to go on to the next line, end this one with an operator or a comma"
	}
	return "a column name that holds it goes in backquotes, as in `loss %`"
}

// span returns the stretch from one token to another, both included.
func span(first, last lexer.Token) syntax.Span {
	end := syntax.Pos{
		Offset: last.Pos.Offset + len(last.Value),
		Line:   last.Pos.Line,
		Column: last.Pos.Column + utf8.RuneCountInString(last.Value),
	}
	return syntax.Span{Start: syntax.Pos{Offset: first.Pos.Offset, Line: first.Pos.Line, Column: first.Pos.Column}, End: end}
}

// spelling returns a valid token as a formatted model has it.
func spelling(t lexer.Token) string {
	switch t.Type {
	case commentToken:
		return strings.TrimRightFunc(t.Value, unicode.IsSpace)
	case stringToken:
		return syntax.QuoteString(newString(t).Value)
	}
	return t.Value
}
