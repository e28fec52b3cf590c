package regress

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/syntax"
)

// parser reads a test file line by line, so that one mistake does not hide the next.
type parser struct {
	file   *syntax.File
	errors syntax.Diagnostics
	start  syntax.Pos  // of the line in hand
	whole  syntax.Span // its text, without indentation

	suite    *Suite
	defaults settings
	given    map[string]bool // the settings stated in the scope in hand

	test                *test  // the open test, or nil
	truth               *truth // the open simulate block, or nil
	testAt, truthAt     syntax.Span
	wantsTruth          *syntax.Span // an "expect truth" of the open test
	errorsBeforeTheTest int
}

// Parse reads the text of the test file at path. Any error is a [syntax.Diagnostics].
func Parse(path string, text []byte) (*Suite, error) {
	p := &parser{file: &syntax.File{Name: path}, suite: &Suite{path: path}, given: map[string]bool{}}
	p.defaults = settings{model: sibling(path, ".tci"), seed: 1, set: map[string]string{}}
	var err error
	if p.file.Text, err = syntax.Decode(text); err != nil {
		return nil, syntax.Diagnostics{p.file.Errorf(nil, "%v", err)}
	}
	for text := range strings.SplitSeq(p.file.Text, "\n") {
		p.start.Line++
		p.line(text)
		p.start.Offset += len(text) + 1
	}
	switch {
	case p.truth != nil:
		p.report(p.truthAt, "this { is never closed", "")
	case p.test != nil:
		p.report(p.testAt, "this { is never closed", "")
	case len(p.suite.tests) == 0 && len(p.errors) == 0:
		p.report(nil, "the file holds no test", "write "+forms["test"])
	}
	if len(p.errors) > 0 {
		return nil, p.errors.Err()
	}
	return p.suite, nil
}

func (p *parser) report(at syntax.Node, message, hint string) {
	d := p.file.Errorf(at, "%s", message)
	d.Hint = hint
	p.errors = append(p.errors, d)
}

// span places a token of the line in hand.
func (p *parser) span(t token) syntax.Span {
	start := syntax.Pos{Offset: p.start.Offset + t.Pos.Offset, Line: p.start.Line, Column: t.Pos.Column}
	end := syntax.Pos{Offset: start.Offset + len(t.Value), Line: start.Line, Column: start.Column + utf8.RuneCountInString(t.Value)}
	return syntax.Span{Start: start, End: end}
}

func (p *parser) line(text string) {
	tokens, _ := lineParser().Lex("", strings.NewReader(text)) // every character matches some rule
	if len(tokens) < 2 {
		return
	}
	first, last := tokens[0], tokens[len(tokens)-2]
	p.whole = syntax.Span{Start: p.span(first).Start, End: p.span(last).End}
	l, err := lineParser().ParseString("", text)
	switch {
	case err != nil:
		p.misread(tokens, err)
		if last.Value == "{" && first.Value == "simulate" { // so that its } finds a block to close
			p.openTruth("")
		} else if last.Value == "{" {
			p.openTest(last)
		}
	case l.Close:
		p.close()
	case (l.Value != nil) != (p.truth != nil):
		p.misplaced(first)
	case l.Value != nil:
		p.value(l.Value)
	case l.Test != nil:
		p.openTest(*l.Test)
	case l.Expect != nil && p.test == nil:
		p.report(p.span(first), "expect stands only inside a test", "")
	case l.Expect != nil:
		p.test.expectations = append(p.test.expectations, p.expectation(l.Expect))
	default:
		p.setting(first, l)
	}
}

// misread reports a line that does not follow the grammar.
func (p *parser) misread(tokens []token, err error) {
	form, known := forms[tokens[0].Value]
	if p.truth != nil {
		form, known = "PARAMETER = NUMBER, with backquotes around an unusual name", true
	}
	if !known {
		p.misplaced(tokens[0])
		return
	}
	at := tokens[len(tokens)-1]
	if placed := participle.Error(nil); errors.As(err, &placed) {
		at = tokens[max(0, slices.IndexFunc(tokens, func(t token) bool { return t.Pos.Offset >= placed.Position().Offset }))]
	}
	message := "did not expect " + at.Value + " here"
	if at.EOF() {
		message = "the line ends too soon"
	}
	p.report(p.span(at), message, "write "+form)
}

func (p *parser) misplaced(first token) {
	if p.truth != nil {
		p.report(p.span(first), "a simulate block holds only lines of the form PARAMETER = NUMBER", "is its } missing?")
		return
	}
	words := slices.Sorted(maps.Keys(forms))
	hint := syntax.Suggest(first.Value, words)
	if hint == "" {
		hint = "a statement starts with one of " + strings.Join(words, ", ")
	}
	p.report(p.span(first), first.Value+" does not start a statement", hint)
}

