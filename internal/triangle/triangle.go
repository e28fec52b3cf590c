// Package triangle recognises a run-off triangle in wide form: a row for each origin, and a column for
// each delay.
package triangle

import (
	"math"
	"regexp"
	"strconv"
)

// Run is the columns of a header that hold a triangle's values.
type Run struct {
	From, To    int    // their places, To excluded
	First, Step int    // the numbers in their names
	Bare        bool   // whether the names are nothing but the numbers
	Stray       string // a column named like these that does not continue them, if any
}

var numbered = regexp.MustCompile(`^(\D*)(\d{1,6})(?:\.0+)?(\D*)$`)

// Find returns the longest run of names that differ only in a number, which rises in equal steps:
// 0 1 2, dev1 dev2 dev3, 12m 24m 36m or 2019 2020 2021. It is empty unless there are two.
func Find(names []string) (best Run) {
	patterns, numbers := make([]string, len(names)), make([]int, len(names))
	for i, name := range names {
		if parts := numbered.FindStringSubmatch(name); parts != nil {
			patterns[i] = parts[1] + "0" + parts[3]
			numbers[i], _ = strconv.Atoi(parts[2])
		}
	}
	for from, to := 0, 0; from+1 < len(names); from = max(from+1, to-1) {
		step := numbers[from+1] - numbers[from]
		for to = from + 1; to < len(names) && patterns[to] == patterns[from] && numbers[to]-numbers[to-1] == step; {
			to++
		}
		if step > 0 && to-from > max(1, best.Len()) {
			best = Run{From: from, To: to, First: numbers[from], Step: step, Bare: patterns[from] == "0"}
		}
	}
	for i, pattern := range patterns {
		tail := i == best.To && numbers[i] == best.First+best.Len()*best.Step // such as 10+
		if best.Len() > 0 && (tail || pattern == patterns[best.From] && (i < best.From || i >= best.To)) {
			best.Stray = names[i]
			break
		}
	}
	return best
}

// Len returns the number of columns.
func (r Run) Len() int { return r.To - r.From }

// CountsDelays reports whether the first column is the origin's own period, as in 0 1 2, 1 2 3 and
// 12 24 36. If not, the numbers are those of calendar periods.
func (r Run) CountsDelays() bool { return r.First <= r.Step }

// LooksCumulative reports whether, after the second delay, a triangle's rows fall in under a third of
// their steps. Payments by period mostly fall by then. A missing value is NaN. It is not sure if there
// are few steps or if neither kind has most of them.
func LooksCumulative(rows [][]float64) (cumulative, sure bool) {
	var steps, falls float64
	for _, row := range rows {
		for delay := 2; delay < len(row); delay++ {
			if change := row[delay] - row[delay-1]; !math.IsNaN(change) && (row[delay] != 0 || change != 0) {
				// An incurred total may be revised down, but not by much.
				if steps++; change < -math.Abs(row[delay-1])/10 {
					falls++
				}
			}
		}
	}
	return 3*falls < steps, steps >= 6 && (10*falls < steps || 2*falls > steps)
}
