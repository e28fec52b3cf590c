package reserve

// A reserve's interval assumes that the model is right. These checks look for the ways in which it
// is most often wrong. They take plain counts, and know nothing of rows or cells. Their levels add
// up to about 3%, and they are conservative, since the expected counts were fitted to the seen ones.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	calendarLevel = 0.02 // over all the periods, and both sides
	silenceLevel  = 0.001
	clusterLevel  = 0.002 // for each column of IDs
	// A forecast is implausible at this many times what is known. In back-tests of ordinary listings
	// the ratio has stayed below 1.
	implausibleRatio = 5
)

// strayPeriod compares the reports in some periods with Poisson counts of the expected means. It
// returns the period that strays furthest, if that is beyond chance by Bonferroni's bound.
func strayPeriod(seen, expected []float64) (period int, strays bool) {
	least := calendarLevel / 2 / float64(len(seen))
	for i, n := range seen {
		mean := max(expected[i], math.SmallestNonzeroFloat64)
		p := mathext.GammaIncRegComp(n+1, mean) // of at most n
		if n > mean {
			p = mathext.GammaIncReg(n, mean) // of at least n
		}
		if p < least {
			least, period, strays = p, i, true
		}
	}
	return period, strays
}

// silenceIsSuspect reports whether the time from the last report to the cutoff, in which so many
// reports were expected, is too long for chance. Dates ascend. Reports that come in bunches, or only
// on some days, leave longer gaps than their number suggests. So the silence must also be over twice
// each of the last ten gaps, which for dates at random has a chance of 1 in 66.
func silenceIsSuspect(dates []int, cutoff int, expected float64) bool {
	const recentGaps = 10
	last := len(dates) - 1
	for i := max(0, last-recentGaps); i < last; i++ {
		if 2*(dates[i+1]-dates[i]) >= cutoff-dates[last] {
			return false
		}
	}
	return math.Exp(-expected) < silenceLevel
}

// implausible reports whether a forecast is many times what is known.
func implausible(forecast, known float64) bool { return forecast > implausibleRatio*known }

// clustering is the test of Knox (1964) for events that share an ID and a date. It takes the IDs of
// the events on each date that has any, in order of date, and returns the share of events that have
// both in common with another.
//
// Pairs on one date should share their ID about as often as pairs on neighbouring dates do. That
// allows for risky IDs, for IDs whose rows begin together, and for busy days. Twice as often is
// allowed, since very short delays bunch, and the pairs must add a fifth to a count's variance.
func clustering(ids [][]int32) (share float64, clustered bool) {
	const neighbours, allowed, material = 3, 2, 0.2
	counts := make([]map[int32]float64, len(ids))
	var events, together, samePairs, sameShared, nearPairs, nearShared float64
	for date, list := range ids {
		counts[date] = map[int32]float64{}
		for _, id := range list {
			sameShared += counts[date][id]
			counts[date][id]++
		}
		n := float64(len(list))
		events, samePairs = events+n, samePairs+n*(n-1)/2
		together += float64(len(slices.DeleteFunc(slices.Clone(list), func(id int32) bool { return counts[date][id] == 1 })))
		for before := max(0, date-neighbours); before < date; before++ {
			nearPairs += n * float64(len(ids[before]))
			for _, id := range list {
				nearShared += counts[before][id]
			}
		}
	}
	if !(2*sameShared > material*events) {
		return 0, false
	}
	shared := distuv.Binomial{N: sameShared + nearShared, P: allowed * samePairs / (allowed*samePairs + nearPairs)}
	return together / events, shared.Survival(sameShared-1) < clusterLevel
}
