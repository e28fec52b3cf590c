package table

import (
	"fmt"
	"strings"
)

// CellError is a fault in one cell.
type CellError struct {
	File   string
	Line   int
	Column string
	Value  string
	Reason string // continues a sentence that starts with the value: "is not a number"
}

func (e *CellError) Error() string {
	return fmt.Sprintf("%s:%d: column %s: %s %s", e.File, e.Line, e.Column, quote(e.Value), e.Reason)
}

// lineError is a fault in the shape of the file. [Read] puts the file's name in front.
type lineError struct {
	line int
	err  error
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %v", e.line, e.err) }

func (e *lineError) Unwrap() error { return e.err }

// quote shows a value in a message, cut short if it is long.
func quote(value string) string {
	const shown = 60
	if len(value) > shown {
		value = strings.ToValidUTF8(value[:shown], "") + "…"
	}
	return fmt.Sprintf("%q", value)
}
