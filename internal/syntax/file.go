// Package syntax holds the syntax tree of a model, and the diagnostics that point into its text.
// Package lang makes the tree.
package syntax

// Pos is a place in a model's text.
type Pos struct {
	Offset int // bytes before it in File.Text
	Line   int // from 1
	Column int // from 1, in characters
}

// Span is the stretch of text from Start up to, but not including, End. Every node embeds one.
type Span struct{ Start, End Pos }

// Extent returns s, which makes a Node of whatever embeds a Span.
func (s Span) Extent() Span { return s }

// Node is a statement, a clause, an expression or a bare Span.
type Node interface{ Extent() Span }

// File is a parsed model.
type File struct {
	Name     string
	Text     string // decoded: UTF-8 without a byte order mark, each line ending in "\n" alone
	Stmts    []Stmt
	Comments []Comment // in the order of the text
}

// Comment runs from a # to the end of its line.
type Comment struct {
	Span
	Text string // with the #, without trailing spaces
}
