package regress

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// line is the grammar of one line of a test file.
type line struct {
	Model     *token       `parser:"  'model' @String"`
	Data      *dataLine    `parser:"| 'data' @@"`
	New       *token       `parser:"| 'new' @String"`
	Set       *setLine     `parser:"| 'set' @@"`
	Seed      *token       `parser:"| 'seed' @Number"`
	Precision *token       `parser:"| 'precision' @Number"`
	Variants  []variantRef `parser:"| 'variants' @@ (',' @@)*"`
	Test      *token       `parser:"| 'test' @String '{'"`
	Simulate  *simulation  `parser:"| @@"`
	Expect    *expectLine  `parser:"| 'expect' @@"`
	Close     bool         `parser:"| @'}'"`
	Value     *valueLine   `parser:"| @@"`
}

type token = lexer.Token

type dataLine struct {
	Path    token  `parser:"@String"`
	Sheet   *token `parser:"('sheet' @String)?"`
	Decimal string `parser:"('decimal' @('point' | 'comma'))?"`
}

type setLine struct {
	Name  token `parser:"@(Name | Quoted) '='"`
	Value token `parser:"@(Date | Number | String)"`
}

type variantRef struct {
	Names []string `parser:"@(Name | Quoted) ('+' @(Name | Quoted))*"`
}

type simulation struct {
	Variant *variantRef `parser:"'simulate' @@? '{'"`
}

type valueLine struct {
	Name  token `parser:"@(Name | Quoted) '='"`
	Value token `parser:"@Number"`
}

type expectLine struct {
	Whole  *token     `parser:"( @('truth' | 'snapshot')"`
	Left   *operand   `parser:"| @@"`
	Op     token      `parser:"  @('=' | '<' | '>')"`
	Right  *operand   `parser:"  @@ )"`
	Within *allowance `parser:"( 'within' @@"`
	By     *token     `parser:"| 'by' @Number )?"`
}

type operand struct {
	Number  *token      `parser:"  @Number"`
	Name    *token      `parser:"| @(Name | Quoted)"`
	Variant *variantRef `parser:"  ('in' @@)?"`
}

type allowance struct {
	Amount token  `parser:"@Number"`
	Unit   string `parser:"@('se' | '%')?"`
}

// forms shows how each statement is written, by its first word.
var forms = map[string]string{
	"model":     `model "FILE"`,
	"data":      `data "FILE", then perhaps sheet "NAME" and decimal point or decimal comma`,
	"new":       `new "FILE"`,
	"set":       "set NAME = VALUE",
	"seed":      "seed 7",
	"precision": "precision 0.05",
	"variants":  "variants base, weibull, glm+weibull",
	"test":      `test "NAME" {, with its statements on the lines below`,
	"simulate":  "simulate { or simulate VARIANT {, with a PARAMETER = NUMBER on each line below",
	"expect":    "expect y.x = 0.5 within 2 se, expect aic in base < aic in glm, expect reserve(claim) = 200 within 5%, expect truth within 4 se, or expect snapshot",
}

// namePattern matches a parameter's name as a fit prints it, such as y.log(a + b):kind[two words].
func namePattern() string {
	const deepest, level = 6, `\[[^\]]*\]+`
	parentheses := `\([^()]*\)`
	for range deepest - 1 {
		parentheses = `\((?:` + level + `|[^()]|` + parentheses + `)*\)`
	}
	return `[\pL_](?:[\pL\pM\pN_.:]|` + level + `|` + parentheses + "|`[^`]+`)*"
}

var lineParser = sync.OnceValue(func() *participle.Parser[line] {
	return participle.MustBuild[line](participle.UseLookahead(0), participle.Lexer(lexer.MustSimple([]lexer.SimpleRule{
		{Name: "space", Pattern: `[\s\pZ]+|#.*`},
		{Name: "Date", Pattern: `\d{4}-\d\d-\d\d`},
		{Name: "Number", Pattern: `[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`},
		{Name: "String", Pattern: `"[^"]*"`},
		{Name: "Quoted", Pattern: "`[^`]+`"},
		{Name: "Name", Pattern: namePattern()},
		{Name: "Other", Pattern: `.`},
	})))
})
