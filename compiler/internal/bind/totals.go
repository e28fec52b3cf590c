package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/model"
)

// requirePositiveTotals checks the values of a quasi family, which may be negative. Its fitted means
// are positive and have the same total as the values, in each level of a factor. Where all the values
// are 0 the means tend to 0, which is harmless.
func (b *binder) requirePositiveTotals() error {
	o, values := b.model.Outcomes[0], b.g.Outcomes[0].Value[:b.g.Fitted]
	if !o.Family.Quasi || !b.firstFit() {
		return nil
	}
	for _, t := range slices.Concat([]model.Term{nil}, o.Fixed.Terms) {
		names, cellOf := b.cells(t)
		if names == nil || slices.ContainsFunc(t, func(v *model.Variable) bool { return !b.covariates[v].IsText() }) {
			continue
		}
		totals, sizes := make([]float64, len(names)), make([]float64, len(names))
		for row, y := range values {
			totals[cellOf(row)] += y
			sizes[cellOf(row)] += math.Abs(y)
		}
		for i, total := range totals {
			const rounding = 1e-12
			switch {
			case total > rounding*sizes[i]:
			case t == nil:
				return b.errorf("%s adds up to %.6g, and a %s outcome needs a positive total", o.Name, total, o.Family.Name)
			case sizes[i] > 0:
				return b.errorf("%s adds up to %.6g in %s, and a %s outcome needs a positive total in each level; "+
					"merge it with a neighbour, as factor(min(x, 8)) does", o.Name, total, names[i], o.Family.Name)
			}
		}
	}
	return nil
}
