package lang

import (
	"fmt"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// line is one statement or clause, up to any brace. It may run over several lines of text.
type line struct {
	tokens []lexer.Token // at least one
	brace  *lexer.Token  // the { that follows, or nil
	faulty bool          // a mistake in it has been reported
}

func (l line) span() syntax.Span { return spanOf(l.tokens) }

func spanOf(tokens []lexer.Token) syntax.Span { return span(tokens[0], tokens[len(tokens)-1]) }

// keyword returns the word that says what kind of line this is: the first, or "~" for an outcome,
// which may have any name.
func keyword(tokens []lexer.Token) string {
	if len(tokens) > 1 && tokens[1].Value == "~" {
		return "~"
	}
	return tokens[0].Value
}

func (p *parser) take() lexer.Token {
	t := p.tokens[0]
	if !t.EOF() {
		p.tokens = p.tokens[1:]
	}
	return t
}

// block hands each line to read, which must read the line's own block if it has one. It stops
// after the } that matches open, and returns its place; for a nil open it reads the whole text.
// If the text lacks a }, the block ends before the first line that is foreign to it.
func (p *parser) block(open *lexer.Token, foreign func([]lexer.Token) bool, read func(line)) syntax.Pos {
	for len(p.errors) < maxErrors {
		t := p.tokens[0]
		switch {
		case t.Type == newlineToken:
			p.take()
		case open != nil && (t.EOF() || p.unclosed > 0 && foreign(p.tokens)):
			p.unclosed--
			p.report(span(*open, *open), "this { is never closed", "add } after the last line that belongs to it")
			return span(t, t).Start
		case t.EOF():
			return span(t, t).Start
		case t.Value == "}" && open != nil:
			p.take()
			if next := p.tokens[0]; next.Type != newlineToken && !next.EOF() && next.Value != "}" {
				p.refuse(p.line(), "nothing may follow } on its line", "")
			}
			return span(t, t).End
		case t.Value == "}":
			p.report(span(p.take(), t), "this } closes nothing", "")
		default:
			read(p.line())
		}
	}
	return syntax.Pos{}
}

// line reads the next line, and bounds its size and depth before the grammar sees it.
func (p *parser) line() line {
	var l line
	var open []lexer.Token // parentheses
	fail := func(at lexer.Token, message, hint string) {
		if !l.faulty {
			p.report(span(at, at), message, hint)
		}
		l.faulty = true
	}
	for len(l.tokens) == 0 || p.goesOn(l.tokens[len(l.tokens)-1], len(open) > 0) {
		t := p.take()
		l.tokens = append(l.tokens, t)
		switch {
		case t.Type == strayToken:
			l.faulty, open = true, nil
		case t.Value == "{":
			fail(t, "this { belongs to nothing", `it goes at the end of a line such as "y ~ gaussian {"`)
			l.brace = &t
			return l
		case t.Value == "(":
			if open = append(open, t); len(open) > maxNesting {
				fail(t, fmt.Sprintf("parentheses may be nested at most %d deep", maxNesting), "name the inner parts with let")
			}
		case t.Value == ")" && len(open) == 0:
			fail(t, "this ) closes nothing", "")
		case t.Value == ")":
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		fail(open[len(open)-1], "this ( is never closed", "")
	}
	if len(l.tokens) > maxTokens {
		fail(l.tokens[0], fmt.Sprintf("a statement may hold at most %d words and symbols", maxTokens), "split it with let or terms")
	}
	p.openBrace(&l)
	return l
}

// openBrace reads the { that ends a line, if one does.
func (p *parser) openBrace(l *line) {
	next := skipNewlines(p.tokens)
	if brace := next[0]; brace.Value == "{" {
		if p.tokens[0].Type == newlineToken && !l.faulty {
			p.report(span(brace, brace), "{ cannot begin a line", "move it to the end of the line above")
		}
		l.brace, p.tokens = &brace, next[1:]
	}
}

// goesOn reports whether the line goes on after last, and if so passes any line ends.
func (p *parser) goesOn(last lexer.Token, inParentheses bool) bool {
	next := skipNewlines(p.tokens)
	if next[0].EOF() || next[0].Value == "{" || next[0].Value == "}" {
		return false
	}
	if p.tokens[0].Type == newlineToken {
		unfinished := inParentheses || leavesOpen(last)
		if !unfinished || beginsLine(next) {
			return false
		}
	}
	p.tokens = next
	return true
}

// leavesOpen reports whether a statement goes on when a line of text ends with t.
func leavesOpen(t lexer.Token) bool {
	return isReserved(t) || t.Type == symbolToken && t.Value != ")" && t.Value != "{" && t.Value != "}"
}

func skipNewlines(tokens []lexer.Token) []lexer.Token {
	for tokens[0].Type == newlineToken {
		tokens = tokens[1:]
	}
	return tokens
}

// beginsLine reports whether tokens can only be the start of a statement or clause. It keeps an
// unfinished line from swallowing the next, and is never true in the middle of a valid one.
func beginsLine(tokens []lexer.Token) bool {
	if len(tokens) < 2 || tokens[0].Type != nameToken {
		return false
	}
	first, second := tokens[0].Value, tokens[1]
	switch {
	case second.Type == nameToken:
		return isKeyword(first) && !slices.Contains([]string{"by", "along", "from", "until", "weight", "given", "correlated"}, second.Value)
	case second.Value == "=":
		return !slices.Contains([]string{"ref", "contrasts", "format", "period"}, first)
	case second.Value == "(":
		return len(tokens) > 4 && tokens[3].Value == ")" && tokens[4].Value == "="
	}
	return second.Value == "~" || first == "data" && second.Value == "{"
}

// refuse reports a line that cannot stand where it does, and passes over its block.
func (p *parser) refuse(l line, message, hint string) {
	if !l.faulty {
		p.report(span(l.tokens[0], l.tokens[0]), message, hint)
	}
	p.skipBlock(l)
}

func (p *parser) skipBlock(l line) {
	for depth := 1; l.brace != nil && depth > 0 && !p.tokens[0].EOF(); {
		switch p.take().Value {
		case "{":
			depth++
		case "}":
			depth--
		}
	}
}
