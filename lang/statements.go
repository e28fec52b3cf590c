package lang

import (
	"cmp"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// statement turns a line and its block into a node. After a mistake the node may be nil or partial.
func (p *parser) statement(l line, inVariant bool) syntax.Stmt {
	switch word := keyword(l.tokens); {
	case word == "~":
		return p.outcome(l, inVariant)
	case word == "data":
		return p.data(l)
	case word == "cells":
		return p.cells(l)
	case word == "variant" && inVariant:
		p.refuse(l, "a variant cannot hold another", "write them side by side, and use both with --variant a --variant b")
	case word == "variant":
		return p.variant(l)
	case word == "drop" && !inVariant:
		p.refuse(l, "drop belongs inside a variant", "for example: "+variantRule.example)
	case slices.Contains(statementWords, word):
		defer p.refuseBlock(l)
		return p.simpleStatement(l)
	default:
		message, hint := unknownStatement(l)
		p.refuse(l, message, hint)
	}
	return nil
}

func (p *parser) simpleStatement(l line) syntax.Stmt {
	switch keyword(l.tokens) {
	case "const":
		if g := constRule.read(p, l); g != nil {
			return &syntax.Const{Span: l.span(), Name: g.Name.name(), Value: p.signed(g.Value)}
		}
	case "let":
		if g := letRule.read(p, l); g != nil {
			return &syntax.Let{Span: l.span(), Name: g.Name.name(), Value: p.value(g.Value)}
		}
	case "terms":
		if g := termsRule.read(p, l); g != nil {
			return &syntax.Terms{Span: l.span(), Name: g.Name.name(), Formula: p.formula(g.Value)}
		}
	case "keep":
		if g := keepRule.read(p, l); g != nil {
			return &syntax.Keep{Span: l.span(), When: p.value(g.When)}
		}
	case "network":
		if g := networkRule.read(p, l); g != nil {
			return p.network(l, g)
		}
	case "latent":
		if g := latentRule.read(p, l); g != nil {
			return p.latent(l, g)
		}
	case "drop":
		if g := dropRule.read(p, l); g != nil {
			drop := &syntax.Drop{Span: l.span()}
			for _, item := range g.Items {
				drop.Items = append(drop.Items, p.formula(item))
			}
			return drop
		}
	}
	return nil
}

func (p *parser) network(l line, g *networkLine) *syntax.Network {
	network := &syntax.Network{
		Span: l.span(), Name: g.Name.name(), Source: g.Source.name(), Target: g.Target.name(),
		From: p.value(g.From), Until: p.value(g.Until),
	}
	if g.Weight != nil {
		network.Weight = p.value(*g.Weight)
	}
	return network
}

func (p *parser) latent(l line, g *latentLine) *syntax.Latent {
	for _, t := range l.tokens {
		p.clings[t.Pos.Offset] = t.Value == ":"
	}
	latent := &syntax.Latent{Span: l.span(), Correlated: g.Correlated}
	for _, group := range g.Groups {
		node := &syntax.LatentGroup{Span: spanOf(group.Tokens), Names: names(group.Names), By: names(group.By)}
		if series := cmp.Or(group.Within, group.Alone); series != nil {
			node.Along, node.Stationary = series.Time.name(), series.Stationary
		}
		latent.Groups = append(latent.Groups, node)
	}
	return latent
}

// signed folds a sign into its number.
func (p *parser) signed(g signedValue) syntax.Expr {
	if g.Sign == nil {
		return newLiteral(g.Value)
	}
	p.clings[g.Sign.Pos.Offset] = true
	text := g.Sign.Value + g.Value.Value
	value, _, _ := readNumber(text)
	return &syntax.Number{Span: span(*g.Sign, g.Value), Text: text, Value: value}
}

func (p *parser) variant(l line) syntax.Stmt {
	variant := &syntax.Variant{Span: l.span()}
	g := variantRule.read(p, l)
	if g != nil {
		variant.Name = g.Name.name()
	}
	if p.hasBlock(l, g != nil, variantRule.example) {
		isVariant := func(tokens []lexer.Token) bool { return keyword(tokens) == "variant" }
		variant.End = p.block(l.brace, isVariant, func(l line) {
			variant.Stmts = append(variant.Stmts, p.statement(l, true))
		})
	}
	return variant
}

func (p *parser) data(l line) syntax.Stmt {
	data := &syntax.Data{Span: l.span()}
	if p.hasBlock(l, dataRule.read(p, l) != nil, dataRule.example) {
		data.End = p.block(l.brace, beginsLine, func(l line) {
			if g := columnsRule.read(p, l); g != nil {
				for _, group := range g.Groups {
					data.Columns = append(data.Columns, p.columns(group))
				}
			}
			p.refuseBlock(l)
		})
	}
	return data
}

func (p *parser) cells(l line) syntax.Stmt {
	cells := &syntax.Cells{Span: l.span()}
	g := cellsRule.read(p, l)
	if g != nil {
		cells.Name = g.Name.name()
	}
	if p.hasBlock(l, g != nil, cellsRule.example) {
		cells.End = p.block(l.brace, isStatement, func(l line) {
			if g := settingRule.read(p, l); g != nil {
				build := p.value
				if g.Name.name().Text == "by" {
					build = p.formula
				}
				cells.Settings = append(cells.Settings, &syntax.Setting{Span: l.span(), Name: g.Name.name(), Value: build(g.Value)})
			}
			p.refuseBlock(l)
		})
	}
	return cells
}

// hasBlock reports whether a line that needs a block has one. The lack is a mistake of its own
// only if the line is otherwise sound.
func (p *parser) hasBlock(l line, sound bool, example string) bool {
	if l.brace == nil && sound {
		p.reportAfter(l, `expected "{" after `+describe(l.tokens[len(l.tokens)-1]), "for example: "+example)
	}
	return l.brace != nil
}

// refuseBlock reports and passes over the block of a line that takes none, if it has one.
func (p *parser) refuseBlock(l line) {
	if l.brace != nil && !l.faulty {
		p.report(span(*l.brace, *l.brace), "only data, cells, an outcome or a variant takes braces", "")
	}
	p.skipBlock(l)
}

func (w word) name() *syntax.Name { return newName(w.Token) }

func names(words []word) []*syntax.Name {
	list := make([]*syntax.Name, len(words))
	for i, w := range words {
		list[i] = w.name()
	}
	return list
}
