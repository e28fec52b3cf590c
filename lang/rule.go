package lang

import (
	"errors"
	"slices"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// rule is the parser for one kind of line, with an example to show when a line breaks it.
type rule[T any] struct {
	parser  func() *participle.Parser[T]
	example string
}

func newRule[T any](example string) rule[T] {
	return rule[T]{example: example, parser: sync.OnceValue(func() *participle.Parser[T] {
		return participle.MustBuild[T](participle.Lexer(lexicon), participle.UseLookahead(0))
	})}
}

var (
	constRule     = newRule[constLine]("const cutoff = 2019-12-31")
	dataRule      = newRule[dataLine]("data { site: id }")
	columnsRule   = newRule[columnsLine](`sex, arm: factor(ref = "a")`)
	letRule       = newRule[definitionLine]("let ratio = a / b")
	termsRule     = newRule[definitionLine]("terms risk = age + log(dose)")
	keepRule      = newRule[keepLine]("keep when age >= 18")
	networkRule   = newRule[networkLine]("network n = source -> target from start until end")
	cellsRule     = newRule[cellsLine]("cells reports { ... }, with lines such as origin = start")
	settingRule   = newRule[settingLine]("origin = start")
	latentRule    = newRule[latentLine]("latent U by site")
	outcomeRule   = newRule[outcomeLine]("y ~ gaussian { mean = age + sex }")
	variantRule   = newRule[variantLine]("variant simple { drop age }")
	dropRule      = newRule[dropLine]("drop age, log(dose)")
	predictorRule = newRule[predictorLine]("log(mean) = age + log(dose)")
	trialsRule    = newRule[trialsLine]("trials n")
	weightsRule   = newRule[weightsLine]("weights n")
	truncateRule  = newRule[truncateLine]("truncate at cutoff - start")
	censorRule    = newRule[censorLine]("censor right when status == 0")
	priorRule     = newRule[priorLine]("prior coefficients ~ normal(0, 5)")
)

// read parses a line. If the line has a mistake, it sees that it is reported and returns nil.
func (r rule[T]) read(p *parser, l line) *T {
	if l.faulty {
		return nil
	}
	parsed, stop := r.try(l.tokens)
	if parsed == nil {
		p.reportMisfit(l, stop, r.example, func(next ...lexer.Token) bool {
			parsed, reached := r.try(slices.Concat(l.tokens[:stop], next))
			return parsed != nil || reached > stop
		})
	}
	return parsed
}

// try parses tokens, or returns nil and the number of them that fit.
func (r rule[T]) try(tokens []lexer.Token) (*T, int) {
	source := replay(tokens)
	peeker, _ := lexer.Upgrade(&source) // a replay never fails
	parsed, err := r.parser().ParseFromLexer(peeker)
	if err == nil {
		return parsed, len(tokens)
	}
	var misfit *participle.UnexpectedTokenError
	if errors.As(err, &misfit) && !misfit.Unexpected.EOF() {
		return nil, slices.Index(tokens, misfit.Unexpected)
	}
	return nil, peeker.Cursor()
}

// replay is a lexer that yields tokens scanned before.
type replay []lexer.Token

func (r *replay) Next() (lexer.Token, error) {
	if len(*r) == 0 {
		return lexer.EOFToken(lexer.Position{}), nil
	}
	t := (*r)[0]
	*r = (*r)[1:]
	return t, nil
}
