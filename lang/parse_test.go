package lang_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tci/tci/internal/syntax"
	"github.com/tci/tci/lang"
)

func first[T syntax.Stmt](t *testing.T, text string) T {
	file, err := lang.Parse("m.tci", []byte(text))
	require.NoError(t, err)
	return file.Stmts[0].(T)
}

// grouping shows how the operators of e group.
func grouping(e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.Unary:
		return fmt.Sprintf("[%s %s]", e.Op, grouping(e.X))
	case *syntax.Binary:
		return fmt.Sprintf("[%s %s %s]", grouping(e.X), e.Op, grouping(e.Y))
	case *syntax.Paren:
		return grouping(e.X)
	}
	return syntax.Print(e)
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		"a - b - c":             "[[a - b] - c]",
		"a / b * c + d":         "[[[a / b] * c] + d]",
		"a^b^c":                 "[a ^ [b ^ c]]",
		"-a^2":                  "[- [a ^ 2]]",
		"-a * b":                "[[- a] * b]",
		"a^-b * c":              "[[a ^ [- b]] * c]",
		"a^-b^c":                "[a ^ [- [b ^ c]]]",
		"a - -b + c":            "[[a - [- b]] + c]",
		"a<-1":                  "[a < [- 1]]",
		"not a == b and c or d": "[[[not [a == b]] and c] or d]",
		"a or b and not c":      "[a or [b and [not c]]]",
		"a + 1 >= b * 2":        "[[a + 1] >= [b * 2]]",
		"a * b:c:d":             "[a * [[b : c] : d]]",
		"-a:b + c":              "[[- [a : b]] + c]",
		"(a + b)^2:c - 1":       "[[[[a + b] ^ 2] : c] - 1]",
		"x + (1+x||a/b)":        "[x + (1 + x || a / b)]",
		"2019-12-31-1":          "[2019-12-31 - 1]",
		"2019 - 12-31":          "[[2019 - 12] - 31]",
		"1e-3-1":                "[1e-3 - 1]",
	} {
		assert.Equal(t, want, grouping(first[*syntax.Terms](t, "terms t = "+text).Formula), text)
	}
}

func TestLiterals(t *testing.T) {
	value := func(text string) syntax.Expr { return first[*syntax.Const](t, "const c = "+text).Value }
	for text, want := range map[string]float64{"010": 10, ".5": 0.5, "2.": 2, "-1.5E+2": -150, "+3": 3} {
		assert.Equal(t, want, value(text).(*syntax.Number).Value, text)
	}
	for text, want := range map[string]int{"1970-01-01": 0, "1969-12-31": -1, "2019-12-31": 18261} {
		assert.Equal(t, want, value(text).(*syntax.Date).Days, text)
	}
	for text, want := range map[string]string{
		`"a # b"`: "a # b", `'it\'s "x"'`: `it's "x"`, `“it’s”`: "it’s", `„a“`: "a", `‘a’`: "a", `"a\\"`: `a\`, `""`: "",
	} {
		assert.Equal(t, want, value(text).(*syntax.String).Value, text)
	}
}

func TestStatements(t *testing.T) {
	data := first[*syntax.Data](t, "data { a, `b c`: factor(ref = 02), d: date(format = 'yyyymmdd'), e: id }")
	require.Len(t, data.Columns, 3)
	assert.Equal(t, "b c", data.Columns[0].Names[1].Text)
	assert.Equal(t, "factor", data.Columns[0].Type.Text)
	assert.Equal(t, "02", data.Columns[0].Ref.Value)
	assert.Equal(t, "yyyymmdd", data.Columns[1].Format.Value)
	assert.Equal(t, "id", data.Columns[2].Type.Text)

	latent := first[*syntax.Latent](t, "latent A, B by g, C by h:i correlated")
	require.Len(t, latent.Groups, 2)
	assert.True(t, latent.Correlated)
	assert.Equal(t, "B", latent.Groups[0].Names[1].Text)
	assert.Equal(t, "i", latent.Groups[1].By[1].Text)

	n := first[*syntax.Network](t, "network n = a -> b from c until d weight e")
	assert.Equal(t, "abcde", n.Source.Text+n.Target.Text+syntax.Print(n.From)+syntax.Print(n.Until)+syntax.Print(n.Weight))

	measure := first[*syntax.Let](t, "let m = a.b.out_in(c)").Value.(*syntax.Measure)
	assert.Equal(t, "a.b", measure.Network.Text)
	assert.Equal(t, "out_in", measure.Kind.Text)
	assert.Equal(t, syntax.Pos{Offset: 12, Line: 1, Column: 13}, measure.Kind.Start)

	swap := first[*syntax.Variant](t, "variant v { t ~ weibull }").Stmts[0].(*syntax.Outcome)
	assert.False(t, swap.HasBody)
	assert.Nil(t, swap.Given)
}

func TestClauses(t *testing.T) {
	outcome := first[*syntax.Outcome](t, `t ~ gamma given y {
		log ( mean ) = x
		truncate at a
		truncate below b
		censor right when c
		censor left when d
		prior loadings ~ normal(0, 5)
	}`)
	assert.Equal(t, "y", outcome.Given.Text)
	assert.Equal(t, 8, outcome.End.Line)
	require.Len(t, outcome.Clauses, 6)
	assert.Equal(t, "log(mean)", outcome.Clauses[0].(*syntax.Predictor).Link.Text)
	assert.False(t, outcome.Clauses[1].(*syntax.Truncate).Below)
	assert.True(t, outcome.Clauses[2].(*syntax.Truncate).Below)
	assert.False(t, outcome.Clauses[3].(*syntax.Censor).Left)
	assert.True(t, outcome.Clauses[4].(*syntax.Censor).Left)
	assert.Equal(t, "normal(0, 5)", syntax.Print(outcome.Clauses[5].(*syntax.Prior).Dist))
}

func TestEncodings(t *testing.T) {
	const text = "# coût en €\nlet\u00a0größe = ville == “Orléans”\n"
	want, err := lang.Parse("m.tci", []byte(text))
	require.NoError(t, err)
	assert.Equal(t, "# coût en €", want.Comments[0].Text)
	for i, form := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			saved, err := form.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
			require.NoError(t, err)
			got, err := lang.Parse("m.tci", []byte(saved))
			require.NoError(t, err)
			assert.Equal(t, want, got, "encoding %d, line end %q", i, lineEnd)
		}
	}
	assert.ErrorContains(t, diagnostics(t, "PK\x03\x04\x14\x00\x00\x00"), "not a text file")
}

func ExampleParse() {
	_, err := lang.Parse("herd.tci", []byte("latnet H by herd\nlet rate = cases / (size + 1\n"))
	fmt.Println(err)
	// Output:
	// herd.tci:1:1: a statement cannot begin with "latnet"
	//   latnet H by herd
	//   ^^^^^^
	//   hint: did you mean latent?
	// herd.tci:2:20: this ( is never closed
	//   let rate = cases / (size + 1
	//                      ^
}
