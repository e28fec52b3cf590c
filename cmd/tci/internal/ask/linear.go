package ask

// Linear = Sum [ "=" Sum ] .
// Sum    = Product { ( "+" | "-" ) Product } .
// Product = Factor { ( "*" | "/" ) Factor } .
// Factor = name | number | "(" Sum ")" | ( "+" | "-" ) Factor .
//
// Names hold parentheses, spaces and operators, so no lexer could find them. A name is the longest
// that the fit knows, with or without its outcome. The reference level of a factor is a name for 0.

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// linear holds a weight for each of a fit's parameters, and then a constant.
type linear []float64

func (l linear) constant() float64 { return l[len(l)-1] }

func (l linear) isConstant() bool { return floats.Norm(l[:len(l)-1], 1) == 0 }

// unit returns the sum of some parameters, times a weight.
func unit(fit *runtime.Result, weight float64, parameters ...*runtime.Parameter) linear {
	l := make(linear, len(fit.Parameters)+1)
	for i := range fit.Parameters {
		if slices.Contains(parameters, &fit.Parameters[i]) {
			l[i] = weight
		}
	}
	return l
}

// known is something that a contrast may name.
type known struct {
	name, outcome string
	weight        float64
	parameters    []*runtime.Parameter
}

type parser struct {
	fit   *runtime.Result
	names []known
	rest  string
	err   error // the first
}

func parseLinear(fit *runtime.Result, text string) (linear, error) {
	p := &parser{fit: fit, rest: text}
	for i, own := range fit.Parameters {
		p.names = append(p.names, known{own.Name, own.Outcome, 1, []*runtime.Parameter{&fit.Parameters[i]}})
	}
	for _, predictor := range predictors(fit) {
		for _, t := range termsOf(fit, predictor.name) {
			if level, rest, ok := impliedLevel(fit, predictor.name, t); ok {
				p.names = append(p.names, known{levelName(predictor.name, t, level), predictor.name, -1, rest})
			}
		}
	}
	sum := p.sum()
	if p.take("=") {
		floats.Sub(sum, p.sum())
	}
	if strings.TrimSpace(p.rest) != "" {
		p.fail(fmt.Errorf("expected +, -, * or / before %q", p.rest))
	}
	return sum, p.err
}

// fail ends the parse.
func (p *parser) fail(err error) {
	if p.rest = ""; p.err == nil {
		p.err = err
	}
}

func (p *parser) take(symbol string) (ok bool) {
	p.rest, ok = strings.CutPrefix(strings.TrimSpace(p.rest), symbol)
	return ok
}

func (p *parser) sum() linear {
	for sum := p.product(); ; {
		switch {
		case p.take("+"):
			floats.Add(sum, p.product())
		case p.take("-"):
			floats.Sub(sum, p.product())
		default:
			return sum
		}
	}
}

func (p *parser) product() linear {
	for left := p.factor(); ; {
		divide := p.take("/")
		if !divide && !p.take("*") {
			return left
		}
		switch right := p.factor(); {
		case divide && right.isConstant() && right.constant() == 0:
			p.fail(errors.New("it divides by 0"))
		case divide && right.isConstant():
			floats.Scale(1/right.constant(), left)
		case right.isConstant():
			floats.Scale(right.constant(), left)
		case !divide && left.isConstant():
			floats.ScaleTo(left, left.constant(), right)
		default:
			p.fail(errors.New("it is not linear: a parameter can be multiplied or divided only by a number"))
		}
	}
}

var (
	number     = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	endOfName  = regexp.MustCompile(`^\s*([-+*/=)]|$)`)
	likelyName = regexp.MustCompile(`^[^-+*/=\s]*`)
)

func (p *parser) factor() linear {
	p.rest = strings.TrimSpace(p.rest)
	if l := p.name(); l != nil {
		return l
	}
	l := unit(p.fit, 0)
	switch digits := number.FindString(p.rest); {
	case digits != "":
		l[len(l)-1], _ = strconv.ParseFloat(digits, 64) // too large a number is infinite, and refused later
		p.rest = p.rest[len(digits):]
	case p.take("+"):
		return p.factor()
	case p.take("-"):
		floats.Sub(l, p.factor())
	case p.take("("):
		if l = p.sum(); !p.take(")") {
			p.fail(errors.New("a parenthesis is not closed"))
		}
	case likelyName.FindString(p.rest) == "":
		p.fail(errors.New("a parameter or a number is missing"))
	default:
		var names []string
		for _, own := range p.fit.Parameters {
			names = append(names, own.Name)
		}
		p.fail(fmt.Errorf("no parameter is called %s; the fit has %s", likelyName.FindString(p.rest), render.Some(names, 8)))
	}
	return l
}

// name takes the longest name, or returns nil.
func (p *parser) name() linear {
	var longest int
	var found []known
	for _, short := range []bool{false, true} {
		whole := longest // a whole name is preferred to a short one of its length
		for _, k := range p.names {
			name := k.name
			if short {
				name = strings.TrimPrefix(name, k.outcome+".")
			}
			if rest, ok := strings.CutPrefix(p.rest, name); !ok || !endOfName.MatchString(rest) || len(name) < max(longest, whole+1) {
				continue
			} else if len(name) > longest {
				longest, found = len(name), nil
			}
			found = append(found, k)
		}
	}
	if found == nil {
		return nil
	}
	if len(found) > 1 {
		p.fail(fmt.Errorf("%s could be %s or %s", p.rest[:longest], found[0].name, found[1].name))
	} else {
		p.rest = p.rest[longest:]
	}
	return unit(p.fit, found[0].weight, found[0].parameters...)
}
