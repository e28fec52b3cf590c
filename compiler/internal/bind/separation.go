package bind

import (
	"slices"
	"strings"

	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// warnOfSeparation names the levels, and the cells of interactions, that have no events or only
// events. The likelihood rises for ever as their coefficient grows.
func (b *binder) warnOfSeparation() {
	for k, o := range b.model.Outcomes {
		out := &b.g.Outcomes[k]
		if o.CoefficientPrior > 0 || !o.Family.Support.Discrete() && o.Family.Support != family.Compound && out.Censored == nil {
			continue
		}
		pulls := make([]events, b.g.Fitted)
		for row, reads := range b.rowsOf(k) {
			if reads {
				pulls[row] = eventsAt(out, o.Family.Support, row)
			}
		}
		var none, only []string
		for _, t := range o.Fixed.Terms {
			names, cellOf := b.cells(t)
			cells := make([]events, len(names))
			for row := 0; names != nil && row < len(pulls); row++ {
				cells[cellOf(row)].merge(pulls[row])
			}
			for i, cell := range cells {
				if cell.notAll && !cell.some {
					none = append(none, names[i])
				} else if cell.some && !cell.notAll {
					only = append(only, names[i])
				}
			}
		}
		for i, names := range [][]string{none, only} {
			if len(names) > 0 {
				b.warnf("%s has %s events in %s, so some of its coefficients have no finite estimate; "+
					"add \"prior coefficients ~ normal(0, 2.5)\" to %s, or merge levels", o.Name, []string{"no", "only"}[i], listSome(names), o.Name)
			}
		}
	}
}

// cells names the combinations of a term's levels, and finds that of a fitted row. A variable of
// zeros and ones has two levels; a term with any other number has no cells.
func (b *binder) cells(t model.Term) (names []string, cellOf func(row int) int) {
	var parts []*covariate
	names = []string{""}
	for _, v := range t {
		c := b.covariates[v]
		labels := []string{c.Label + " = 0", c.Label + " = 1"}
		if c.IsText() {
			labels = nil
			for code := range c.Levels {
				labels = append(labels, c.levelName(code))
			}
		} else if !isFlags(c.Numbers[:b.g.Fitted]) {
			return nil, nil
		}
		if len(names)*len(labels) > 8*model.MaxColumns {
			return nil, nil
		}
		var crossed []string
		for _, name := range names {
			for _, label := range labels {
				crossed = append(crossed, strings.TrimPrefix(name+":"+label, ":"))
			}
		}
		names, parts = crossed, append(parts, c)
	}
	return names, func(row int) (cell int) {
		for _, c := range parts {
			if c.IsText() {
				cell = cell*len(c.Levels) + int(c.Codes[row])
			} else {
				cell = cell*2 + int(c.Numbers[row])
			}
		}
		return cell
	}
}

func isFlags(numbers []float64) bool {
	return !slices.ContainsFunc(numbers, func(x float64) bool { return x != 0 && x != 1 })
}
