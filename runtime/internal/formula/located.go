package formula

// In a located family z = Slope x + Offset has a standard law, where x is the mean less Y, or the
// predictor less log Y. The fields of that curve are functions of the shape alone.

import (
	"cmp"
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
)

// standard is a located family at one shape.
type standard struct {
	family.Dist
	family.Curve         // of the density at the origin
	origin       float64 // the value whose location is 0
}

func (w *writer) standard(free float64) standard {
	link, origin := w.Link, 1.0
	if w.family.Support == family.Real {
		link, origin = identity, 0
	}
	d := w.family.New(link, w.family.NaturalShape(free))
	return standard{d, d.DensityCurve(origin, 1), origin}
}

// field returns a function of the standard law at the shape.
func (w *writer) field(f func(standard) float64) value {
	return tabulate(w.shape, func(free float64) float64 { return f(w.standard(free)) })
}

func (w *writer) slope() value { return w.field(func(s standard) float64 { return s.Slope }) }

// standardize returns z at a value of each term.
func (w *writer) standardize(y func(site int32) float64) value {
	var x value
	if w.family.Support == family.Positive || w.Link == identity {
		x = w.centred(func(site int32) float64 { return w.location(y(site)) })
	} else { // a mean of exp(eta), whose difference from a y near it must keep its digits
		size := func(site int32) float64 { return cmp.Or(math.Abs(y(site)), 1) }
		rise := w.centred(func(site int32) float64 { return math.Log(size(site)) }).Apply(kernel.ExpMinusOne)
		x = w.data(size).Mul(rise).Add(w.data(func(site int32) float64 { return size(site) - y(site) }))
	}
	return w.slope().Mul(x).Add(w.field(func(s standard) float64 { return s.Offset }))
}

func (w *writer) locatedDensity() value {
	if w.family.Support == family.Positive {
		w.leaveOut(func(site int32) float64 { return -w.logValue(site) })
	}
	z, basis := w.standardize(w.value), w.standard(0).Basis
	bend, linear := z.Mul(z), w.field(func(s standard) float64 {
		if basis == family.Exp {
			return s.Linear + s.Scale
		}
		return s.Linear
	})
	switch basis {
	case family.Exp:
		bend = excess(z)
	case family.Softplus:
		bend = z.Softplus()
	}
	bend = bend.Mul(w.field(func(s standard) float64 { return s.Scale }))
	return bend.Add(linear.Mul(z)).Add(w.field(func(s standard) float64 { return s.Const }))
}

// mass is the log probability of an interval.
func (w *writer) mass() (value, bool) {
	if !w.located() {
		return w.alike()
	}
	// The standard law is mostly the same at every shape, and its tables are then too.
	var on []value
	if w.standard(0).Scale != w.standard(1).Scale {
		if on = append(on, w.shape); !w.shape.Shared() {
			return value{}, false
		}
	}
	table := func(z value, f func(d family.Dist, y, eta float64) float64) value {
		return z.Table(func(shape []float64, _ int32) (func(float64) float64, float64) {
			s := w.standard(0)
			if len(shape) > 0 {
				s = w.standard(shape[0])
			}
			return func(z float64) float64 { return f(s, s.origin, (z-s.Offset)/s.Slope) }, 2 * fine / math.Sqrt(max(1, -s.Scale))
		}, nil, on...)
	}
	low := func(site int32) float64 { low, _ := w.bounds(site); return low }
	high := func(site int32) float64 { _, high := w.bounds(site); return high }
	switch {
	case !w.class.above:
		return table(w.standardize(low), logSurvival), true
	case !w.class.below:
		return table(w.standardize(high), logCDF), true
	}
	// With the cumulative hazards H and H' at the two ends, the probability is exp(-H) (1 - exp(H - H')).
	z := w.standardize(low)
	width := w.data(func(site int32) float64 { return w.location(high(site)) - w.location(low(site)) })
	first, last := table(z, logHazard), table(z.Sub(w.slope().Mul(width)), logHazard)
	between := last.Add(first.Sub(last).Apply(kernel.ExpMinusOne).Neg().Apply(kernel.Logarithm))
	within, _ := chances("cloglog(p)", between)
	return within.Sub(exp(first)), true
}

func logSurvival(d family.Dist, y, eta float64) float64 { return d.LogSurvival(y, 1, eta).Value }
func logCDF(d family.Dist, y, eta float64) float64      { return d.LogCDF(y, 1, eta).Value }

// logHazard is the log of the cumulative hazard, which is smooth and nearly straight in both tails.
func logHazard(d family.Dist, y, eta float64) float64 {
	if hazard := -logSurvival(d, y, eta); hazard > 1e-15 {
		return math.Log(hazard)
	}
	return logCDF(d, y, eta)
}
