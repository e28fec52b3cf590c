package lang

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// Format returns a model in the standard layout, as UTF-8 with Unix line ends. It sets the spaces,
// the indentation and the quotes around text, and keeps the comments and the author's line breaks.
// A model that does not parse gives the error of [Parse].
func Format(name string, text []byte) ([]byte, error) {
	p, err := parse(name, text)
	if err != nil {
		return nil, err
	}
	tokens := slices.DeleteFunc(p.all, func(t lexer.Token) bool { return t.Type == newlineToken || t.EOF() })
	f := formatter{parser: p, tall: tallBraces(tokens)}
	for i, t := range tokens {
		if i > 0 {
			f.separate(tokens[i-1], t)
		}
		f.write(t)
	}
	if len(tokens) > 0 {
		f.out = append(f.out, '\n')
	}
	if len(f.out) > syntax.MaxBytes {
		return nil, Diagnostics{p.file.Errorf(nil, "once formatted, the model would exceed the limit of %d KiB", syntax.MaxBytes>>10)}
	}
	return f.out, nil
}

// formatter writes the tokens again in their order, which is why it cannot change their meaning.
type formatter struct {
	*parser
	tall map[int]bool // by offset, the braces of blocks that take several lines
	out  []byte

	braces     int   // how many are open
	parens     []int // for each that is open, the indent of the line on which it opened
	indent     int   // of the current line, in steps
	unfinished bool  // whether the last token that was no comment leaves its statement open
}

func tallBraces(tokens []lexer.Token) map[int]bool {
	tall := map[int]bool{}
	var open []lexer.Position
	for _, t := range tokens {
		switch t.Value {
		case "{":
			open = append(open, t.Pos)
		case "}":
			if first := open[len(open)-1]; first.Line != t.Pos.Line {
				tall[first.Offset], tall[t.Pos.Offset] = true, true
			}
			open = open[:len(open)-1]
		}
	}
	return tall
}

// separate writes what stands between two tokens.
func (f *formatter) separate(last, t lexer.Token) {
	opens := last.Value == "{" && f.tall[last.Pos.Offset]
	closes := t.Value == "}" && f.tall[t.Pos.Offset]
	lines := t.Pos.Line - last.Pos.Line
	switch {
	case lines > 1 && !opens && !closes:
		f.out = append(f.out, '\n')
		f.newLine(t)
	case lines > 0, closes, opens && t.Type != commentToken:
		f.newLine(t)
	case t.Type == commentToken || f.spaced(last, t):
		f.out = append(f.out, ' ')
	}
}

func (f *formatter) spaced(last, t lexer.Token) bool {
	switch t.Value {
	case ",", ")", ":", "^":
		return false
	case "/":
		return !f.clings[t.Pos.Offset]
	case "}":
		return last.Value != "{"
	}
	return last.Value != "(" && !f.clings[last.Pos.Offset]
}

// newLine begins a line whose first token is t.
func (f *formatter) newLine(t lexer.Token) {
	switch {
	case t.Value == ")":
		f.indent = f.parens[len(f.parens)-1]
	case len(f.parens) > 0:
		f.indent = f.parens[len(f.parens)-1] + 1
	case t.Value == "}":
		f.indent = f.braces - 1
	case f.unfinished:
		f.indent = f.braces + 1
	default:
		f.indent = f.braces
	}
	f.out = append(f.out, "\n"+strings.Repeat("  ", f.indent)...)
}

func (f *formatter) write(t lexer.Token) {
	f.out = append(f.out, spelling(t)...)
	switch t.Value {
	case "{":
		f.braces++
	case "}":
		f.braces--
	case "(":
		f.parens = append(f.parens, f.indent)
	case ")":
		f.parens = f.parens[:len(f.parens)-1]
	}
	if t.Type != commentToken {
		f.unfinished = leavesOpen(t)
	}
}
