package observation

// The mean of an amount that is seen only above a deductible v, and paid only up to a limit L, is
//
//	E[min(Y, L) | Y > v] = m(v) - (m(L) - L) S(L) / S(v),  where m(y) = E[Y | Y > y].
//
// No family need know m. Above the median it is y + ∫ S / S(y) over the values above y, and below
// the median it is y + (E[Y] - y + ∫ F) / S(y) over those below. Either integrand then falls from
// the start, which suits the double exponential rule of Takahasi and Mori (1974).

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Bounded reports whether [Row.Mean] can differ from the family's mean.
func (r *Rule) Bounded() bool { return r.lower != nil || r.Limit != nil }

// Paid returns an amount as it is recorded: up to its limit.
func (r Row) Paid(amount float64) float64 { return min(amount, r.limit) }

// Mean returns the mean of what is paid of an amount, or NaN if the row lacks its lower bound or its limit.
func (r Row) Mean(d family.Dist, eta float64) float64 {
	if math.IsNaN(r.Lower+eta) || math.IsNaN(r.limit) {
		return math.NaN()
	}
	mean, logKept := r.meanAbove(d, r.low(), eta)
	if math.IsInf(r.limit, 1) {
		return mean
	}
	beyond, logBeyond := r.meanAbove(d, r.limit, eta)
	return min(r.limit, mean-(beyond-r.limit)*math.Exp(min(0, logBeyond-logKept)))
}

// meanAbove returns E[Y | Y > y], and log P(Y > y).
func (r Row) meanAbove(d family.Dist, y, eta float64) (mean, logAbove float64) {
	logAbove = d.LogSurvival(y, r.Trials, eta).Value
	if logAbove == 0 {
		return d.Mean(r.Trials, eta), 0
	} else if math.IsInf(logAbove, -1) {
		return y, logAbove
	}
	if r.support.Discrete() {
		y = math.Floor(y)
	}
	if logAbove < -math.Ln2 {
		return y + r.tailArea(d, d.LogSurvival, y, eta, +1), logAbove
	}
	shortfall := -math.Expm1(logAbove) * r.tailArea(d, d.LogCDF, y, eta, -1)
	return y + (d.Mean(r.Trials, eta)-y+shortfall)/math.Exp(logAbove), logAbove
}

// tailArea integrates a tail probability, as a share of its value at y, from y out to one side.
// It is NaN if the sum does not settle.
func (r Row) tailArea(d family.Dist, logTail func(y, n, eta float64) family.Jet, y, eta, side float64) (area float64) {
	const step, start, negligible, mostTerms = 0.1, -3.4, 1e-13, 1_000_000
	first := logTail(y, r.Trials, eta).Value
	share := func(t float64) float64 { return math.Exp(logTail(t, r.Trials, eta).Value - first) }
	mills := math.Exp(first - d.LogDensity(y, r.Trials, eta).Value) // the distance over which the tail falls
	for i := range mostTerms {
		s := start + step*float64(i)
		u := mills * math.Exp(s-math.Exp(-s))
		var term float64
		switch width := step * u * (1 + math.Exp(-s)); r.support {
		case family.Real:
			term = width * share(y+side*u)
		case family.Positive: // in log y
			term = width * math.Exp(side*u/y+logTail(y*math.Exp(side*u/y), r.Trials, eta).Value-first)
		default:
			term = share(y + side*float64(i) + min(side, 0))
		}
		if area += term; !(term > negligible*area) {
			return area
		}
	}
	return math.NaN()
}
