package bind

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
)

// product is the recipe for a design column. With no parts it is the intercept.
type product []part

// part is a number, one column of a basis, or the indicator of one level of a factor.
type part struct {
	*covariate
	level    int  // or the column of a basis
	contrast bool // the indicator of the last level is subtracted
}

func (c *covariate) levelName(level int) string { return c.Label + "[" + c.Levels[level] + "]" }

func (p product) name() string {
	name := graph.Intercept
	for i, part := range p {
		label := part.Label
		if part.IsText() {
			label = part.levelName(part.level)
		} else if part.basis != nil {
			label = fmt.Sprintf("%s[%d]", label, part.level+1)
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
// Under sum contrasts it is the last level that is left out.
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
			from, to, contrast := 0, max(1, len(c.Levels), len(c.basis)), false
			if c.IsText() && hasMargin(f.Terms[:i], t, v) {
				if contrast = spansIntercept && c.sum; contrast {
					to--
				} else if spansIntercept {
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
					crossed = append(crossed, append(slices.Clip(p), part{c, level, contrast}))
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

func (p part) subtracts(code int32) bool { return p.contrast && int(code) == len(p.Levels)-1 }

func (p product) isFlags() bool {
	return !slices.ContainsFunc(p, func(part part) bool { return !part.IsText() || part.contrast })
}

// fill computes the column from covariates that are in the graph's order.
func (p product) fill(rows int) graph.Column {
	if len(p) == 1 && !p[0].IsText() && p[0].basis == nil {
		return graph.Column{Numbers: p[0].Numbers}
	}
	flags := slices.Repeat([]bool{true}, rows)
	for _, part := range p {
		for row, code := range part.Codes {
			flags[row] = flags[row] && (code == int32(part.level) || part.subtracts(code))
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
			if part.basis != nil {
				x = part.basis[part.level](x)
			}
			numbers[row] *= x
		}
		for row, code := range part.Codes {
			if flags[row] && part.subtracts(code) {
				numbers[row] = -numbers[row]
			}
		}
	}
	return graph.Column{Numbers: numbers}
}
