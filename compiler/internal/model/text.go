package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/syntax"
)

const lineWidth = 100

// String returns a model file that means the same, without variants and term sets.
func (m *Model) String() string {
	sections := []string{m.constantsText(), m.dataText(), m.keepText(), m.networksText(), m.cellsText(), m.latentsText(), m.letsText()}
	for _, o := range m.Outcomes {
		sections = append(sections, o.text())
	}
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

func lines[T any](items []T, line func(T) string) string {
	var b strings.Builder
	for _, item := range items {
		b.WriteString(line(item) + "\n")
	}
	return b.String()
}

func (m *Model) constantsText() string {
	return lines(m.Constants, func(e *Expr) string {
		value := e.Text
		if e.Op == OpText {
			value = syntax.QuoteString(value)
		}
		return "const " + syntax.QuoteName(e.Name) + " = " + value
	})
}

func (m *Model) dataText() string {
	if len(m.Declared) == 0 {
		return ""
	}
	var b strings.Builder
	for i, d := range m.Declared {
		if i == 0 || m.Declared[i-1].typeText() != d.typeText() {
			b.WriteString("  ")
		}
		b.WriteString(syntax.Print(d.Name))
		if i+1 < len(m.Declared) && m.Declared[i+1].typeText() == d.typeText() {
			b.WriteString(", ")
		} else {
			b.WriteString(": " + d.typeText() + "\n")
		}
	}
	return "data {\n" + b.String() + "}\n"
}

func (d Declaration) typeText() string {
	var options []string
	for _, level := range d.Levels {
		options = append(options, syntax.Print(level))
	}
	if d.Ref != nil {
		options = append(options, "ref = "+syntax.Print(d.Ref))
	}
	if d.Sum {
		options = append(options, `contrasts = "sum"`)
	}
	switch {
	case options != nil:
		return "factor(" + strings.Join(options, ", ") + ")"
	case d.Period != nil && d.Format != "":
		return "date(format = " + syntax.QuoteString(d.Format) + ", period = " + syntax.Print(d.Period) + ")"
	case d.Period != nil:
		return "date(period = " + syntax.Print(d.Period) + ")"
	case d.Format != "":
		return "date(format = " + syntax.QuoteString(d.Format) + ")"
	}
	return d.Type.String()
}

func (m *Model) keepText() string {
	if m.keep == nil {
		return ""
	}
	return "keep when " + syntax.Print(m.keep.When) + "\n"
}

func (m *Model) networksText() string {
	return lines(m.Networks, func(n *Network) string {
		s := n.syntax
		text := fmt.Sprintf("network %s = %s -> %s from %s until %s",
			syntax.Print(s.Name), syntax.Print(s.Source), syntax.Print(s.Target), syntax.Print(s.From), syntax.Print(s.Until))
		if s.Weight != nil {
			text += " weight " + syntax.Print(s.Weight)
		}
		return text
	})
}

func (m *Model) cellsText() string {
	if m.Cells == nil {
		return ""
	}
	s := m.Cells.syntax
	return "cells " + syntax.Print(s.Name) + " {\n" + lines(s.Settings, func(s *syntax.Setting) string {
		return "  " + s.Name.Text + " = " + syntax.Print(s.Value)
	}) + "}\n"
}

func (m *Model) latentsText() string {
	return lines(m.Groups, func(group []*Latent) string {
		var parts []string
		for _, latent := range group {
			parts = append(parts, latent.text())
		}
		if len(group) > 1 {
			return "latent " + strings.Join(parts, ", ") + " correlated"
		}
		return "latent " + parts[0]
	})
}

func (l *Latent) text() string {
	text := syntax.QuoteName(l.Name)
	if l.By.Expr != nil {
		text += " by " + l.By.spelling
	}
	switch s := l.Series; {
	case s == nil:
		return text
	case s.Stationary:
		return text + " along " + s.Time.spelling + " ar1"
	default:
		return text + " along " + s.Time.spelling + " walk"
	}
}

func (m *Model) letsText() string {
	return lines(m.lets, func(s *syntax.Let) string { return "let " + syntax.Print(s.Name) + " = " + syntax.Print(s.Value) })
}

func (o *Outcome) text() string {
	head := syntax.QuoteName(o.Name) + " ~ " + o.Family.Name
	if o.Given != nil {
		head += " given " + syntax.QuoteName(o.Given.Name)
	}
	clauses := slices.DeleteFunc(slices.Clone(o.Syntax.Clauses), o.isIdlePrior)
	return head + " {\n" + lines(clauses, func(clause syntax.Clause) string {
		start := "  " + clauseKind(clause) + " "
		switch s := clause.(type) {
		case *syntax.Trials:
			return start + syntax.Print(s.Count)
		case *syntax.Weights:
			return start + syntax.Print(s.Count)
		case *syntax.Truncate:
			return start + syntax.Print(s.Bound)
		case *syntax.Censor:
			if s.Until != nil {
				return start + syntax.Print(s.Until)
			}
			return start + "when " + syntax.Print(s.When)
		case *syntax.Prior:
			return start + "~ " + syntax.Print(s.Dist)
		case *syntax.Predictor:
			i := slices.IndexFunc(o.predictors(), func(p *Outcome) bool { return p.Link == s.Link.Text })
			if i < 0 {
				return "  " + s.Link.Text + " = " + syntax.Print(s.Formula)
			}
			return wrapSum("  "+s.Link.Text+" =", o.predictors()[i].spell())
		}
		return ""
	}) + "}\n"
}

// spell returns the terms of a predictor as a model writes them.
func (p *Predictor) spell() []string {
	terms := []string{"0"}
	if p.Fixed.Intercept {
		terms[0] = "1"
	}
	terms = append(terms, p.Fixed.spell("")...)
	for _, v := range p.Offsets {
		terms = append(terms, syntax.Print(v.Syntax))
	}
	for _, effect := range p.Effects {
		name := syntax.QuoteName(effect.Latent.Name)
		if effect.Intercept {
			terms = append(terms, name)
		}
		terms = append(terms, effect.spell(name+":")...)
	}
	for _, s := range p.Shorthands {
		inner, bar := Predictor{Fixed: s.Formula}, " | "
		if s.Independent {
			bar = " || "
		}
		terms = append(terms, "("+strings.Join(inner.spell(), " + ")+bar+s.By.spelling+")")
	}
	return terms
}

func (f *Formula) spell(prefix string) (terms []string) {
	for _, t := range f.Terms {
		var parts []string
		for _, v := range t {
			parts = append(parts, syntax.Print(v.Syntax))
		}
		terms = append(terms, prefix+strings.Join(parts, ":"))
	}
	return terms
}

func wrapSum(start string, terms []string) string {
	var done strings.Builder
	line := start
	for i, term := range terms {
		if i > 0 {
			if line += " +"; len(line)+len(term)+len("  +") > lineWidth {
				done.WriteString(line + "\n")
				line = "   "
			}
		}
		line += " " + term
	}
	return done.String() + line
}
