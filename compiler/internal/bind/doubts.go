package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/factors"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/syntax"
)

// warnOfDoubts names what can be fitted but is more likely a slip than meant.
func (b *binder) warnOfDoubts() {
	if !b.firstFit() {
		return
	}
	b.warnOfUnusedLatents()
	b.warnOfClashingNames()
	b.warnOfQuotedCodes()
	for _, o := range b.model.Outcomes {
		b.warnOfMissingGiven(o)
		b.warnOfIdleCensoring(o)
		b.warnOfSelection(o)
		if _, origin := o.Cutoff(); origin != nil && o.Value.Op == "-" && o.Value.Args[1].IsColumn() && o.Value.Args[1] != origin {
			b.warnf("%s is counted from %s, but its window from %s", o.Name, o.Value.Args[1], origin)
		}
	}
	for second := range b.g.Latents {
		for first := range second {
			b.warnOfPair(first, second)
		}
	}
	b.warnOfSeparation()
}

// warnOfUnusedLatents names the latents that no formula mentions, not even a variant's.
func (b *binder) warnOfUnusedLatents() {
	var declared []string
	mentioned := map[string]bool{}
	note := func(e syntax.Expr) bool {
		if name, ok := e.(*syntax.Name); ok {
			mentioned[name.Text] = true
		}
		return true
	}
	for stmts := slices.Clone(b.model.File.Stmts); len(stmts) > 0; stmts = stmts[1:] {
		switch s := stmts[0].(type) {
		case *syntax.Variant:
			stmts = append(stmts, s.Stmts...)
		case *syntax.Terms:
			syntax.Walk(s.Formula, note)
		case *syntax.Outcome:
			for _, clause := range s.Clauses {
				if p, ok := clause.(*syntax.Predictor); ok {
					syntax.Walk(p.Formula, note)
				}
			}
		case *syntax.Latent:
			for _, group := range s.Groups {
				for _, name := range group.Names {
					declared = append(declared, name.Text)
				}
			}
		}
	}
	for _, name := range declared {
		if !mentioned[name] {
			b.warnf("the latent %s is in no predictor, so it is left out", name)
		}
	}
}

func (b *binder) warnOfClashingNames() {
	for _, latent := range b.g.Latents {
		if latent.Name != latent.By && slices.Contains(b.Table.Names(), latent.Name) {
			b.warnf("%s is both a latent and a column; in a predictor it means the latent", latent.Name)
		}
	}
	keys := model.Columns(slices.DeleteFunc(b.model.Keys(), func(e *model.Expr) bool { return e.Op == model.OpWhole })...)
	for _, e := range b.model.Covariates() {
		isTerm := slices.ContainsFunc(b.pending, func(p product) bool { return len(p) == 1 && p[0].Expr == e })
		if isTerm && e.Op == model.OpColumn && b.frame.Type(e) == model.Number && b.model.Declaration(e.Name) == nil && slices.Contains(keys, e.Name) {
			b.warnf("%s groups a latent and is also a term, where it counts as a number; if that is meant, declare it a number", e.Name)
		}
	}
}

// warnOfQuotedCodes names the columns that R held as factors, and that get a slope here.
// With two values, a slope fits as a factor does.
func (b *binder) warnOfQuotedCodes() {
	seen := map[*model.Expr]bool{}
	for _, part := range slices.Concat(b.pending...) {
		e := part.Expr
		if seen[e] || e.Op != model.OpColumn || part.IsText() || b.model.Declaration(e.Name) != nil {
			continue
		}
		seen[e] = true
		if column, err := b.Table.Column(e.Name); err != nil || !column.Quoted() {
			continue
		}
		if n := len(slices.Compact(slices.Sorted(slices.Values(part.Numbers[:b.g.Fitted])))); n > 2 && !factors.LookLikeIDs(n, b.g.Fitted) {
			b.warnf("%s has %d whole numbers in quotes, as R writes a factor, but is fitted as a slope; declare which is meant: data { %[3]s: factor } or data { %[3]s: number }",
				e.Name, n, syntax.QuoteName(e.Name))
		}
	}
}

// warnOfSelection names truncation that a latent takes part in. That of a given outcome loses no row.
func (b *binder) warnOfSelection(o *model.Outcome) {
	if loadings := b.g.Outcomes[o.Index].Loadings; o.Given == nil && (o.Lower != nil || o.Upper != nil) && len(loadings) > 0 {
		b.warnf("%s is truncated row by row, given its latents; this ignores the selection of whole groups, so the estimates are biased if truncation also decided which values of %s are on file",
			o.Name, b.g.Latents[loadings[0].Latent].By)
	}
}

// warnOfMissingGiven names an outcome that the data has only where some event happened.
func (b *binder) warnOfMissingGiven(o *model.Outcome) {
	if o.Given != nil {
		return
	}
	for _, event := range b.model.Outcomes {
		if event == o || event.Family.Support != family.Binary || event.Given != nil {
			continue
		}
		without, withValue := 0, false
		for _, row := range b.g.Input[:b.g.Fitted] {
			if b.observed[event.Index].actual[row] == 0 {
				without, withValue = without+1, withValue || !math.IsNaN(b.observed[o.Index].actual[row])
			}
		}
		if without == 0 || withValue {
			continue
		}
		leak := ""
		if event.Delay != nil {
			leak = ", and is fitted even where " + event.Name + " is hidden"
		}
		b.warnf("%s has a value only where %s is 1%s; did you mean %s ~ %s given %s?", o.Name, event.Name, leak, o.Name, o.Family.Name, event.Name)
	}
}

func (b *binder) warnOfIdleCensoring(o *model.Outcome) {
	for i, when := range []*model.Expr{o.Left, o.Right} {
		if when != nil && !slices.Contains(b.g.Outcomes[o.Index].Censored, int8(2*i-1)) {
			b.warnf("no row of %s is censored on the %s: %s never holds", o.Name, []string{"left", "right"}[i], when)
		}
	}
}

// warnOfPair names two latents that the data cannot tell apart, or cannot relate.
func (b *binder) warnOfPair(first, second int) {
	x, y := &b.g.Latents[first], &b.g.Latents[second]
	s, t := b.g.Groups[x.Group].Series, b.g.Groups[y.Group].Series
	sameLaw := b.g.Groups[x.Group].Independent() && b.g.Groups[y.Group].Independent() || s != nil && t != nil && !s.Stationary && !t.Stationary
	if x.By == y.By && sameLaw && slices.Equal(multipliers(b.g, first), multipliers(b.g, second)) {
		b.warnf("the latents %s and %s are both by %s and enter the predictors alike, so only their joint effect can be estimated", x.Name, y.Name, x.By)
	}
	if x.Group != y.Group || x.By == y.By {
		return
	}
	used := make([]bool, len(b.g.Groups[x.Group].IDs))
	for _, level := range x.Level[:b.g.Fitted] {
		used[level] = true
	}
	if !slices.ContainsFunc(y.Level[:b.g.Fitted], func(level int32) bool { return used[level] }) {
		b.warnf("%s and %s have no ID in common, so the data says nothing about cor(%s,%s)", x.By, y.By, x.Name, y.Name)
	}
}

// multipliers returns the outcome and column of each of a latent's loadings.
func multipliers(g *graph.Graph, latent int) (list [][2]int) {
	for k, o := range g.Outcomes {
		for _, loading := range o.Loadings {
			if loading.Latent == latent {
				list = append(list, [2]int{k, loading.Column})
			}
		}
	}
	return list
}
