package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/tci/tci/internal/spelling"
)

const (
	maxShown     = 20  // diagnostics in one message
	maxLineShown = 120 // characters of a source line
)

// Diagnostic is one mistake in a model.
type Diagnostic struct {
	File    string
	Line    int    // from 1; 0 if the mistake has no one place
	Column  int    // from 1, in characters
	Length  int    // how many characters of the line are at fault
	Source  string // the text of that line
	Message string
	Hint    string // what to do about it, or ""
}

// Errorf returns a diagnostic that points at a node of f, or at the whole file if at is nil.
func (f *File) Errorf(at Node, format string, args ...any) *Diagnostic {
	d := &Diagnostic{File: f.Name, Message: fmt.Sprintf(format, args...)}
	if at == nil || at.Extent().Start.Line == 0 {
		return d
	}
	span := at.Extent()
	offset := min(span.Start.Offset, len(f.Text))
	d.Source, _, _ = strings.Cut(f.Text[strings.LastIndexByte(f.Text[:offset], '\n')+1:], "\n")
	d.Line, d.Column = span.Start.Line, span.Start.Column
	d.Length = span.End.Column - d.Column
	if span.End.Line > d.Line {
		d.Length = len([]rune(d.Source)) + 1 - d.Column
	}
	return d
}

// Error gives the place and the message, then the line with the fault marked, then the hint.
func (d *Diagnostic) Error() string {
	text := d.File + ": " + d.Message
	if d.Line > 0 {
		text = fmt.Sprintf("%s:%d:%d: %s\n%s", d.File, d.Line, d.Column, d.Message, d.excerpt())
	}
	if d.Hint != "" {
		text += "\n  hint: " + d.Hint
	}
	return text
}

// excerpt draws the source line, or the part of a long one around the fault, above its carets.
func (d *Diagnostic) excerpt() string {
	line := []rune(d.Source)
	at := max(0, min(d.Column-1, len(line)))
	from := max(0, min(at-maxLineShown/2, len(line)-maxLineShown))
	to := min(len(line), from+maxLineShown)
	shown := line[from:to]
	for i, r := range shown {
		if !unicode.IsGraphic(r) {
			shown[i] = ' '
		}
	}
	var before, after string
	if from > 0 {
		before = "..."
	}
	if to < len(line) {
		after = "..."
	}
	indent := len(before) + cells(line[from:at])
	carets := max(1, cells(line[at:min(to, at+max(0, d.Length))]))
	return "  " + before + string(shown) + after + "\n  " + strings.Repeat(" ", indent) + strings.Repeat("^", carets)
}

// cells returns the width of text on a terminal.
func cells(text []rune) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		case !unicode.Is(unicode.Mn, r):
			n++
		}
	}
	return n
}

// Diagnostics is every mistake found in one run.
type Diagnostics []*Diagnostic

// Err returns nil if there are no diagnostics, and otherwise a copy in the order of the text,
// without repeats.
func (ds Diagnostics) Err() error {
	if len(ds) == 0 {
		return nil
	}
	seen := map[Diagnostic]bool{}
	var sorted Diagnostics
	for _, d := range ds {
		if !seen[*d] {
			seen[*d] = true
			sorted = append(sorted, d)
		}
	}
	slices.SortStableFunc(sorted, func(a, b *Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return sorted
}

// Error lists the first diagnostics and counts the rest.
func (ds Diagnostics) Error() string {
	var parts []string
	for _, d := range ds[:min(len(ds), maxShown)] {
		parts = append(parts, d.Error())
	}
	if len(ds) > maxShown {
		parts = append(parts, fmt.Sprintf("and %d more", len(ds)-maxShown))
	}
	return strings.Join(parts, "\n")
}

// Suggest returns the hint "did you mean x?" for the nearest name, or "" if there is none.
func Suggest(name string, known []string) string {
	if near := spelling.Nearest(name, known); near != "" {
		return "did you mean " + QuoteName(near) + "?"
	}
	return ""
}
