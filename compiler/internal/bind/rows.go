package bind

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// place is what becomes of an input row.
type place uint8

const (
	fitted  place = iota // in the book
	scored               // in the graph, beyond the book
	skipped              // not in the graph
)

// findFuture marks the rows that the cutoff puts out of sight: those with a negative window and,
// for an outcome truncated on its own at a cutoff, those that came after it.
func (b *binder) findFuture() error {
	for _, o := range b.model.Outcomes {
		cutoff, _ := o.Cutoff()
		if !o.IsDelay() && cutoff == nil {
			continue
		}
		if err := b.frame.Evaluate(o.Upper, o.Value); err != nil {
			return err
		}
		values := b.numbers(o.Value)
		for row, w := range b.numbers(o.Upper) {
			if w < 0 || !o.IsDelay() && values[row] > w {
				b.frame.Later[row] = true
			}
		}
	}
	for row, later := range b.frame.Later {
		inTable := row < b.g.Tally.Read
		if later && inTable {
			b.g.Tally.Future++
		}
		if later || b.HoldOut != nil && b.HoldOut[row] {
			b.place[row] = scored
		}
	}
	return nil
}

// screen skips the rows that lack a covariate or have an impossible one.
func (b *binder) screen() error {
	for _, e := range b.model.Covariates() {
		v := b.frame.Value(e)
		for row := range b.place {
			gap, ok := v.Gap(row)
			if !ok || b.place[row] == skipped {
				continue
			}
			switch {
			case !gap.IsFault():
				b.leaveOut(row, gap)
				b.skip(row, b.frame.Explain(gap))
			case b.mustBeSound(row):
				return b.frame.Fault(gap, row)
			default:
				b.skipUnsound(row, b.frame.Explain(gap))
			}
		}
	}
	return b.screenTrials()
}

func (b *binder) screenTrials() error {
	for _, o := range b.model.Outcomes {
		for row, n := range b.numbers(o.Trials) {
			if b.place[row] == skipped || isCount(n) {
				continue
			}
			const problem = "is not a whole number of trials"
			if b.mustBeSound(row) {
				return b.impossible(row, o.Trials, o.Trials.String(), n, problem)
			}
			b.skipUnsound(row, o.Trials.String()+" "+problem)
		}
	}
	return nil
}

func isCount(x float64) bool { return x >= 0 && x == math.Floor(x) && x <= 1<<53 }

// mustBeSound reports whether an impossible covariate in a row is an error.
func (b *binder) mustBeSound(row int) bool { return !b.Predict && row < b.g.Tally.Read }

func (b *binder) skip(row int, reason string) { b.place[row], b.skipped[row] = skipped, reason }

// skipUnsound skips a row with an impossible covariate or an unseen level.
func (b *binder) skipUnsound(row int, reason string) {
	if b.skip(row, reason); row < b.g.Tally.Read {
		b.unsound[reason]++
	}
}

// leaveOut takes a row out of the book, and counts it under the first column that it lacks.
func (b *binder) leaveOut(row int, gap frame.Gap) {
	if b.place[row] == fitted {
		b.place[row] = scored
		b.g.Tally.Missing[b.frame.Column(gap)]++
	}
}

// impossible returns the error for a value that cannot be. The problem has the form "is negative".
func (b *binder) impossible(row int, e *model.Expr, name string, value float64, problem string, related ...*model.Expr) error {
	culprits := append([]*model.Expr{e}, related...)
	if e.IsColumn() {
		return b.frame.Errorf(row, culprits, "%s", problem)
	}
	return b.frame.Errorf(row, culprits, "makes %s %s, which %s", name, model.FormatNumber(value), problem)
}

// requireRows explains an empty book. A restored model can do without one: it has its prior.
func (b *binder) requireRows() error {
	if slices.Contains(b.place, fitted) {
		return nil
	}
	why := "no row is left to fit"
	if t := &b.g.Tally; t.Future == t.Read {
		why = b.allFuture()
	} else if len(t.Missing) > 0 {
		why += ": values are missing in " + b.listCounts(t.Missing)
	} else if len(b.unsound) > 0 {
		why += ": " + b.listCounts(b.unsound)
	}
	if b.learning() {
		return b.errorf("%s", why)
	}
	b.warnf("%s", why)
	return nil
}

// requireNonEvents refuses a covariate that is known only where an event happened, such as the
// size of a loss. To leave out the rows that lack it would be to select on the outcome.
func (b *binder) requireNonEvents() error {
	for k, o := range b.model.Outcomes {
		if o.Family.Support != family.Binary || o.Given != nil || !b.firstFit() {
			continue
		}
		reasons, kept := map[string]int{}, false
		for row := 0; row < b.g.Tally.Read && !kept; row++ {
			if b.observed[k].actual[row] != 0 || b.frame.Later[row] {
				continue
			}
			if kept = b.place[row] != skipped; !kept {
				reasons[b.skipped[row]]++
			}
		}
		if !kept && len(reasons) > 0 {
			return b.errorf("every row where %s is 0 would be left out: %s; a covariate of any outcome must be known in those rows too",
				o.Name, b.listCounts(reasons))
		}
	}
	return nil
}

func (b *binder) allFuture() string {
	for _, o := range b.model.Outcomes {
		if cutoff, origin := o.Cutoff(); cutoff != nil {
			widest := math.Inf(-1)
			for _, w := range b.numbers(o.Upper)[:b.g.Tally.Read] {
				if w > widest {
					widest = w
				}
			}
			if widest >= 0 {
				return fmt.Sprintf("no value of %s had been seen by %s = %s", o.Name, cutoff.Name, cutoff.Text)
			}
			return fmt.Sprintf("%s = %s is before every row: the earliest %s is %s; change it with --set %s=DATE",
				cutoff.Name, cutoff.Text, origin.Name, model.FormatDate(cutoff.Number-widest), cutoff.Name)
		}
	}
	return "every row has a negative window, so all of them lie in the future"
}

// listCounts returns "age (7 rows), sex (1 row)".
func (b *binder) listCounts(counts map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%s (%s)", name, model.Count(counts[name], b.noun())))
	}
	return listSome(parts)
}

// tally counts the rows, whose places are now settled, and warns of those that were left out.
func (b *binder) tally() error {
	t := &b.g.Tally
	for row, p := range b.place {
		if p == fitted {
			t.Used++
			if b.isSameDay(row) {
				t.SameDay++
			}
		}
	}
	lacking := 0
	for _, n := range t.Missing {
		lacking += n
	}
	if lacking > 0 {
		b.warnf("left out %s with missing values: %s", model.Count(lacking, b.noun()), b.listCounts(t.Missing))
	}
	if len(b.unsound) > 0 {
		b.warnf("some %ss can be neither fitted nor scored: %s", b.noun(), b.listCounts(b.unsound))
	}
	return nil
}

// isSameDay reports whether a row has a delay of 0 days that is fitted as an interval.
func (b *binder) isSameDay(row int) bool {
	for k, o := range b.model.Outcomes {
		seen := &b.observed[k]
		if o.Family.Support == family.Positive && seen.value[row] == 0 && b.frame.HalfDay(o.Value) > 0 && (seen.censored == nil || seen.censored[row] <= 0) {
			return true
		}
	}
	return false
}
