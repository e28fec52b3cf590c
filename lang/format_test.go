package lang_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tci/tci/lang"
)

func TestFormat(t *testing.T) {
	cases := map[string]string{
		"":                                    "",
		"\n\n# a  \r\n\r\n\r\n#b":             "# a\n\n#b\n",
		"let a=-b ^ 2*log ( c,d )#e":          "let a = -b^2 * log(c, d) #e\n",
		"let a = b=='x\"' or not(b==“y”)":     "let a = b == \"x\\\"\" or not (b == \"y\")\n",
		"terms t=a : b+(1|g)+\n\t\t\tc":       "terms t = a:b + (1 | g) +\n  c\n",
		"data{a ,b :factor (ref=1)}":          "data { a, b: factor(ref = 1) }\n",
		"y~binomial{trials(n)\nlogit (p)=1}":  "y ~ binomial {\n  trials (n)\n  logit(p) = 1\n}\n",
		"variant v{\n\n\ndrop a\n\n#b\n\n\n}": "variant v {\n  drop a\n\n  #b\n}\n",
	}
	for _, text := range chunks(t, "valid.tci") {
		cases[text] = text
		cases[regexp.MustCompile(`(?m)^ *`).ReplaceAllString(text, "\t")] = text
	}
	for text, want := range cases {
		got, err := lang.Format("m.tci", []byte(text))
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
	}
}

var places = regexp.MustCompile(`"Offset":\d+,"Line":\d+,"Column":\d+`)

// meaning returns the tree and comments of a model without their places.
func meaning(t require.TestingT, text []byte) string {
	file, err := lang.Parse("m.tci", text)
	require.NoError(t, err)
	var tree strings.Builder
	require.NoError(t, json.NewEncoder(&tree).Encode(lang.File{Stmts: file.Stmts, Comments: file.Comments}))
	return places.ReplaceAllString(tree.String(), "")
}

// checkFormat holds Format to its laws on a model that parses.
func checkFormat(t require.TestingT, text []byte) {
	once, err := lang.Format("m.tci", text)
	require.NoError(t, err)
	require.Equal(t, meaning(t, text), meaning(t, once))
	twice, err := lang.Format("m.tci", once)
	require.NoError(t, err)
	require.Equal(t, string(once), string(twice))
}

// productions makes models. A space stands where spaces are optional, _ where one is needed and
// BREAK where a line may go on. The first choice of each leads to an end.
var productions = map[string][]string{
	"MODEL":   {"", "STMT EOL MODEL", "STMT EOL MODEL", "variant _ NAME { CHANGES } EOL MODEL", "EOL MODEL"},
	"CHANGES": {"", "NAME ~ BREAK gamma", "EOL drop _ TERM , BREAK TERM EOL CHANGES", "STMT EOL CHANGES"},
	"STMT": {
		"const _ NAME = BREAK - 1", "let _ NAME = BREAK VALUE", "terms _ NAME = BREAK TERM",
		"data { NAME , BREAK NAME : BREAK factor ( BREAK ref = TEXT ) EOL NAME : id }",
		"network _ NAME = NAME -> BREAK NAME _ from _ VALUE _ until _ VALUE", "latent _ NAME , BREAK NAME _ by _ NAME : NAME",
		"NAME ~ gamma { CLAUSE }", "NAME ~ gamma _ given _ NAME { EOL CLAUSE EOL CLAUSE EOL }",
	},
	"CLAUSE": {
		"mean = TERM", "log ( mean ) = BREAK TERM", "trials _ VALUE", "truncate _ at _ VALUE",
		"censor _ left _ when _ VALUE", "prior _ loadings ~ normal ( 0 , BREAK VALUE )",
	},
	"TERM": {"NAME", "VALUE", "TERM + BREAK TERM", "NAME : BREAK NAME", "( TERM ) * TERM", "( 1 + NAME | BREAK NAME / NAME )"},
	"VALUE": {
		"NAME", "( 2019 - 12 - 31 )", "1e-3", "TEXT", "- BREAK VALUE", "VALUE OP BREAK VALUE", "( BREAK VALUE < VALUE BREAK )",
		"not _ BREAK VALUE", "n.in ( )", "max ( BREAK VALUE , BREAK VALUE BREAK )",
	},
	"OP":    {"+", "-", "*", "/", "^", "_ and _", "_ or _"},
	"NAME":  {"a", "é.b", "`a #{`", "data", "let", "until", "at", "mean"},
	"TEXT":  {`"a"`, `'"\t'`, "“#}”"},
	"BREAK": {"", "", "", "EOL"},
	"EOL":   {"\n", "\r\n", "\n\n\n", "#(\t\n", "\n # {\n"},
}

func produce(t *rapid.T, b *strings.Builder, symbol string, depth int) {
	choices, ok := productions[symbol]
	if !ok {
		b.WriteString(strings.Replace(symbol, "_", " ", 1))
		b.WriteString(rapid.SampledFrom([]string{"", "", " ", "\t ", "\u00a0"}).Draw(t, "space"))
		return
	}
	if depth > 8 {
		choices = choices[:1]
	}
	for part := range strings.SplitSeq(rapid.SampledFrom(choices).Draw(t, symbol), " ") {
		produce(t, b, part, depth+1)
	}
}

func TestFormatKeepsMeaning(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var b strings.Builder
		for range 5 {
			produce(t, &b, "MODEL", 0)
		}
		checkFormat(t, []byte(b.String()))
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range chunks(f, "*.tci") {
		f.Add([]byte(text))
		for line := range strings.Lines(text) {
			line, _, _ = strings.Cut(line, " ### ")
			f.Add([]byte(line))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		list := diagnostics(t, string(text))
		if list == nil && len(text) < 4096 { // a longer model may be too deep for JSON, or outgrow the size limit
			checkFormat(t, text)
		}
		for _, d := range list {
			require.LessOrEqual(t, d.Column, len([]rune(d.Source))+1)
			require.Contains(t, d.Error(), d.Message)
		}
	})
}
