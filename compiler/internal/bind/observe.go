package bind

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// observation is an outcome by input row. Slices for clauses that it lacks are nil.
type observation struct {
	value    []float64 // what the fit may see
	censored []int8
	until    []float64 // as in graph.Outcome
	levels   []string

	actual, trials, weights, lower, upper, left, right, end []float64 // as the data has them
}

// observe decides what the fit may see of each outcome, and checks that it is possible.
func (b *binder) observe() error {
	b.observed = make([]observation, len(b.model.Outcomes))
	for k, o := range b.model.Outcomes {
		b.observed[k] = observation{
			actual: b.numbers(o.Value), trials: b.numbers(o.Trials), weights: b.numbers(o.Weights), end: b.numbers(o.Until),
			lower: b.numbers(o.Lower), upper: b.numbers(o.Upper), left: b.numbers(o.Left), right: b.numbers(o.Right),
			value: make([]float64, len(b.place)),
		}
		if o.IsCensored() {
			b.observed[k].censored = make([]int8, len(b.place))
		}
		if o.Until != nil {
			b.observed[k].until = slices.Repeat([]float64{math.Inf(1)}, len(b.place))
		}
		if o.IsOrdinal() {
			b.observed[k].actual = b.categories(o).CodesAsNumbers()
		}
	}
	lacking := make([]int, len(b.observed))
	for row := range b.place {
		if err := b.checkDelays(row); err != nil {
			return err
		}
		b.forget(row)
		if b.place[row] == fitted {
			if err := b.observeRow(row, lacking); err != nil {
				return err
			}
		}
	}
	for k, n := range lacking {
		if n > 0 && !b.Simulate {
			b.warnf("%s is missing in %s, whose other outcomes are still fitted", b.model.Outcomes[k].Name, model.Count(n, "row"))
		}
	}
	return nil
}

func (b *binder) forget(row int) {
	for k := range b.observed {
		seen := &b.observed[k]
		if seen.value[row] = math.NaN(); seen.censored != nil {
			seen.censored[row] = 0
		}
	}
}

// checkDelays refuses a report before its origin, in the future as well as in the book.
func (b *binder) checkDelays(row int) error {
	for k, o := range b.model.Outcomes {
		t := b.observed[k].actual[row]
		if t < 0 && o.IsDelay() && row < b.g.Tally.Read && b.observed[o.Given.Index].actual[row] == 1 && o.Family.Support != family.Real {
			return b.checkValue(o, row, t, 0)
		}
	}
	return nil
}

// firstGap returns the first gap that a row has in some columns, any of which may be nil.
func firstGap(row int, columns ...[]float64) (frame.Gap, bool) {
	for _, column := range columns {
		if column != nil && math.IsNaN(column[row]) {
			return frame.Value{Numbers: column}.Gap(row)
		}
	}
	return 0, false
}

// observeRow fills in one row of the book. A row leaves the book if it has no outcome at all, or if
// there is no telling whether a window hides it. Otherwise its missing outcomes add to lacking.
func (b *binder) observeRow(row int, lacking []int) error {
	var unknown []int
	var cause frame.Gap
	anySeen, undecided := false, false
	for k, o := range b.model.Outcomes {
		if o.Given != nil && b.observed[o.Given.Index].value[row] != 1 {
			continue
		}
		gap, lacks := b.gapIn(o, row)
		switch {
		case !lacks:
			if err := b.see(o, row); err != nil {
				return err
			}
			anySeen = true
		case gap.IsFault():
			return b.frame.Fault(gap, row)
		default:
			if unknown = append(unknown, k); len(unknown) == 1 {
				cause = gap
			}
			undecided = undecided || o.Delay != nil
		}
	}
	if b.Simulate {
		if cause, undecided = b.gapInBounds(row); undecided && cause.IsFault() {
			return b.frame.Fault(cause, row)
		}
		anySeen = true
	}
	if undecided || !anySeen {
		b.forget(row)
		b.leaveOut(row, cause)
		return nil
	}
	for _, k := range unknown {
		lacking[k]++
	}
	return nil
}

// gapIn returns what a row lacks of the things that an outcome's factor needs.
func (b *binder) gapIn(o *model.Outcome, row int) (frame.Gap, bool) {
	seen := &b.observed[o.Index]
	if gap, lacks := firstGap(row, seen.weights); lacks && (gap.IsFault() || !b.Simulate) {
		return gap, true
	}
	if o.Delay == nil {
		return firstGap(row, seen.known(row), seen.lower, seen.upper, seen.left, seen.right)
	}
	delay := &b.observed[o.Delay.Index]
	if seen.actual[row] == 1 {
		return firstGap(row, delay.upper, delay.actual)
	}
	return firstGap(row, delay.upper, seen.actual)
}

// known returns the column that must have a value in a row. Either end of an interval may be missing, but
// neither may be impossible.
func (o *observation) known(row int) []float64 {
	value, lacksValue := firstGap(row, o.actual)
	if end, lacksEnd := firstGap(row, o.end); lacksEnd && end.IsFault() || o.end != nil && !lacksEnd && lacksValue && !value.IsFault() {
		return o.end
	}
	return o.actual
}

func (b *binder) gapInBounds(row int) (frame.Gap, bool) {
	for k := range b.observed {
		if gap, ok := firstGap(row, b.observed[k].lower, b.observed[k].upper); ok {
			return gap, true
		}
	}
	return 0, false
}

// see records an outcome that has no gap in a row.
func (b *binder) see(o *model.Outcome, row int) error {
	seen := &b.observed[o.Index]
	y := seen.actual[row]
	if o.Delay != nil {
		if delay := &b.observed[o.Delay.Index]; delay.actual[row] > delay.upper[row] {
			y = 0
		}
	}
	var censored int8
	left, right := seen.left != nil && seen.left[row] == 1, seen.right != nil && seen.right[row] == 1
	switch {
	case (left || right) && math.IsNaN(y):
		return b.frame.Errorf(row, []*model.Expr{o.Left, o.Right}, "censors %s at a value that is missing", o.Name)
	case left && right:
		return b.frame.Errorf(row, []*model.Expr{o.Left, o.Right}, "censors %s on both sides", o.Name)
	case left:
		censored = -1
	case right:
		censored = 1
	case seen.end == nil || seen.end[row] == y:
	case seen.end[row] < y:
		return b.impossible(row, o.Until, o.Until.String(), seen.end[row], "lies below "+o.Name+", where its interval begins", o.Value)
	case math.IsNaN(y):
		y, censored = seen.end[row], -1
	default:
		if censored = 1; !math.IsNaN(seen.end[row]) {
			seen.until[row] = seen.end[row]
		}
	}
	if seen.weights != nil && seen.weights[row] < 0 {
		return b.impossible(row, o.Weights, o.Weights.String(), seen.weights[row], "is negative, and a weight cannot be")
	}
	if seen.value[row] = y; censored != 0 {
		seen.censored[row] = censored
	}
	return b.checkValue(o, row, y, censored)
}

// truth returns the outcomes as the data has them, in the graph's order.
func (b *binder) truth() [][]float64 {
	truth := make([][]float64, len(b.observed))
	for k, o := range b.model.Outcomes {
		truth[k] = b.arrange(b.observed[k].actual)
		if o.Given == nil {
			continue
		}
		for row, event := range truth[o.Given.Index] {
			if event != 1 {
				truth[k][row] = math.NaN()
			}
		}
	}
	return truth
}
