package render

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
)

// OrNaN returns the number at x, or NaN, which is written as [Unknown], if x is nil.
func OrNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// Estimate writes a number to the third significant digit of its standard error, which may be NaN.
func Estimate(x, se float64) string {
	if !(se >= 1e-5 && se < 1e9) || math.Abs(x) >= 1e12 {
		return Number(x, 4)
	}
	return Fixed(x, max(0, 2-int(math.Floor(math.Log10(se)))))
}

// MCSE writes a Monte Carlo error to the decimals of [Estimate]. Only an exact result gets a bare 0.
func MCSE(mcse, se float64) string {
	if mcse == 0 || math.IsNaN(se) {
		return Number(mcse, 2)
	}
	return Estimate(mcse, se)
}

// PlusMinus writes a number with its Monte Carlo error, unless that is 0.
func PlusMinus(x, mcse float64, decimals int) string {
	if mcse == 0 || math.IsNaN(x) {
		return Fixed(x, decimals)
	}
	least := math.Pow10(-decimals) // rounding must not make an inexact number look exact
	return Fixed(x, decimals) + " ± " + Fixed(max(mcse, least), decimals)
}

// PValue writes a p-value.
func PValue(p float64) string {
	if p < 1e-4 {
		return "<0.0001"
	}
	return Fixed(p, 4)
}

// Limits are the ends of an interval.
type Limits struct{ Low, High float64 }

// Cells writes each end in some way, or as unknown if l is nil.
func (l *Limits) Cells(write func(float64) string) []Cell {
	if l == nil {
		return []Cell{Optional(nil, write), Optional(nil, write)}
	}
	return []Cell{Optional(&l.Low, write), Optional(&l.High, write)}
}

// Optional returns the cell of a number that is nil if it is not known.
func Optional(x *float64, write func(float64) string) Cell {
	if x == nil {
		return Rounded(math.NaN(), Unknown)
	}
	return Rounded(*x, write(*x))
}

// Decimals returns [Fixed] for so many decimals.
func Decimals(n int) func(float64) string { return func(x float64) string { return Fixed(x, n) } }

// EstimateHeader names the cells of [EstimateCells] after the first, for intervals of some level.
func EstimateHeader(level float64) []string {
	low, high := confidence.Ends(level)
	return []string{"estimate", "se", low, high, "z", "p"}
}

// EstimateCells returns a row for an estimate, with as many digits as its standard error warrants.
func EstimateCells(name string, estimate float64, se *float64, interval *Limits, z, p *float64) []Cell {
	write := func(x float64) string { return Estimate(x, OrNaN(se)) }
	return slices.Concat([]Cell{Words(name), Optional(&estimate, write), Optional(se, write)},
		interval.Cells(write), []Cell{Optional(z, Decimals(2)), Optional(p, PValue)})
}

// Tally says what became of a table's rows.
func Tally(t graph.Tally) string {
	parts := []string{Count(t.Used) + " used of " + Count(t.Read) + " read"}
	if t.Future > 0 {
		parts = append(parts, Count(t.Future)+" after the cutoff")
	}
	for _, column := range slices.Sorted(maps.Keys(t.Missing)) {
		parts = append(parts, fmt.Sprintf("%s without %s", Count(t.Missing[column]), column))
	}
	if t.SameDay > 0 {
		parts = append(parts, Count(t.SameDay)+" reported on the day, fitted as an interval")
	}
	return strings.Join(parts, "; ")
}
