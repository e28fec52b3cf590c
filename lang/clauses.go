package lang

import (
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

func (p *parser) outcome(l line, inVariant bool) syntax.Stmt {
	outcome := &syntax.Outcome{Span: l.span()}
	g := outcomeRule.read(p, l)
	if g != nil {
		outcome.Name, outcome.Family = g.Name.name(), g.Family.name()
		if g.Given != nil {
			outcome.Given = g.Given.name()
		}
	}
	if outcome.HasBody = p.hasBlock(l, g != nil && !inVariant, outcomeRule.example); outcome.HasBody {
		outcome.End = p.block(l.brace, isStatement, func(l line) {
			outcome.Clauses = append(outcome.Clauses, p.clause(l))
		})
	}
	return outcome
}

func isStatement(tokens []lexer.Token) bool {
	return keyword(tokens) == "~" || slices.Contains(statementWords, tokens[0].Value)
}

// clause turns a line of an outcome's block into a node, or into nil after a mistake.
func (p *parser) clause(l line) syntax.Clause {
	if message, hint := unknownClause(l); message != "" {
		p.refuse(l, message, hint)
		return nil
	}
	defer p.refuseBlock(l)
	switch l.tokens[0].Value {
	case "trials":
		if g := trialsRule.read(p, l); g != nil {
			return &syntax.Trials{Span: l.span(), Count: p.value(g.Count)}
		}
	case "weights":
		if g := weightsRule.read(p, l); g != nil {
			return &syntax.Weights{Span: l.span(), Count: p.value(g.Count)}
		}
	case "truncate":
		if g := truncateRule.read(p, l); g != nil {
			return &syntax.Truncate{Span: l.span(), Below: g.Below, Bound: p.value(g.Bound)}
		}
	case "censor":
		if g := censorRule.read(p, l); g != nil && g.Until {
			return &syntax.Censor{Span: l.span(), Until: p.value(g.Value)}
		} else if g != nil {
			return &syntax.Censor{Span: l.span(), Left: g.Left, When: p.value(g.Value)}
		}
	case "prior":
		if g := priorRule.read(p, l); g != nil {
			return &syntax.Prior{Span: l.span(), Target: newName(g.Target), Dist: p.call(g.Dist, g.Args)}
		}
	default:
		if g := predictorRule.read(p, l); g != nil {
			link := &syntax.Name{Span: spanOf(g.Link)}
			for _, t := range g.Link {
				link.Text += t.Value
			}
			p.clings[link.Start.Offset] = len(g.Link) > 1
			return &syntax.Predictor{Span: l.span(), Link: link, Formula: p.formula(g.Formula)}
		}
	}
	return nil
}
