package model

import (
	"cmp"
	"slices"

	"github.com/tci/tci/internal/syntax"
)

// Formula is a list of terms of observed variables, main effects first.
type Formula struct {
	Intercept bool
	Terms     []Term
}

// Predictor is an expanded right side.
type Predictor struct {
	Fixed      Formula
	Offsets    []*Variable
	Effects    []Effect
	Shorthands []Shorthand
	Smooths    []*Variable // each is a term of Fixed too, for its linear part
}

// Effect is all that multiplies one latent. The intercept stands for the latent alone.
type Effect struct {
	Latent *Latent
	Formula
}

// Shorthand is lme4's (x | g). It makes a latent of each of its formula's design columns.
type Shorthand struct {
	Formula
	By          Key
	Independent bool
	Syntax      *syntax.Random
}

// Variables returns the observed variables of every term.
func (p *Predictor) Variables() []*Variable {
	terms := slices.Clone(p.Fixed.Terms)
	for _, effect := range p.Effects {
		terms = append(terms, effect.Terms...)
	}
	for _, s := range p.Shorthands {
		terms = append(terms, s.Terms...)
	}
	return distinct(slices.Concat(terms...))
}

// predictor sorts the terms of an expanded formula by their part in the model.
func (c *checker) predictor(s *sum) Predictor {
	p := Predictor{Fixed: Formula{Intercept: s.intercept != withoutIntercept}}
	for _, t := range s.inROrder() {
		at := slices.IndexFunc(t, func(v *Variable) bool { return v.latent != nil })
		switch {
		case t[0].offset:
			p.Offsets = append(p.Offsets, t[0])
		case t[0].shorthands != nil:
			p.Shorthands = append(p.Shorthands, t[0].shorthands...)
		case t[0].isSmooth():
			p.Fixed.Terms, p.Smooths = append(p.Fixed.Terms, t), append(p.Smooths, t[0])
		case at < 0:
			p.Fixed.Terms = append(p.Fixed.Terms, t)
		case !c.dropped[t[at].latent.Name]:
			effect := p.effect(t[at].latent)
			if rest := slices.Delete(t, at, at+1); len(rest) > 0 {
				effect.Terms = append(effect.Terms, rest)
			} else {
				effect.Intercept = true
			}
		}
	}
	return p
}

func (p *Predictor) effect(latent *Latent) *Effect {
	i := slices.IndexFunc(p.Effects, func(e Effect) bool { return e.Latent == latent })
	if i < 0 {
		i, p.Effects = len(p.Effects), append(p.Effects, Effect{Latent: latent})
	}
	return &p.Effects[i]
}

// inROrder copies the terms in order of degree, each with its variables in order of first mention.
func (s *sum) inROrder() []Term {
	rank := map[*Variable]int{}
	for i, v := range distinct(slices.Clone(s.mentioned)) {
		rank[v] = i
	}
	sorted := make([]Term, len(s.terms))
	for i, t := range s.terms {
		sorted[i] = slices.SortedFunc(slices.Values(t), func(a, b *Variable) int { return cmp.Compare(rank[a], rank[b]) })
	}
	slices.SortStableFunc(sorted, func(a, b Term) int { return cmp.Compare(len(a), len(b)) })
	return sorted
}

// shorthands expands (x | a/b) to (x | a) and (x | a:b). The result is not nil.
func (c *checker) shorthands(s *syntax.Random) []Shorthand {
	inner := c.predictor(c.expand(s.Terms))
	if len(inner.Offsets)+len(inner.Effects)+len(inner.Shorthands)+len(inner.Smooths) > 0 {
		c.errorf(s.Terms, "only observed variables can stand before the bar")
	} else if !inner.Fixed.Intercept && len(inner.Fixed.Terms) == 0 && len(c.dropped) == 0 {
		c.errorf(s.Terms, "there is no term before the bar")
	}
	list := []Shorthand{}
	for _, names := range c.groupings(s.Group) {
		list = append(list, Shorthand{Formula: inner.Fixed, By: c.key(names...), Independent: s.Independent, Syntax: s})
	}
	return list
}

// groupings returns the columns of each grouping that e stands for, the innermost last.
func (c *checker) groupings(e syntax.Expr) [][]*syntax.Name {
	switch e := syntax.Unparen(e).(type) {
	case *syntax.Name:
		return [][]*syntax.Name{{e}}
	case *syntax.Binary:
		outer, inner := c.groupings(e.X), c.groupings(e.Y)
		if len(outer) == 0 || len(inner) == 0 {
			return nil
		}
		if e.Op == "/" || len(outer) == 1 {
			innermost := outer[len(outer)-1]
			if e.Op != "/" {
				outer = nil
			}
			for _, names := range inner {
				outer = append(outer, slices.Concat(innermost, names))
			}
			return outer
		}
	}
	c.errorf(e, "a grouping must have the form g, a:b or a/b")
	return nil
}
