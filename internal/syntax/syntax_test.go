package syntax

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestQuoteName(t *testing.T) {
	for name, want := range map[string]string{
		"id.b": "id.b", "größe2": "größe2", "2x": "`2x`", "or": "`or`", ".a": "`.a`", "a`b\n": "`a\\`b\\n`",
	} {
		assert.Equal(t, want, QuoteName(name))
	}
}

func TestCaret(t *testing.T) {
	d := &Diagnostic{File: "m", Line: 2, Column: 7, Length: 2, Source: "\t年齢 + ab", Message: "bad", Hint: "fix"}
	assert.Equal(t, "m:2:7: bad\n   年齢 + ab\n          ^^\n  hint: fix", d.Error())

	d = &Diagnostic{File: "m", Line: 1, Column: 501, Length: 1, Source: strings.Repeat("a", 500) + "?" + strings.Repeat("a", 500)}
	lines := strings.Split(d.Error(), "\n")
	assert.Less(t, len(lines[1]), 130)
	assert.Equal(t, strings.Index(lines[1], "?"), strings.Index(lines[2], "^"))
}

func TestDiagnostics(t *testing.T) {
	assert.NoError(t, Diagnostics{}.Err())

	file := &File{Name: "m", Text: "a\nbc d\ne"}
	twoLines := Span{Start: Pos{Offset: 5, Line: 2, Column: 4}, End: Pos{Offset: 8, Line: 3, Column: 2}}
	list := Diagnostics{file.Errorf(twoLines, "late"), file.Errorf(nil, "whole"), file.Errorf(twoLines, "late")}
	assert.EqualError(t, list.Err(), "m: whole\nm:2:4: late\n  bc d\n     ^")

	for i := range 25 {
		list = append(list, file.Errorf(nil, "number %d", i))
	}
	assert.ErrorContains(t, list.Err(), "number 18\nand 7 more")
}

func TestSuggest(t *testing.T) {
	assert.Equal(t, "did you mean `a b`?", Suggest("a_b", []string{"a b"}))
}
