package cells

import (
	"maps"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// never is the time of an event that has not happened, and the end of a cover that has none.
const never = math.MaxInt

// entry is a row of the table. Its times are days, or periods if the table has no dates.
type entry struct {
	row, segment         int32
	origin, event, until int
	amount               float64 // 1 if the model states none, and NaN if it is missing
}

// read evaluates all that comes from the table's rows, and returns those that begin by the cutoff.
func (l *layout) read(m *model.Model) ([]entry, error) {
	spec, config := l.spec, l.config
	known, outcomes := []*model.Expr{spec.Origin, spec.By.Expr}, []*model.Expr{spec.Event, spec.Amount}
	if spec.IsBook() {
		known, outcomes = append(known, spec.Until, spec.Amount), outcomes[:1]
	}
	if !l.simulate {
		known, outcomes = append(known, outcomes...), nil
	}
	isNil := func(e *model.Expr) bool { return e == nil }
	config.Everywhere = append(slices.DeleteFunc(known, isNil), model.Carried(slices.Concat(config.Everywhere, config.InTable)...)...)
	config.InTable, config.Optional = nil, append(slices.DeleteFunc(outcomes, isNil), model.Carried(config.Optional...)...)
	var err error
	if l.rows, err = frame.New(m, config); err != nil {
		return nil, err
	}
	if err := l.rows.Evaluate(spec.Origin, spec.Event, spec.Until, spec.Amount, spec.By.Expr); err != nil {
		return nil, err
	}
	entries, err := l.entries()
	if err != nil {
		return nil, err
	}
	if spec.IsWide() || spec.Triangle == model.Cumulative {
		if entries, l.Cells.Last, err = l.unfold(entries); err != nil {
			return nil, err
		}
	}
	return entries, l.rows.Evaluate(l.carried...)
}

// reader turns rows into entries. The values of settings that the model lacks have no Numbers.
type reader struct {
	*layout
	origin, event, until, amount, segment frame.Value
	lacking                               map[string]int // the rows left out, by column
}

func (l *layout) entries() ([]entry, error) {
	value := func(e *model.Expr) (v frame.Value) {
		if e != nil {
			v = l.rows.Value(e)
		}
		return v
	}
	r := &reader{
		layout: l, origin: value(l.spec.Origin), event: value(l.spec.Event), until: value(l.spec.Until), amount: value(l.spec.Amount),
		segment: frame.Value{Codes: make([]int32, l.rows.Rows)}, lacking: map[string]int{},
	}
	if l.Cells.Segments = []string{""}; l.spec.By.Expr != nil {
		names, codes := frame.Union(value(l.spec.By.Expr))
		l.Cells.Segments, r.segment.Codes = names, codes[0]
	}
	var entries []entry
	earliest, latest := never, math.MinInt
	for row := range l.rows.Rows {
		e, complete, err := r.entry(row)
		if err != nil {
			return nil, err
		}
		if l.rows.Later[row] = e.origin != never && e.origin > l.cutoff; !complete {
			continue
		}
		if earliest = min(earliest, e.origin); e.event != never && !math.IsNaN(e.amount) {
			latest = max(latest, e.event)
		}
		if e.origin <= l.cutoff {
			entries = append(entries, e)
		}
	}
	if latest != math.MinInt {
		l.Cells.Last = l.spec.Period.Of(latest)
	}
	for _, column := range slices.Sorted(maps.Keys(r.lacking)) {
		l.warnf("left out %s in which %s is missing", model.Count(r.lacking[column], "row"), column)
	}
	switch cutoff := l.spec.Cutoff; {
	case earliest == never:
		return nil, l.errorf("no row can be placed in a cell: %s", l.Warnings[0])
	case earliest > l.cutoff:
		return nil, l.errorf("%s = %s is before every row: the earliest %s is %s; change it with --set %s=VALUE",
			cutoff.Name, cutoff.Text, l.spec.Origin, l.spec.FormatTime(earliest), cutoff.Name)
	}
	return entries, nil
}

// entry reads a row. It is not complete if it lacks what would place it.
func (r *reader) entry(row int) (e entry, complete bool, err error) {
	spec := r.spec
	e = entry{row: int32(row), segment: r.segment.Codes[row], amount: 1}
	needed := []frame.Value{r.origin, r.segment}
	if spec.IsBook() && spec.Longest == graph.None {
		needed = append(needed, r.until)
	}
	for _, v := range []frame.Value{r.origin, r.event, r.until, r.amount, r.segment} {
		if v.Numbers == nil && v.Codes == nil {
			continue
		}
		if gap, ok := v.Gap(row); ok && gap.IsFault() {
			return e, false, r.rows.Fault(gap, row)
		}
	}
	if e.origin, err = r.time(spec.Origin, r.origin, row, math.Floor); err != nil {
		return e, false, err
	}
	for _, v := range needed {
		if gap, ok := v.Gap(row); ok {
			if e.origin == never || e.origin <= r.cutoff {
				r.lacking[r.rows.Column(gap)]++
			}
			return e, false, nil
		}
	}
	if e.event, err = r.time(spec.Event, r.event, row, math.Floor); err != nil {
		return e, false, err
	}
	if e.until, err = r.time(spec.Until, r.until, row, math.Ceil); err != nil {
		return e, false, err
	}
	if spec.Amount != nil {
		e.amount = r.amount.Numbers[row]
	}
	return e, true, r.check(e)
}

func (r *reader) check(e entry) error {
	spec, row := r.spec, int(e.row)
	switch {
	// A listing may date a report by the first day of its period, and its origin by the day itself.
	case e.event < e.origin && (spec.IsBook() || spec.Period.Of(e.event) < spec.Period.Of(e.origin)):
		return r.rows.Errorf(row, []*model.Expr{spec.Event, spec.Origin}, "puts the event before its origin")
	case e.until < e.origin:
		return r.rows.Errorf(row, []*model.Expr{spec.Until, spec.Origin}, "ends the cover before it begins")
	case spec.IsBook() && math.IsNaN(e.amount):
		return r.rows.Errorf(row, []*model.Expr{spec.Amount}, "leaves the amount missing; in a book it is what an event would take, so every row needs one")
	}
	return nil
}

// time returns a row's time, or never if it has none. Part of a day is rounded.
func (r *reader) time(e *model.Expr, v frame.Value, row int, round func(float64) float64) (int, error) {
	if e == nil || math.IsNaN(v.Numbers[row]) {
		return never, nil
	}
	switch x := v.Numbers[row]; {
	case math.Abs(x) > model.MaxTime:
		return 0, r.rows.Errorf(row, []*model.Expr{e}, "puts %s too far off to be a time", e)
	case r.spec.Period == graph.Numbered && x != round(x):
		return 0, r.rows.Errorf(row, []*model.Expr{e}, "does not make %s a whole number of periods", e)
	default:
		return int(round(x)), nil
	}
}
