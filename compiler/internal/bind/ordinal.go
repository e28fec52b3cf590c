package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// An ordinal outcome is read as the codes of its text, or of its numbers as text. Once it is known
// which rows the fit sees, the codes become ranks among the categories that those rows have.

// categories returns an ordinal outcome as text, with the levels of numbers in ascending order.
func (b *binder) categories(o *model.Outcome) frame.Value { return b.frame.Value(o.Value).AsText() }

// rankCategories settles the levels of every ordinal outcome.
func (b *binder) rankCategories() error {
	for k, o := range b.model.Outcomes {
		if !o.IsOrdinal() {
			continue
		}
		seen, names := &b.observed[k], b.categories(o).Levels
		levels, err := b.categoriesOf(o, names)
		if err != nil {
			return err
		}
		seen.levels, b.g.Source.Frozen.Levels[o.Name+" ~"] = levels, levels
		for row, code := range seen.actual {
			if math.IsNaN(code) {
				continue
			}
			rank := float64(1 + slices.Index(levels, names[int(code)]))
			if rank == 0 && seen.counts(row) && !b.Predict && !b.Simulate {
				return b.frame.Errorf(row, []*model.Expr{o.Value}, "gives %s a level that the fit did not see; it saw %s", o.Name, quoteSome(levels))
			} else if rank == 0 {
				rank = math.NaN()
			}
			if seen.actual[row] = rank; !math.IsNaN(seen.value[row]) {
				seen.value[row] = rank
			}
		}
	}
	return nil
}

// counts reports whether a row has a value that the fit sees, with a weight above 0.
func (o *observation) counts(row int) bool {
	return !math.IsNaN(o.value[row]) && (o.weights == nil || o.weights[row] > 0)
}

// categoriesOf returns an outcome's levels, the lowest first, given the names of its codes.
func (b *binder) categoriesOf(o *model.Outcome, names []string) (levels []string, err error) {
	seen, declared := &b.observed[o.Index], b.model.LevelsOf(o)
	switch {
	case !b.learning():
		if levels = b.Frozen.Levels[o.Name+" ~"]; len(levels) < 2 {
			return nil, b.model.File.Errorf(o.At(), "the fit holds no levels for %s", o.Name)
		}
		return levels, nil
	case b.Simulate && len(declared) > 1:
		return declared, nil
	}
	used := make([]bool, len(names))
	for row, code := range seen.value {
		if seen.counts(row) {
			used[int(code)] = true
		}
	}
	for code, name := range names {
		if used[code] {
			levels = append(levels, name)
		}
	}
	refuse := func(hint, format string, args ...any) ([]string, error) {
		d := b.model.File.Errorf(o.At(), format, args...)
		d.Hint = hint
		return nil, d
	}
	switch others := slices.DeleteFunc(slices.Clone(levels), func(level string) bool { return slices.Contains(declared, level) }); {
	case len(levels) < 2 && b.Simulate:
		return refuse(`declare them, the lowest first: factor("low", "middle", "high")`, "the table does not show the levels of %s", o.Name)
	case len(levels) < 2:
		return refuse("", "%s has %s in the rows to be fitted, and an ordinal outcome needs two", o.Name, model.Count(len(levels), "level"))
	case len(levels) > model.MaxCategories:
		return refuse("group them, or use a family for numbers", "%s has %d levels, and an ordinal outcome may have %d", o.Name, len(levels), model.MaxCategories)
	case declared == nil:
		return levels, nil
	case len(others) > 0:
		return refuse("list every level", "%s has levels that its declaration lacks: %s", o.Name, quoteSome(others))
	}
	return slices.DeleteFunc(declared, func(level string) bool { return !slices.Contains(levels, level) }), nil
}
