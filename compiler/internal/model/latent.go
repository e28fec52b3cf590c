package model

import (
	"slices"
	"strings"

	"github.com/tci/tci/internal/syntax"
)

// Latent is a declared latent.
type Latent struct {
	Name   string
	By     Key     // the zero Key for a series without "by"
	Series *Series // nil if the latent's values are independent
	syntax *syntax.LatentGroup
}

// Series places a latent's values in time.
type Series struct {
	Time       Key // its Expr is a whole number or a date
	Stationary bool
}

// Label names what a latent's IDs are made of: "cow", "week" or "cow:week".
func (l *Latent) Label() string {
	var labels []string
	for _, v := range l.keys() {
		labels = append(labels, v.Label)
	}
	return strings.Join(labels, ":")
}

// keys returns the latent's grouping and its time, as far as it has them.
func (l *Latent) keys() (list []*Variable) {
	if l.By.Expr != nil {
		list = append(list, &Variable{Label: l.By.Label, Expr: l.By.Expr, Syntax: l.syntax.By[0]})
	}
	if s := l.Series; s != nil {
		list = append(list, &Variable{Label: s.Time.Label, Expr: s.Time.Expr, Syntax: l.syntax.Along})
	}
	return list
}

// latentGroups resolves the IDs of the latents, and returns those that are correlated together.
func (c *checker) latentGroups() (groups [][]*Latent) {
	for _, s := range all[*syntax.Latent](&c.values) {
		var members []*Latent
		stated := 0
		for _, group := range s.Groups {
			var by Key
			if len(group.By) > 0 {
				by = c.key(group.By...)
			}
			series := c.series(group, s.Correlated)
			for _, name := range group.Names {
				stated++
				if latent := c.latents[name.Text]; latent != nil && latent.syntax == group {
					latent.By, latent.Series = by, series
					members = append(members, latent)
				}
			}
		}
		switch {
		case !s.Correlated || slices.ContainsFunc(s.Groups, func(g *syntax.LatentGroup) bool { return g.Along != nil }):
			groups = slices.AppendSeq(groups, slices.Chunk(members, 1))
		case stated == 1:
			c.errorf(s, "a latent cannot be correlated on its own").Hint = "name them together: latent A, B by g correlated"
		case stated > MaxCorrelated:
			c.errorf(s, "%d latents are correlated; the limit is %d", stated, MaxCorrelated)
		default:
			groups = append(groups, members)
		}
	}
	return groups
}

// keepUsed gives the model those latents that a predictor uses.
func (c *checker) keepUsed(groups [][]*Latent) {
	used := map[*Latent]bool{}
	for _, o := range c.model.Predictors() {
		for _, effect := range o.Effects {
			used[effect.Latent] = true
		}
	}
	for _, group := range groups {
		if group = slices.DeleteFunc(group, func(l *Latent) bool { return !used[l] }); len(group) > 0 {
			c.model.Groups = append(c.model.Groups, group)
		}
	}
}

// series resolves "along", and returns nil for a group without it.
func (c *checker) series(group *syntax.LatentGroup, correlated bool) *Series {
	along := group.Along
	if along == nil {
		return nil
	}
	if correlated {
		c.errorf(group, "%s is a series, so it cannot be correlated", group.Names[0].Text).
			Hint = "give it a statement of its own; one series may stand in several terms and outcomes"
	}
	if slices.ContainsFunc(group.By, func(by *syntax.Name) bool { return by.Text == along.Text }) {
		c.errorf(along, "a series by %s has only one %s, so it cannot run along it", along.Text, along.Text).
			Hint = "for a single series, leave out by"
	}
	return &Series{Key{along.Text, c.node(OpWhole, along, c.keyPart(along)), syntax.Print(along)}, group.Stationary}
}
