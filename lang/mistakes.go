package lang

import (
	"cmp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// Participle words its errors in the names of the grammar's types. To say instead what a user
// could have typed, we offer the parser each kind of token in place of the one that did not fit.

// maxProbed is the number of tokens beyond which a line is too long to parse again and again.
const maxProbed = 1000

const (
	aValue     = "a name or a value"
	anOperator = "an operator"
	theEnd     = "the end of the line"
)

// reportMisfit reports that a line breaks its rule at the token of index stop, or at its end.
// The function fits tells whether the rule could go on there with a given token, or end there.
func (p *parser) reportMisfit(l line, stop int, example string, fits func(...lexer.Token) bool) {
	var words, options []string
	if stop <= maxProbed {
		words, options = expected(fits, l.brace != nil)
	}
	message := "expected " + either(options)
	if len(options) == 0 {
		message = "expected something else"
	}
	if stop > 0 {
		message += " after " + describe(l.tokens[stop-1])
	}
	if stop == len(l.tokens) {
		p.reportAfter(l, message, "for example: "+example)
		return
	}
	found := l.tokens[stop]
	hint := cmp.Or(habitHint(l.tokens, stop), misfitHint(l.tokens, stop, words, options), "for example: "+example)
	p.report(span(found, found), message+", found "+describe(found), hint)
}

// reportAfter points just past the end of a line.
func (p *parser) reportAfter(l line, message, hint string) {
	end := l.span().End
	p.report(syntax.Span{Start: end, End: end}, message, hint)
}

// expected returns the keywords that fit, and everything that fits as a message would list it.
func expected(fits func(...lexer.Token) bool, beforeBrace bool) (words, options []string) {
	offer := func(kind lexer.TokenType, text string) bool { return fits(lexer.Token{Type: kind, Value: text}) }
	name, number, operator := offer(nameToken, "x"), offer(numberToken, "1"), offer(symbolToken, "*")
	switch {
	case name && number:
		return nil, []string{aValue}
	case name:
		return nil, []string{"a name"}
	case offer(dateToken, "2000-01-01"):
		options = []string{"a number", "a date", "text in quotes"}
	case number:
		return nil, []string{"a number"}
	case offer(stringToken, `""`):
		return nil, []string{"text in quotes"}
	case operator:
		options = []string{anOperator}
	}
	for _, word := range innerWords {
		if offer(nameToken, word) {
			words, options = append(words, word), append(options, `"`+word+`"`)
		}
	}
	for _, symbol := range []string{"=", "~", "->", ":", ",", "(", ")"} {
		covered := operator && (symbol == ":" || symbol == "(")
		if !covered && offer(symbolToken, symbol) {
			options = append(options, `"`+symbol+`"`)
		}
	}
	if ends := fits(); ends && beforeBrace {
		options = append(options, `"{"`)
	} else if ends {
		options = append(options, theEnd)
	}
	return words, options
}

// misfitHint knows the usual slips, and the habits brought from other languages.
func misfitHint(tokens []lexer.Token, stop int, words, options []string) string {
	found, rest := tokens[stop], tokens[stop+1:]
	var before lexer.Token
	if stop > 0 {
		before = tokens[stop-1]
	}
	afterOperand := slices.Contains(options, anOperator)
	switch near := syntax.Suggest(found.Value, words); {
	case near != "" && found.Type == nameToken:
		return near
	case keyword(tokens) == "~":
		return "the family follows ~, and the link and terms go in braces: y ~ poisson { log(mean) = age + sex }"
	case isReserved(found) && !afterOperand:
		return "a column of that name goes in backquotes: `" + found.Value + "`"
	case found.Value == "<" && len(rest) > 0 && rest[0].Value == "-":
		return "write = in place of <-"
	case found.Value == "*" && before.Value == "*":
		return "write ^ for a power"
	case found.Value == "|" || found.Value == "||":
		return `write "or" for either of two conditions; a group effect needs its parentheses: (1 | g)`
	case found.Value == "=" && afterOperand:
		return "write == to compare; the arguments of a function take no names"
	case found.Type == nameToken && afterOperand && isKeyword(found.Value):
		return "put each statement or clause on a line of its own"
	case found.Type == nameToken && afterOperand && len(words) == 0:
		return "put an operator such as + between them; a name that holds spaces goes in backquotes"
	case found.Type == nameToken && slices.Contains(options, "text in quotes"):
		return "if this is text, write " + syntax.QuoteString(found.Value)
	case found.Type == stringToken && slices.Contains(options, "a name"):
		return "a name takes backquotes or none: " + syntax.QuoteName(newString(found).Value)
	case found.Value == "," && before.Type == numberToken:
		return "a number holds no comma: write 1500 or 0.25"
	case tokens[0].Value == "const" && before.Type == numberToken:
		return "a const is a single value such as 1500, 0.25 or 2019-12-31; use let for arithmetic"
	}
	return ""
}

// unknownStatement words the mistake of a line that begins no statement.
func unknownStatement(l line) (message, hint string) {
	const notOneName = "an outcome must be a single name"
	first := l.tokens[0]
	message = "a statement cannot begin with " + describe(first)
	switch near := syntax.Suggest(first.Value, statementWords); {
	case first.Type == symbolToken:
		return message, symbolHint(l)
	case scriptHint(l.tokens) != "":
		return message, scriptHint(l.tokens)
	case argumentHint(l.tokens) != "" && isAssignment(l.tokens):
		return message, argumentHint(l.tokens) + "; or, to define a column, write: let " + first.Value + " = ..."
	case argumentHint(l.tokens) != "":
		return message, argumentHint(l.tokens)
	case slices.Contains(clauseWords, first.Value), isPredictor(l.tokens):
		return "this line belongs inside the braces of an outcome", "for example: " + outcomeRule.example
	case isAssignment(l.tokens):
		return message, "to define a column write: let " + first.Value + " = ..."
	case near != "":
		return message, near
	case first.Value == "Surv":
		return notOneName, "write time ~ weibull { ... }, with the line: censor right when status == 0"
	case first.Value == "cbind":
		return notOneName, "write successes ~ binomial { ... }, with the line: trials n"
	case slices.ContainsFunc(l.tokens, func(t lexer.Token) bool { return t.Value == "~" }):
		return notOneName, "define it first, as in: let y = log(cost)"
	}
	return message, "a statement is an outcome (y ~ family { ... }) or begins with " + either(statementWords[:len(statementWords)-1])
}

// unknownClause words the mistake of a line that begins no clause, or returns "" if it begins one.
func unknownClause(l line) (message, hint string) {
	first := l.tokens[0]
	message = "a line of an outcome cannot begin with " + describe(first)
	switch near := syntax.Suggest(first.Value, clauseWords); {
	case slices.Contains(clauseWords, first.Value):
		return "", ""
	case first.Type == symbolToken:
		return message, symbolHint(l)
	case argumentHint(l.tokens) != "":
		return message, argumentHint(l.tokens)
	case rArguments[first.Value] != "" && !isStatement(l.tokens):
		return message, rArguments[first.Value]
	case isPredictor(l.tokens), len(l.tokens) > 1 && l.tokens[1].Value == "=":
		return "", ""
	case isStatement(l.tokens):
		return "this line belongs outside the braces of an outcome", ""
	case near != "":
		return message, near
	case beginsLine(l.tokens):
		return "", ""
	}
	return message, "write a predictor, as in " + predictorRule.example + ", or begin with " + either(clauseWords)
}

// isPredictor reports whether tokens begin like the left side of a predictor.
func isPredictor(tokens []lexer.Token) bool {
	return tokens[0].Value == "mean" || len(tokens) > 3 && (tokens[2].Value == "p" || tokens[2].Value == "mean") && tokens[1].Value == "("
}

func symbolHint(l line) string {
	if first := l.tokens[0].Value; first == "/" {
		return "a comment begins with #"
	} else if first == "~" {
		return "name the outcome first, as in: " + outcomeRule.example
	}
	return "to go on with the line above, end that line with the " + describe(l.tokens[0])
}

func describe(t lexer.Token) string {
	const longest = 40
	text := t.Value
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "..."
	}
	if t.Type == stringToken {
		return "the text " + text
	}
	return `"` + text + `"`
}

// either lists options as "a, b or c".
func either(options []string) string {
	if len(options) < 2 {
		return strings.Join(options, "")
	}
	return strings.Join(options[:len(options)-1], ", ") + " or " + options[len(options)-1]
}
