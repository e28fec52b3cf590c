package bind

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A column is aliased if, over the rows of its outcome, the columns before it leave less than this
// share of its sum of squares. Columns are centred first if there is an intercept, so neither
// units nor origins matter. Rounding in the cross-products is some ten thousand times smaller.
const aliasTolerance = 1e-11

// alias is a dropped column with those that it is a combination of, by place in their block.
type alias struct {
	column int
	of     []int
}

// dropAliased takes the columns that repeat earlier ones out of every block.
func (b *binder) dropAliased() error {
	type solved struct {
		rows    []bool
		columns []int
		aliases []alias
	}
	var known []solved
	frozen := &b.g.Source.Frozen
	for _, blk := range b.blocks {
		if b.learning() {
			rows := b.rowsOf(blk.outcome.Index)
			i := slices.IndexFunc(known, func(s solved) bool { return slices.Equal(s.columns, blk.columns) && slices.Equal(s.rows, rows) })
			if i < 0 {
				i, known = len(known), append(known, solved{rows, slices.Clone(blk.columns), b.aliases(blk, rows)})
			}
			// A table to simulate on need hold no delays.
			aliases := slices.DeleteFunc(slices.Clone(known[i].aliases), func(a alias) bool { return b.Simulate && blk.ofDelay(a.column) != "" })
			b.warnOfAliases(blk, aliases)
			for _, a := range aliases {
				frozen.Aliased = append(frozen.Aliased, blk.parameter(a.column))
			}
		} else {
			frozen.Aliased = append([]string{}, b.Frozen.Aliased...)
		}
		for i := len(blk.names) - 1; i >= 0; i-- {
			if slices.Contains(frozen.Aliased, blk.parameter(i)) {
				blk.names, blk.columns = slices.Delete(blk.names, i, i+1), slices.Delete(blk.columns, i, i+1)
				blk.intercept = blk.intercept && i > 0
			}
		}
	}
	return nil
}

func (blk *block) parameter(i int) string { return blk.outcome.Name + "." + blk.names[i] }

func (b *binder) warnOfAliases(blk *block, aliases []alias) {
	const shown = 10
	for _, a := range aliases[:min(len(aliases), shown)] {
		var names []string
		for _, i := range a.of {
			names = append(names, blk.names[i])
		}
		why := "it is a combination of " + listSome(names)
		switch {
		case len(names) == 0:
			why = fmt.Sprintf("it is 0 in every row that bears on %s", blk.outcome.Name)
		case len(names) == 1 && a.of[0] == 0 && blk.intercept:
			why = fmt.Sprintf("it is the same in every row that bears on %s, so it repeats %s", blk.outcome.Name, names[0])
		case len(names) == 1:
			why = "it repeats " + names[0]
		}
		b.warnf("%s is dropped: %s", blk.parameter(a.column), why)
	}
	if len(aliases) > shown {
		var names []string
		for _, a := range aliases[shown:] {
			names = append(names, blk.parameter(a.column))
		}
		b.warnf("also dropped for repeating earlier columns: %s", listSome(names))
	}
}

// aliases runs a Cholesky factorization of the cross-products that passes over aliased columns.
func (b *binder) aliases(blk *block, rows []bool) (found []alias) {
	k := len(blk.columns)
	if k == 0 || k == 1 && blk.intercept {
		return nil
	}
	gram, means := b.crossProducts(blk, rows)
	var kept []int
	var factor [][]float64 // the rows of the lower triangle, for the kept columns
	for j := range k {
		row := make([]float64, len(kept), len(kept)+1)
		for i, column := range kept {
			row[i] = (gram[column*k+j] - floats.Dot(factor[i][:i], row[:i])) / factor[i][i]
		}
		own := gram[j*k+j]
		if left := own - floats.Dot(row, row); left > aliasTolerance*own {
			kept, factor = append(kept, j), append(factor, append(row, math.Sqrt(left)))
			continue
		}
		// Back substitution turns the row into the weights of the kept columns.
		const negligible = 1e-5
		a, constant, size := alias{column: j}, means[j], math.Abs(means[j])
		for i, column := range slices.Backward(kept) {
			weight := row[i] / factor[i][i]
			floats.AddScaled(row[:i], -weight, factor[i][:i])
			if math.Abs(weight)*math.Sqrt(gram[column*k+column]) > negligible*math.Sqrt(own) {
				a.of = append(a.of, column)
				constant, size = constant-weight*means[column], size+math.Abs(weight*means[column])
			}
		}
		if math.Abs(constant) > negligible*size && !slices.Contains(a.of, 0) {
			a.of = append(a.of, 0)
		}
		slices.Sort(a.of)
		found = append(found, a)
	}
	return found
}
