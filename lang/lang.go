// Package lang parses and formats models. The language is described in spec.md.
//
// Text is decoded, then cut into tokens (scan.go) and into statements (lines.go). Each
// statement is parsed on its own (grammar.go), so that one mistake does not hide the next, and
// becomes a node of the tree (statements.go, clauses.go, expr.go) or a diagnostic (mistakes.go).
package lang

import (
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// The limits on a model, besides [syntax.MaxBytes].
const (
	maxTokens  = 20_000 // in a statement or clause, which also bounds the depth of its tree
	maxNesting = 64     // parentheses open at once
	maxErrors  = 100    // after which the rest of the text is not read
)

// File is a parsed model. Its Name and decoded Text are for anyone; the nodes of its tree belong
// to an internal package and may change.
type File = syntax.File

// Diagnostic is one mistake in a model, with its place and perhaps a hint.
type Diagnostic = syntax.Diagnostic

// Diagnostics is the error that lists a model's mistakes, in the order of the text.
type Diagnostics = syntax.Diagnostics

// Parse checks the form of a model, though not its names or types. The text may be UTF-8, UTF-16
// or Windows-1252, and name is what diagnostics call it. Any error is a [Diagnostics].
func Parse(name string, text []byte) (*File, error) {
	p, err := parse(name, text)
	if err != nil {
		return nil, err
	}
	return p.file, nil
}

// parser holds the state of one parse.
type parser struct {
	file   *File
	errors Diagnostics

	all      []lexer.Token // every token, for Format
	tokens   []lexer.Token // those not yet read, without comments; the last is EOF
	unclosed int           // by how many the text's { outnumber its }
	clings   map[int]bool  // by offset, the signs, functions and operators that Format puts no space after
}

func parse(name string, text []byte) (*parser, error) {
	p := &parser{file: &File{Name: name}, clings: map[int]bool{}}
	var err error
	if p.file.Text, err = syntax.Decode(text); err == nil {
		err = p.scan()
	}
	if err != nil {
		return nil, Diagnostics{p.file.Errorf(nil, "%v", err)}
	}
	p.block(nil, nil, func(l line) {
		if s := p.statement(l, false); s != nil {
			p.file.Stmts = append(p.file.Stmts, s)
		}
	})
	return p, p.errors.Err()
}

// report records a mistake. The hint may be empty.
func (p *parser) report(at syntax.Node, message, hint string) {
	if len(p.errors) < maxErrors {
		d := p.file.Errorf(at, "%s", message)
		d.Hint = hint
		p.errors = append(p.errors, d)
	}
}
