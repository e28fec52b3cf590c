package bind

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/curve"
	"github.com/tci/tci/internal/parallel"
)

// idSet is the IDs that some keys take in the graph's rows, with each key's index into them.
type idSet struct {
	ids    []string
	levels [][]int32
	series *graph.Series
	basis  [][]float64
}

func (b *binder) idsOf(keys ...model.Key) (idSet, error) {
	values := make([]frame.Value, len(keys))
	for i, key := range keys {
		v := b.frame.Value(key.Expr)
		values[i] = frame.Value{Codes: frame.Gather(v.Codes, b.g.Input), Levels: v.Levels}
		book := values[i].Codes[:b.g.Fitted]
		if b.firstFit() && slices.Min(book) == slices.Max(book) {
			return idSet{}, b.errorf("%s has only one level, %q, in the rows to be fitted, so a latent by it cannot be estimated",
				key.Label, v.Levels[book[0]])
		}
	}
	ids, levels := frame.Union(values...)
	moves := make([]int32, len(ids))
	for _, codes := range levels {
		for _, code := range codes {
			moves[code] = 1
		}
	}
	used := ids[:0]
	for code, id := range ids {
		if moves[code] == 1 {
			moves[code], used = int32(len(used)), append(used, id)
		}
	}
	for _, codes := range levels {
		for row, code := range codes {
			codes[row] = moves[code]
		}
	}
	return idSet{ids: slices.Clip(used), levels: levels}, nil
}

// arrangeLatents gives the graph the declared latents.
func (b *binder) arrangeLatents() error {
	groups := b.model.Groups
	sets, errs := make([]idSet, len(groups)), make([]error, len(groups))
	parallel.For(b.Threads, len(groups), func(_, i int) {
		if latent := groups[i][0]; latent.Series != nil {
			sets[i], errs[i] = b.seriesOf(latent)
			return
		}
		var keys []model.Key
		for _, latent := range groups[i] {
			keys = append(keys, latent.By)
		}
		sets[i], errs[i] = b.idsOf(keys...)
	})
	for i, group := range groups {
		if errs[i] != nil {
			return errs[i]
		}
		addGroup(b.g, sets[i])
		for j, latent := range group {
			addLatent(b.g, latent.Name, latent.Label(), sets[i].levels[j])
		}
	}
	return nil
}

func addGroup(g *graph.Graph, set idSet) {
	g.Groups = append(g.Groups, graph.Group{IDs: set.ids, Series: set.series, Basis: set.basis})
}

// addLatent adds a latent to the last group, and returns its index.
func addLatent(g *graph.Graph, name, by string, level []int32) int {
	last := len(g.Groups) - 1
	g.Groups[last].Latents = append(g.Groups[last].Latents, len(g.Latents))
	g.Latents = append(g.Latents, graph.Latent{Name: name, By: by, Group: last, Level: level})
	return len(g.Latents) - 1
}

func latentNamed(g *graph.Graph, name string) int {
	return slices.IndexFunc(g.Latents, func(l graph.Latent) bool { return l.Name == name })
}

// shorthandName names the loading that (1 + x | g) gives a column: (1|g) or (x|g).
func shorthandName(column string, by model.Key) string {
	if column == graph.Intercept {
		column = "1"
	}
	return fmt.Sprintf("(%s|%s)", column, by.Label)
}

// smoothOf returns the distinct values of a smooth's covariate, with its curves at each.
func (b *binder) smoothOf(v *model.Variable) idSet {
	x, curves := b.covariates[v].Numbers, curve.Smooth(b.g.Source.Frozen.Bases[v.Expr.Name].Knots)
	values, set := slices.Compact(slices.Sorted(slices.Values(x))), idSet{levels: [][]int32{make([]int32, len(x))}}
	for _, value := range values {
		at := make([]float64, len(curves))
		for k, f := range curves {
			at[k] = f(value)
		}
		set.ids, set.basis = append(set.ids, model.FormatNumber(value)), append(set.basis, at)
	}
	for row, value := range x {
		id, _ := slices.BinarySearch(values, value)
		set.levels[0][row] = int32(id)
	}
	return set
}

// addOwnLatents gives an outcome a latent of its own for each of some loadings, which have no
// latent yet. Where several outcomes have such latents, their names start with the outcome's.
func addOwnLatents(g *graph.Graph, m *model.Model, o *model.Outcome, by string, independent bool, set idSet, loadings []graph.Loading) {
	prefix := ""
	if slices.ContainsFunc(m.Predictors(), func(other *model.Outcome) bool { return other != o && len(other.Shorthands)+len(other.Smooths) > 0 }) {
		prefix = o.Name + "."
	}
	for i, loading := range loadings {
		if i == 0 || independent {
			addGroup(g, set)
		}
		loading.Latent = addLatent(g, prefix+loading.Name, by, set.levels[0])
		g.Outcomes[o.Index].Loadings = append(g.Outcomes[o.Index].Loadings, loading)
	}
}
