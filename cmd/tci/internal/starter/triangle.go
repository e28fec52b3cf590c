package starter

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/triangle"
)

var (
	originName = regexp.MustCompile(`(?i)origin|accident|underwriting|cohort|year|^(ay|uy|uwy)$`)
	delayName  = regexp.MustCompile(`(?i)^(dev|lag|delay)|lag$`)
	amountName = regexp.MustCompile(`(?i)paid|incur|amount|loss|claim|value|^n$`)
)

// runOff is a triangle of amounts, with a line of them for each origin and segment.
type runOff struct {
	origin, segment *column // the segment may be nil
	period          graph.Period
	origins         []int // of the lines, as periods
	lines           [][]float64
	long            string // in long form, the settings of the event and the amount
}

// last returns the latest period that holds an amount. It is a triangle only if that leaves cells to come.
func (r *runOff) last() (period int, isTriangle bool) {
	period, end := math.MinInt, math.MinInt
	for i, line := range r.lines {
		for delay, x := range line {
			if end = max(end, r.origins[i]+delay); x != 0 && !math.IsNaN(x) {
				period = max(period, r.origins[i]+delay)
			}
		}
	}
	return period, slices.Max(r.origins) <= period && period < end && slices.Min(r.origins) < slices.Max(r.origins)
}

// newRunOff takes the origin from some columns, and as the segment the first of text that varies.
func newRunOff(columns []*column, named bool) *runOff {
	possible := func(c *column) bool { return c.gaps == 0 && (c.isWhole() || c.kind == dateType) }
	i := slices.IndexFunc(columns, func(c *column) bool { return possible(c) && originName.MatchString(c.name) })
	if i < 0 && !named {
		i = slices.IndexFunc(columns, possible)
	}
	if i < 0 {
		return nil
	}
	r := &runOff{origin: columns[i]}
	if r.origin.kind == dateType {
		r.period = grain(r.origin.values)
	}
	if i := slices.IndexFunc(columns, func(c *column) bool { return c.kind == factorType && c.gaps == 0 && c.distinct > 1 }); i >= 0 {
		r.segment = columns[i]
	}
	return r
}

func findWideTriangle(columns []*column) *runOff {
	var names []string
	for _, c := range columns {
		names = append(names, c.name)
	}
	run := triangle.Find(names)
	r := newRunOff(columns[:run.From], false)
	if run.Len() < 3 || run.Stray != "" || r == nil {
		return nil
	}
	for row, x := range r.origin.values {
		origin, line := r.period.Of(int(x)), []float64{}
		for k, c := range columns[run.From:run.To] {
			if c.kind != numberType && c.gaps < len(c.missing) {
				return nil
			} else if run.CountsDelays() || run.First+k >= origin {
				line = append(line, c.at(row))
			}
		}
		for !run.CountsDelays() && len(line) < run.Len() {
			line = append(line, math.NaN())
		}
		r.origins, r.lines = append(r.origins, origin), append(r.lines, line)
	}
	return r
}

func findLongTriangle(columns []*column) *runOff {
	at := slices.IndexFunc(columns, func(c *column) bool {
		return c.isWhole() && c.distinct >= 3 && delayName.MatchString(c.name)
	})
	if at < 0 {
		return nil
	}
	delay, rest := columns[at], slices.Delete(slices.Clone(columns), at, at+1)
	r := newRunOff(rest, true)
	if r == nil || r.period != graph.Numbered {
		return nil
	}
	rest = slices.DeleteFunc(rest, func(c *column) bool { return c == r.origin || c.kind != numberType })
	lags, event := readLags(delay, r.origin)
	if len(rest) == 0 || lags == nil {
		return nil
	}
	amount := rest[max(0, slices.IndexFunc(rest, func(c *column) bool { return amountName.MatchString(c.name) }))]
	r.long = fmt.Sprintf("\nevent = %s\namount = %s", event, amount)
	lines := map[int]int{} // the segments of an origin are added up
	for row, x := range r.origin.values {
		if _, ok := lines[int(x)]; !ok {
			lines[int(x)] = len(r.lines)
			r.origins, r.lines = append(r.origins, int(x)), append(r.lines, make([]float64, delay.distinct))
		}
		r.lines[lines[int(x)]][int(lags[row])] += amount.at(row)
	}
	for _, line := range r.lines { // what follows the last amount is not known
		for k := len(line) - 1; k >= 0 && line[k] == 0; k-- {
			line[k] = math.NaN()
		}
	}
	return r
}

// readLags returns each row's delay in periods and the expression of its event, from a column of calendar
// years or of delays in equal steps.
func readLags(delay, origin *column) (lags []float64, event string) {
	first, lag := floats.Min(delay.values), delay.String()
	step := (floats.Max(delay.values) - first) / float64(delay.distinct-1)
	isYear := first >= 1000
	for row, x := range delay.values {
		if lags = append(lags, (x-first)/step); isYear {
			lags[row] = x - origin.values[row]
		}
	}
	if !every(lags, func(x float64) bool { return x == math.Floor(x) && 0 <= x && x < float64(delay.distinct) }) {
		return nil, ""
	}
	if isYear {
		return lags, lag
	}
	if first != 0 {
		lag = fmt.Sprintf("(%s - %v)", lag, first)
	}
	if step != 1 {
		lag = fmt.Sprintf("%s / %v", lag, step)
	}
	return lags, fmt.Sprintf("%s + %s", origin, lag)
}

func findTriangle(columns []*column) *runOff {
	for _, r := range []*runOff{findWideTriangle(columns), findLongTriangle(columns)} {
		if r != nil {
			if _, ok := r.last(); ok {
				return r
			}
		}
	}
	return nil
}

func (d *draft) writeTriangle(r *runOff) {
	cumulative, _ := triangle.LooksCumulative(r.lines)
	last, _ := r.last()
	end, cutoff, name := fmt.Sprint(last), d.fresh("cutoff"), d.fresh("amounts")
	d.printf("\n# The table looks like a run-off triangle, and this model is the chain ladder. tci reserve then")
	d.printf("# estimates what is still to come. For a regression instead, run tci init with --outcome COLUMN.")
	if r.period != graph.Numbered {
		end = days.ISO(r.period.Start(last+1) - 1)
	}
	d.printf("const %s = %s # the last calendar period that is seen\n\ncells %s {", cutoff, end, name)
	if r.period != graph.Numbered {
		d.printf("period = %q", r.period)
	}
	d.printf("origin = %s%s", r.origin, r.long)
	if cumulative {
		d.printf(`triangle = "cumulative" # a guess: if the amounts are not running totals, write "incremental"`)
	} else {
		d.printf(`triangle = "incremental" # a guess: if the amounts are running totals, write "cumulative"`)
	}
	terms := "factor(cell.origin) + factor(cell.delay)"
	if r.segment != nil && r.origin.distinct < d.table.Rows() {
		d.printf("by = %s", r.segment)
		terms = r.segment.String() + " + " + terms
	}
	d.printf("cutoff = %s\n}\n\n%s ~ quasipoisson {\nlog(mean) = %s\n}", cutoff, name, terms)
}