func (p *parser) openTest(name token) {
	if p.test != nil {
		p.report(p.testAt, "this { is not closed before the next test", "")
	}
	if slices.ContainsFunc(p.suite.tests, func(t *test) bool { return t.name == unquote(name.Value) }) {
		p.report(p.span(name), "an earlier test has this name", "")
	}
	p.test = &test{settings: p.defaults, name: unquote(name.Value), line: p.start.Line}
	p.test.set = maps.Clone(p.defaults.set)
	p.testAt, p.wantsTruth, p.given, p.errorsBeforeTheTest = p.whole, nil, map[string]bool{}, len(p.errors)
	p.suite.tests = append(p.suite.tests, p.test)
}

func (p *parser) openTruth(variant string) {
	p.truth, p.truthAt = &truth{variant, map[string]float64{}}, p.whole
	p.scope().truth = p.truth
}

func (p *parser) close() {
	t := p.test
	switch {
	case p.truth != nil:
		p.truth = nil
		return
	case t == nil:
		p.report(p.whole, "this } closes nothing", "")
		return
	case len(p.errors) > p.errorsBeforeTheTest: // what seems to be lacking may only be misspelt
	case t.data == "" && len(p.errors) == 0:
		p.report(p.testAt, "this test has no data", `write data "FILE" in it, or above the first test`)
	case len(t.expectations) == 0:
		p.report(p.testAt, "this test expects nothing", "write "+forms["expect"])
	case p.wantsTruth != nil && t.truth == nil:
		p.report(p.wantsTruth, "the truth is known only of simulated data", "add a simulate block")
	}
	if t.variants == nil && t.truth != nil {
		t.variants = []string{t.truth.variant}
	} else if t.variants == nil {
		t.variants = []string{base}
	}
	p.test = nil
}

func (p *parser) value(v *valueLine) {
	name := unquote(v.Name.Value)
	if _, repeated := p.truth.values[name]; repeated {
		p.report(p.span(v.Name), name+" already has a value", "")
	}
	p.truth.values[name] = p.number(v.Value)
}

// scope returns the settings that a statement changes here.
func (p *parser) scope() *settings {
	if p.test != nil {
		return &p.test.settings
	}
	return &p.defaults
}

func (p *parser) setting(first token, l *line) {
	s, key := p.scope(), first.Value
	var err error
	switch {
	case l.Model != nil:
		s.model = p.path(*l.Model)
	case l.Data != nil:
		s.data, s.reading = p.path(l.Data.Path), table.Options{Decimal: l.Data.Decimal}
		if l.Data.Sheet != nil {
			s.reading.Sheet = unquote(l.Data.Sheet.Value)
		}
	case l.New != nil:
		s.quotes = p.path(*l.New)
	case l.Set != nil:
		key = unquote(l.Set.Name.Value)
		s.set[key] = unquote(l.Set.Value.Value)
		key = "the constant " + key
	case l.Seed != nil:
		if s.seed, err = strconv.ParseUint(l.Seed.Value, 10, 64); err != nil {
			p.report(p.span(*l.Seed), "a seed is a whole number from 0", "")
		}
	case l.Precision != nil:
		if s.precision = p.number(*l.Precision); s.precision <= 0 {
			p.report(p.span(*l.Precision), "a precision is above 0", "")
		}
	case l.Simulate != nil:
		p.openTruth(l.Simulate.Variant.or(base))
	default:
		s.variants = nil
		for _, v := range l.Variants {
			s.variants = append(s.variants, v.or(base))
		}
	}
	if p.test == nil && len(p.suite.tests) > 0 {
		p.report(p.span(first), "a setting for all tests stands above the first of them", "")
	} else if p.given[key] {
		p.report(p.span(first), key+" is stated twice", "")
	}
	p.given[key] = true
}

// path resolves a file's name from the folder of the test file.
func (p *parser) path(t token) string {
	path := filepath.FromSlash(unquote(t.Value))
	if path == "" || path == "-" {
		p.report(p.span(t), "this names no file", "")
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(p.suite.path), path)
}

func (p *parser) number(t token) float64 {
	x, err := strconv.ParseFloat(t.Value, 64)
	if err != nil {
		p.report(p.span(t), "this number is too large", "")
	}
	return x
}

// or returns the variant as "glm+weibull", or otherwise if there is none.
func (v *variantRef) or(otherwise string) string {
	if v == nil {
		return otherwise
	}
	return strings.ReplaceAll(strings.Join(v.Names, "+"), "`", "")
}

func unquote(text string) string {
	if len(text) > 1 && (text[0] == '"' || text[0] == '`') {
		return text[1 : len(text)-1]
	}
	return text
}
