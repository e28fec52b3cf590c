package lang

import "github.com/alecthomas/participle/v2/lexer"

// The grammar of one line. One token always decides between alternatives, so the parser never
// backtracks, and the token at which it stops is the first that cannot be right.

type constLine struct {
	Name  word        `parser:"'const' @@ '='"`
	Value signedValue `parser:"@@"`
}

type signedValue struct {
	Sign  *lexer.Token `parser:"( @('-' | '+')"`
	Value lexer.Token  `parser:"  @Number | @(Number | Date | String) )"`
}

type dataLine struct {
	Keyword string `parser:"@'data'"`
}

type columnsLine struct {
	Groups []columnGroup `parser:"@@ (',' @@)*"`
}

type columnGroup struct {
	Tokens  []lexer.Token
	Names   []word         `parser:"@@ (',' @@)* ':'"`
	Type    lexer.Token    `parser:"( @('id' | 'number') | @'date'"`
	Dates   []dateOption   `parser:"  ('(' @@ (',' @@)? ')')?"`
	Factor  *lexer.Token   `parser:"| @'factor'"`
	Options []factorOption `parser:"  ('(' @@ (',' @@)* ')')? )"`
}

type factorOption struct {
	Name  *lexer.Token `parser:"(@('ref' | 'contrasts') '=')?"`
	Value signedValue  `parser:"@@"`
}

type dateOption struct {
	Name  lexer.Token `parser:"@('format' | 'period') '='"`
	Value lexer.Token `parser:"@String"`
}

type definitionLine struct {
	Name  word       `parser:"('let' | 'terms') @@ '='"`
	Value expression `parser:"@@"`
}

type keepLine struct {
	When expression `parser:"'keep' 'when' @@"`
}

type networkLine struct {
	Name   word        `parser:"'network' @@ '='"`
	Source word        `parser:"@@ '->'"`
	Target word        `parser:"@@"`
	From   expression  `parser:"'from' @@"`
	Until  expression  `parser:"'until' @@"`
	Weight *expression `parser:"('weight' @@)?"`
}

type cellsLine struct {
	Name word `parser:"'cells' @@"`
}

type settingLine struct {
	Name  word       `parser:"@@ '='"`
	Value expression `parser:"@@"`
}

type latentLine struct {
	Groups     []latentGroup `parser:"'latent' @@ (',' @@)*"`
	Correlated bool          `parser:"@'correlated'?"`
}

type latentGroup struct {
	Tokens []lexer.Token
	Names  []word `parser:"@@ (',' @@)*"`
	By     []word `parser:"( 'by' @@ (':' @@)*"`
	Within *along `parser:"  @@?"`
	Alone  *along `parser:"| @@ )"`
}

type along struct {
	Time       word `parser:"'along' @@"`
	Stationary bool `parser:"('walk' | @'ar1')"`
}

type outcomeLine struct {
	Name   word  `parser:"@@ '~'"`
	Family word  `parser:"@@"`
	Given  *word `parser:"('given' @@)?"`
}

type variantLine struct {
	Name word `parser:"'variant' @@"`
}

type dropLine struct {
	Items []expression `parser:"'drop' @@ (',' @@)*"`
}

type predictorLine struct {
	Link    []lexer.Token `parser:"@(Name ('(' Name ')')?) '='"`
	Formula expression    `parser:"@@"`
}

type trialsLine struct {
	Count expression `parser:"'trials' @@"`
}

type weightsLine struct {
	Count expression `parser:"'weights' @@"`
}

type truncateLine struct {
	Below bool       `parser:"'truncate' ('at' | @'below')"`
	Bound expression `parser:"@@"`
}

type censorLine struct {
	Left  bool       `parser:"'censor' ( ('right' | @'left') 'when'"`
	Until bool       `parser:"         | @'until' )"`
	Value expression `parser:"@@"`
}

type priorLine struct {
	Target lexer.Token `parser:"'prior' @('loadings' | 'coefficients' | Name | Quoted) '~'"`
	Dist   lexer.Token `parser:"@Name"`
	Args   arguments   `parser:"@@"`
}

// expression is a flat chain, to which expr.go gives precedence.
type expression struct {
	First operand     `parser:"@@"`
	Rest  []operation `parser:"@@*"`
}

type operation struct {
	Op      lexer.Token `parser:"@('+' | '-' | '*' | '/' | ':' | '^' | '==' | '!=' | '<' | '<=' | '>' | '>=' | 'and' | 'or')"`
	Operand operand     `parser:"@@"`
}

type operand struct {
	Prefixes []prefix    `parser:"@@*"`
	Group    *group      `parser:"( @@"`
	Token    lexer.Token `parser:"| @(Number | Date | String | Quoted) | @Name"`
	Args     *arguments  `parser:"  @@? )"`
}

type prefix struct {
	Op lexer.Token `parser:"@('-' | '+' | 'not')"`
}

type group struct {
	Tokens []lexer.Token
	Inner  expression  `parser:"'(' @@"`
	Bar    lexer.Token `parser:"( @('|' | '||')"`
	By     *expression `parser:"  @@ )? ')'"`
}

type arguments struct {
	Items []expression `parser:"'(' (@@ (',' @@)*)?"`
	Close lexer.Token  `parser:"@')'"`
}

type word struct {
	Token lexer.Token `parser:"@(Name | Quoted)"`
}
