package regress

import "strings"

func (p *parser) expectation(l *expectLine) expectation {
	e := expectation{line: p.start.Line, op: l.Op.Value}
	if l.Whole != nil {
		e.op = l.Whole.Value
	} else {
		e.left, e.right = p.quantity(l.Left), p.quantity(l.Right)
	}
	if l.Within != nil {
		e.within = &tolerance{p.amount(l.Within.Amount), l.Within.Unit}
	}
	if l.By != nil {
		e.margin = p.amount(*l.By)
	}
	if at := p.whole; e.op == "truth" {
		p.wantsTruth = &at
	}
	switch ordering := e.op == "<" || e.op == ">"; {
	case e.left.kind == "number":
		p.report(p.span(*l.Left.Number), "the left side must come from a fit", "swap the sides")
	case ordering && l.Within != nil:
		p.report(p.span(l.Within.Amount), "an ordering takes no tolerance", "for a least difference, write by NUMBER")
	case !ordering && l.By != nil:
		p.report(p.span(*l.By), "only an ordering takes by", "for a tolerance, write within NUMBER")
	case !ordering && e.op != "snapshot" && l.Within == nil:
		p.report(p.whole, "this needs a tolerance", "add within 2 se, within 5% or within 0.01, say")
	case e.left.ofLikelihood() && e.within != nil && e.within.unit == "se":
		p.report(p.span(l.Within.Amount), e.left.kind+" has no standard error", "give the tolerance as a plain number")
	}
	return e
}

func (p *parser) amount(t token) float64 {
	x := p.number(t)
	if x < 0 {
		p.report(p.span(t), "this must not be negative", "")
	}
	return x
}

func (p *parser) quantity(o *operand) quantity {
	if o.Number != nil {
		return quantity{kind: "number", number: p.number(*o.Number)}
	}
	name := unquote(o.Name.Value)
	q := quantity{kind: "estimate", parameter: name, variant: o.Variant.or("")}
	switch {
	case name == "loglik" || name == "aic" || name == "bic":
		q.kind, q.parameter = name, ""
	case strings.HasPrefix(name, "se(") && strings.HasSuffix(name, ")"):
		q.kind, q.parameter = "se", unquote(strings.TrimSpace(name[len("se("):len(name)-1]))
	}
	return q
}
