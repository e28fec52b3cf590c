package bind

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/factors"
	"github.com/tci/tci/internal/syntax"
)

// covariate is a variable of a predictor: by input row at first, and then in the graph's order.
// A factor's levels are those of the fit, the reference first.
type covariate struct {
	frame.Value
	*model.Variable
	basis []func(float64) float64 // the columns of spline() or poly(), as functions of the value
	sum   bool                    // the factor has sum contrasts
}

// learnLevels settles the levels of every factor, and skips the rows that have another.
func (b *binder) learnLevels() error {
	var factors []*covariate
	for _, o := range b.model.Predictors() {
		for _, v := range o.Variables() {
			if b.covariates[v] == nil {
				c := &covariate{Value: b.frame.Value(v.Expr), Variable: v, sum: b.declared(v).Sum}
				if b.covariates[v] = c; c.IsText() {
					factors = append(factors, c)
				} else if v.Expr.Width() > 0 {
					c.basis = b.frame.Basis(v.Expr)
				}
			}
		}
	}
	var found syntax.Diagnostics
	for _, c := range factors {
		levels, d := b.levelsOf(c)
		if d != nil {
			found = append(found, d)
			continue
		}
		b.g.Source.Frozen.Levels[c.Label] = levels
		if err := b.useLevels(c, levels); err != nil {
			return err
		}
	}
	return found.Err()
}

func (b *binder) levelsOf(c *covariate) ([]string, *syntax.Diagnostic) {
	refuse := func(at syntax.Node, hint, format string, args ...any) ([]string, *syntax.Diagnostic) {
		d := b.model.File.Errorf(at, format, args...)
		d.Hint = hint
		return nil, d
	}
	if !b.learning() {
		if levels := b.Frozen.Levels[c.Label]; len(levels) > 1 {
			return levels, nil
		}
		return refuse(c.Syntax, "fit the model again", "the fit holds no levels for %s", c.Label)
	}
	levels, rows := b.fittedLevels(c.Value)
	stated := c.Expr.Op != model.OpColumn || b.model.Declaration(c.Expr.Name) != nil
	switch n := len(levels); {
	case n == 1:
		return refuse(c.Syntax, "take it out of the predictor", "%s has only one level, %q, in the rows to be fitted", c.Label, levels[0])
	case n > model.MaxColumns || !stated && factors.LookLikeIDs(n, rows):
		hint := model.IDHint(syntax.Print(c.Syntax))
		if n <= model.MaxColumns {
			hint += "; to insist, write factor(" + syntax.Print(c.Syntax) + ")"
		}
		return refuse(c.Syntax, hint,
			"%s has %d levels in %d rows and looks like an ID: as a term it would get a coefficient for each", c.Label, n, rows)
	}
	b.warnOfLookalikes(c.Label, levels)
	declared := b.declared(c.Variable)
	if declared.Levels != nil {
		rank := map[string]int{}
		for i, level := range declared.Levels {
			rank[level.Value] = i + 1
		}
		if others := slices.DeleteFunc(slices.Clone(levels), func(level string) bool { return rank[level] > 0 }); len(others) > 0 {
			return refuse(declared.Name, "list every level", "%s has levels that its declaration lacks: %s", c.Label, quoteSome(others))
		}
		slices.SortFunc(levels, func(x, y string) int { return cmp.Compare(rank[x], rank[y]) })
	}
	if ref := declared.Ref; ref != nil {
		i := slices.Index(levels, ref.Value)
		if i < 0 {
			return refuse(ref, "its levels are "+quoteSome(levels), "%s has no level %q in the rows to be fitted", c.Label, ref.Value)
		}
		levels = slices.Insert(slices.Delete(levels, i, i+1), 0, ref.Value)
	}
	return levels, nil
}

// fittedLevels returns the levels that the book uses, and the number of its rows.
func (b *binder) fittedLevels(v frame.Value) (levels []string, rows int) {
	used := make([]bool, len(v.Levels))
	for row, code := range v.Codes {
		if b.place[row] == fitted {
			used[code] = true
			rows++
		}
	}
	for code, level := range v.Levels {
		if used[code] {
			levels = append(levels, level)
		}
	}
	return levels, rows
}

// declared returns what is declared of the levels of a let or a column, also inside factor().
func (b *binder) declared(v *model.Variable) model.Declaration {
	if d := b.model.Declaration(v.Label); d != nil && d.Name.Text == v.Label && (d.Ref != nil || d.Levels != nil || d.Sum) {
		return *d
	}
	e := v.Expr
	for e.Op == "factor" {
		e = e.Args[0]
	}
	if d := b.model.Declaration(e.Name); e.Op == model.OpColumn && d != nil {
		return *d
	}
	return model.Declaration{}
}

// fold drops what a reader would not notice in a level: letter case, spaces, Unicode spelling
// and final punctuation. Signs are kept, as they tell grades such as A+ and A- apart.
func fold(level string) string {
	plain := strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(level)), ""))
	return cmp.Or(strings.TrimRight(plain, ".,;:!?。、"), plain)
}

func (b *binder) warnOfLookalikes(name string, levels []string) {
	alike := map[string][]string{}
	for _, level := range levels {
		alike[fold(level)] = append(alike[fold(level)], level)
	}
	for _, level := range levels {
		if group := alike[fold(level)]; len(group) > 1 && group[0] == level {
			b.warnf("%s has levels that differ only by case, spaces or final punctuation, and are fitted apart: %s", name, quoteSome(group))
		}
	}
}

// useLevels recodes a factor to the levels of the fit.
func (b *binder) useLevels(c *covariate, levels []string) error {
	index, folded := map[string]int32{}, map[string]string{}
	for i, level := range levels {
		index[level], folded[fold(level)] = int32(i), level
	}
	moves := make([]int32, len(c.Levels))
	for code, level := range c.Levels {
		if i, ok := index[level]; ok {
			moves[code] = i
		} else {
			moves[code] = -1
		}
	}
	codes := frame.Recode(c.Codes, moves)
	for row, code := range codes {
		if code >= 0 || b.place[row] == skipped {
			continue
		}
		level := c.Levels[c.Codes[row]]
		if b.place[row] == fitted && !b.Predict {
			return b.frame.Errorf(row, []*model.Expr{c.Expr}, "gives %s a level that the fit did not see; it saw %s", c.Label, quoteSome(levels))
		}
		reason := fmt.Sprintf("%s has the level %q, which the fit did not see", c.Label, level)
		if near, ok := folded[fold(level)]; ok {
			reason += fmt.Sprintf(" (it saw %q)", near)
		}
		b.forget(row)
		b.skipUnsound(row, reason)
	}
	c.Value = frame.Value{Codes: codes, Levels: levels}
	return nil
}

func quoteSome(levels []string) string {
	quoted := make([]string, len(levels))
	for i, level := range levels {
		quoted[i] = fmt.Sprintf("%q", level)
	}
	return listSome(quoted)
}

// listSome joins the first few items, and counts the rest.
func listSome(items []string) string {
	const shown = 8
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}
