package regress

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tci/tci/internal/render"
)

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
	case (e.left.ofLikelihood() || e.left.kind == "predict" || e.left.kind == "score") && e.within != nil && e.within.unit == "se":
		p.report(p.span(l.Within.Amount), e.left.text+" has no standard error", "give the tolerance as a plain number")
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
	q := quantity{kind: "estimate", text: name, parameter: name, variant: o.Variant.or("")}
	switch function, argument := call(name); {
	case name == "loglik" || name == "aic" || name == "bic":
		q.kind, q.parameter = name, ""
	case function == "se" || function == "reserve":
		q.kind, q.parameter = function, argument
		if inner, outcome := call(argument); function == "se" && inner == "reserve" {
			q.kind, q.parameter = "se(reserve)", outcome
		}
	case function == "predict":
		column, row := lastArgument(argument)
		q.kind, q.parameter = function, column
		if q.row, _ = strconv.Atoi(row); q.row < 1 {
			p.report(p.span(*o.Name), "a prediction needs a column and the number of a row, from 1", "write predict(claim.p, 1), say")
		}
	case function == "score":
		outcome, score := lastArgument(argument)
		if q.kind, q.parameter, q.score = function, outcome, cmp.Or(score, scoreNames[0]); !slices.Contains(scoreNames, q.score) {
			p.report(p.span(*o.Name), score+" is not a score", "the scores are "+render.List(scoreNames))
		}
	}
	return q
}

// call splits f(x), and returns nothing for other text.
func call(text string) (function, argument string) {
	function, rest, _ := strings.Cut(text, "(")
	if rest, ok := strings.CutSuffix(rest, ")"); ok {
		return function, unquote(strings.TrimSpace(rest))
	}
	return "", ""
}

// lastArgument splits arguments at their last comma, if there is one outside backquotes.
func lastArgument(arguments string) (first, last string) {
	i := strings.LastIndexAny(arguments, ",`")
	if i < 0 || arguments[i] == '`' {
		return arguments, ""
	}
	return unquote(strings.TrimSpace(arguments[:i])), strings.TrimSpace(arguments[i+1:])
}
