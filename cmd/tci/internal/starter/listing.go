package starter

import (
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/days"
)

var (
	reportName = regexp.MustCompile(`(?i)rep(or)?t|notif|advi[sc]e|receiv|regist`)
	endName    = regexp.MustCompile(`(?i)end|until|expir|stop|exit|matur`)
	countName  = regexp.MustCompile(`(?i)^(n|counts?|cases|claims|number|freq(uency)?)$`)
	periods    = []graph.Period{graph.Day, graph.Week, graph.Month, graph.Quarter, graph.Year}
)

// listing is a table of reported events. Its count may be nil.
type listing struct{ origin, report, count *column }

// findListing looks for a date of report that every row has, and the date that comes closest before it.
// The report must be named as one, unless the table holds nothing else.
func findListing(columns []*column) (l listing, found bool) {
	var dates []*column
	others := 0
	for _, c := range columns {
		switch {
		case c.kind == dateType && c.gaps == 0:
			dates = append(dates, c)
		case c.isWhole() && floats.Min(c.values) >= 0 && countName.MatchString(c.name):
			l.count = c
		case c.kind != idType:
			others++
		}
	}
	for _, report := range dates {
		if !reportName.MatchString(report.name) && (others > 0 || len(dates) > 2 || endName.MatchString(report.name)) {
			continue
		}
		for _, c := range dates {
			before := slices.EqualFunc(c.values, report.values, func(a, b float64) bool { return a <= b }) && !slices.Equal(c.values, report.values)
			if before && (l.origin == nil || floats.Sum(c.values) > floats.Sum(l.origin.values)) {
				l.origin, l.report = c, report
			}
		}
		if l.origin != nil {
			return l, true
		}
	}
	return l, false
}

// grain returns the longest period in which the dates all have the same place.
func grain(dates []float64) graph.Period {
	for _, p := range slices.Backward(periods) {
		first := int(dates[0])
		offset := first - p.Start(p.Of(first))
		same := func(x float64) bool { return int(x)-p.Start(p.Of(int(x))) == offset }
		last := func(x float64) bool { return int(x)+1 == p.Start(p.Of(int(x))+1) }
		if every(dates, same) || every(dates, last) {
			return p
		}
	}
	return graph.Day
}

func every(values []float64, holds func(float64) bool) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !holds(x) })
}

// longest returns the delay within which 99.5% of the events were reported.
func (l listing) longest(p graph.Period) int {
	events, total := map[int]float64{}, 0.0
	for row, origin := range l.origin.values {
		n := 1.0
		if l.count != nil {
			n = l.count.values[row]
		}
		events[p.Of(int(l.report.values[row]))-p.Of(int(origin))] += n
		total += n
	}
	delay := 0
	for seen := events[0]; seen < math.Floor(0.995*total); seen += events[delay] {
		delay++
	}
	return max(delay, 1)
}

// writeListing takes the shortest period that the dates allow and that needs no great number of delays.
func (d *draft) writeListing(l listing) {
	const mostDelays = 40
	known := grain(slices.Concat(l.origin.values, l.report.values))
	at := slices.Index(periods, known)
	for at < len(periods)-1 && l.longest(periods[at]) > mostDelays {
		at++
	}
	period, end := periods[at], known.Start(known.Of(int(floats.Max(l.report.values)))+1)
	cutoff, longest, name := d.fresh("cutoff"), d.fresh("longest"), d.fresh("reports")
	d.printf("\n# The table looks like a listing: each row is something that began at %s and was reported at", l.origin)
	d.printf("# %s. tci reserve then estimates what is still to be reported. For a regression instead,", l.report)
	d.printf("# run tci init with --outcome COLUMN.")
	d.printf("const %s = %s # reports are complete up to this last day of a %s", cutoff, days.ISO(period.Start(period.Of(end))-1), period)
	d.printf("const %s = %d # the longest delay that is counted, in %ss", longest, l.longest(period), period)
	d.printf("\ncells %s {\nperiod = %q\norigin = %s\nevent = %s", name, period, l.origin, l.report)
	if l.count != nil {
		d.printf("amount = %s", l.count)
	}
	d.printf("longest = %s\ncutoff = %s\n}\n", longest, cutoff)
	curve, level, speed := d.fresh("Curve"), d.fresh("Level"), d.fresh("Speed")
	d.printf("latent %s along cell.delay walk # how reports are spread over the delays", curve)
	d.printf("latent %s along cell.origin walk # how many there are in all", level)
	d.printf("latent %s along cell.origin walk # how late they come", speed)
	d.printf("\n%s ~ negbinomial {\nlog(mean) = cell.rank + %s + %s + %s:cell.rank", name, curve, level, speed)
	d.printf("prior %s ~ lognormal(log(0.5), 1)\nprior %s ~ lognormal(log(0.1), 1)\nprior %s ~ lognormal(log(0.2), 1)\n}", curve, level, speed)
}
