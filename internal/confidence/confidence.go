// Package confidence holds what every confidence interval shares: its level, and Wald's test.
package confidence

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
)

// Default is the level for which 0 stands in the functions below.
const Default = 0.95

// Check refuses a level that is not a probability, or is too extreme to be meant.
func Check(level float64) error {
	const least, most = 0.5, 0.9999
	if !(level >= least && level <= most) {
		return fmt.Errorf("the level is a probability from %g to %g, such as 0.9, not %g", least, most, level)
	}
	return nil
}

// Z returns the number of standard errors on each side of a normal estimate.
func Z(level float64) float64 { return math.Sqrt2 * math.Erfinv(cmp.Or(level, Default)) }

// P returns the two-sided p-value of a standard normal statistic.
func P(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }

// Percent writes a level: 95%.
func Percent(level float64) string {
	return strconv.FormatFloat(100*cmp.Or(level, Default), 'g', 6, 64) + "%"
}

// Ends names the two limits of an interval: 2.5% and 97.5%.
func Ends(level float64) (low, high string) {
	tail := (1 - cmp.Or(level, Default)) / 2
	return Percent(tail), Percent(1 - tail)
}
