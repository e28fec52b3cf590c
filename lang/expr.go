package lang

import (
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// The levels of precedence, from the loosest.
const (
	orLevel = iota
	andLevel
	notLevel
	compareLevel
	sumLevel
	productLevel
	signLevel
	interactLevel
	powerLevel
)

var binaryLevel = map[string]int{
	"or": orLevel, "and": andLevel,
	"==": compareLevel, "!=": compareLevel, "<": compareLevel, "<=": compareLevel, ">": compareLevel, ">=": compareLevel,
	"+": sumLevel, "-": sumLevel, "*": productLevel, "/": productLevel, ":": interactLevel, "^": powerLevel,
}

// formula builds an expression in which ":" and (x | g) may stand.
func (p *parser) formula(g expression) syntax.Expr { return p.climb(&g, orLevel) }

// value builds an expression in which they may not.
func (p *parser) value(g expression) syntax.Expr {
	e := p.formula(g)
	syntax.Walk(e, func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Call, *syntax.Measure:
			return false // their arguments have been checked
		case *syntax.Random:
			p.report(e, "a group effect can stand only among the terms of a predictor", `for either of two conditions write "or"`)
			return false
		case *syntax.Binary:
			if e.Op == ":" {
				p.report(e.OpSpan, `":" can stand only between the terms of a predictor`, "to multiply numbers write *")
			}
		}
		return true
	})
	return e
}

// climb consumes the front of a chain, as far as its operators bind at least as tightly as level.
func (p *parser) climb(g *expression, level int) syntax.Expr {
	x := p.prefixed(g)
	for compared := false; len(g.Rest) > 0 && binaryLevel[g.Rest[0].Op.Value] >= level; {
		op := g.Rest[0].Op
		g.First, g.Rest = g.Rest[0].Operand, g.Rest[1:]
		own := binaryLevel[op.Value]
		if compared && own == compareLevel {
			p.report(span(op, op), "comparisons cannot be chained", "write a < b and b < c")
		}
		compared = own == compareLevel
		p.clings[op.Pos.Offset] = own >= interactLevel
		y := p.climb(g, min(own+1, powerLevel))
		x = &syntax.Binary{Span: between(x, y), Op: op.Value, OpSpan: span(op, op), X: x, Y: y}
	}
	return x
}

func (p *parser) prefixed(g *expression) syntax.Expr {
	if len(g.First.Prefixes) == 0 {
		return p.operand(g.First)
	}
	op := g.First.Prefixes[0].Op
	g.First.Prefixes = g.First.Prefixes[1:]
	level := notLevel
	if op.Value != "not" {
		level = signLevel
		p.clings[op.Pos.Offset] = true
	}
	x := p.climb(g, level)
	return &syntax.Unary{Span: between(span(op, op), x), Op: op.Value, X: x}
}

func (p *parser) operand(g operand) syntax.Expr {
	switch {
	case g.Group != nil && g.Group.By != nil:
		return p.random(g.Group)
	case g.Group != nil:
		return &syntax.Paren{Span: spanOf(g.Group.Tokens), X: p.formula(g.Group.Inner)}
	case g.Args == nil:
		return newLiteral(g.Token)
	case strings.Contains(g.Token.Value, "."):
		return measure(p.call(g.Token, *g.Args))
	}
	return p.call(g.Token, *g.Args)
}

func (p *parser) call(name lexer.Token, args arguments) *syntax.Call {
	p.clings[name.Pos.Offset] = true
	call := &syntax.Call{Span: span(name, args.Close), Func: newName(name)}
	for _, arg := range args.Items {
		call.Args = append(call.Args, p.value(arg))
	}
	return call
}

// measure splits the name of a call at its last dot.
func measure(call *syntax.Call) *syntax.Measure {
	network, kind := *call.Func, *call.Func
	dot := strings.LastIndexByte(call.Func.Text, '.')
	network.Text, kind.Text = call.Func.Text[:dot], call.Func.Text[dot+1:]
	network.End.Offset = network.Start.Offset + dot
	network.End.Column = network.Start.Column + utf8.RuneCountInString(network.Text)
	kind.Start.Offset, kind.Start.Column = network.End.Offset+1, network.End.Column+1
	return &syntax.Measure{Span: call.Span, Network: &network, Kind: &kind, Args: call.Args}
}

func (p *parser) random(g *group) *syntax.Random {
	random := &syntax.Random{
		Span: spanOf(g.Tokens), Terms: p.formula(g.Inner), Group: p.formula(*g.By), Independent: g.Bar.Value == "||",
	}
	syntax.Walk(random.Terms, func(e syntax.Expr) bool {
		_, nested := e.(*syntax.Random)
		if nested {
			p.report(e, "one group effect cannot stand inside another", "for b within a write (1 | a/b)")
		}
		return !nested
	})
	syntax.Walk(random.Group, func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Name, *syntax.Paren:
			return true
		case *syntax.Binary:
			if e.Op == ":" || e.Op == "/" {
				p.clings[e.OpSpan.Start.Offset] = true
				return true
			}
		}
		p.report(e, `what follows "|" must be a column, or columns joined by ":" or "/"`, "for crossed groups write (1 | a) + (1 | b)")
		return false
	})
	return random
}

func between(first, last syntax.Node) syntax.Span {
	return syntax.Span{Start: first.Extent().Start, End: last.Extent().End}
}
