package bind

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
)

// product is the recipe for a design column. With no parts it is the intercept.
type product []part

// part is a number, or the indicator of one level of a factor.
type part struct {
	*covariate
	level int
}

func (c *covariate) levelName(level int) string { return c.Label + "[" + c.Levels[level] + "]" }

func (p product) name() string {
	name := graph.Intercept
	for i, part := range p {
		label := part.Label
		if part.IsText() {
			label = part.levelName(part.level)
		}
		if i == 0 {
			name = label
		} else {
			name += ":" + label
		}
	}
	return name
}

// code returns the design columns of a formula by R's rules, or false if there are too many.
//
// A factor in a term leaves out its reference level if an earlier term contains the rest of that
// term, or there is no rest. Without an intercept, the first such factor keeps every level.
func (b *binder) code(f *model.Formula) ([]product, bool) {
	var columns []product
	if f.Intercept {
		columns = append(columns, product{})
	}
	spansIntercept := f.Intercept
	for i, t := range f.Terms {
		products := []product{{}}
		for _, v := range t {
			c := b.covariates[v]
			from, to := 0, max(1, len(c.Levels))
			if c.IsText() && hasMargin(f.Terms[:i], t, v) {
				if spansIntercept {
					from = 1
				}
				spansIntercept = true
			}
			if len(columns)+len(products)*(to-from) > model.MaxColumns {
				return nil, false
			}
			var crossed []product
			for level := from; level < to; level++ {
				for _, p := range products {
					crossed = append(crossed, append(slices.Clip(p), part{c, level}))
				}
			}
			products = crossed
		}
		columns = append(columns, products...)
	}
	return columns, true
}

// hasMargin reports whether t without v is empty or lies within one of the earlier terms.
func hasMargin(earlier []model.Term, t model.Term, v *model.Variable) bool {
	return len(t) == 1 || slices.ContainsFunc(earlier, func(other model.Term) bool {
		return !slices.ContainsFunc(t, func(w *model.Variable) bool { return w != v && !slices.Contains(other, w) })
	})
}

func (p product) isFlags() bool {
	return !slices.ContainsFunc(p, func(part part) bool { return !part.IsText() })
}

// fill computes the column from covariates that are in the graph's order.
func (p product) fill(rows int) graph.Column {
	if len(p) == 1 && !p.isFlags() {
		return graph.Column{Numbers: p[0].Numbers}
	}
	flags := slices.Repeat([]bool{true}, rows)
	for _, part := range p {
		for row, code := range part.Codes {
			flags[row] = flags[row] && code == int32(part.level)
		}
	}
	if p.isFlags() {
		return graph.Column{Flags: flags}
	}
	numbers := make([]float64, rows)
	for row, flag := range flags {
		if flag {
			numbers[row] = 1
		}
	}
	for _, part := range p {
		for row, x := range part.Numbers {
			numbers[row] *= x
		}
	}
	return graph.Column{Numbers: numbers}
}
