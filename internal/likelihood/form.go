package likelihood

// Many terms have a form for which there is a faster way than an Evaluator's. These methods
// recognise the forms, so that no caller needs to know of families or links. They ignore Weights.
// Only Quadratic holds for an outcome with further parameters.

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// Quadratic reports whether the terms are exactly quadratic in their mean predictor, as they are
// for a Gaussian density with the identity link.
func (f *Factor) Quadratic() bool {
	d, ok := f.root.(*density)
	return ok && f.varying == 1 && d.family.Support == family.Real && d.basis == family.Square
}

// Curve returns a term as a curve in its mean predictor, given the distribution of the factor's
// outcome. Its Basis is NoBasis if it is none. [family.Stencil.Curves] differentiates it in the shape.
func (f *Factor) Curve(d family.Dist, site int32) family.Curve {
	if !f.plain {
		return family.Curve{}
	}
	switch p := f.root.(type) {
	case *density:
		return d.DensityCurve(p.value(site), p.trials(site))
	case *interval:
		if low, high := p.bounds(site); low > 0 && math.IsInf(high, 1) {
			return d.SurvivalCurve(low, p.trials(site))
		}
	}
	return family.Curve{}
}

// Tail is a falling function of x = Sign() eta + offset, which one table can hold for many terms.
type Tail int

// The tails.
const (
	NoTail  Tail = iota
	Above        // log P(Y > low) in a location family, or in one that is so in log Y
	Below        // log P(Y <= high), likewise
	Failure      // log P(Y = 0) of a binary outcome
	Success      // log P(Y = 1)
)

// Sign is the derivative of a tail's argument in the mean predictor.
func (t Tail) Sign() float64 {
	if t == Above || t == Success {
		return -1
	}
	return 1
}

// At evaluates a tail of a distribution that has that support.
func (t Tail) At(d family.Dist, support family.Support, x float64) float64 {
	origin, eta := 0.0, t.Sign()*x
	if support == family.Positive || t == Success {
		origin = 1
	}
	switch t {
	case Above:
		return d.LogSurvival(origin, 1, eta).Value
	case Below:
		return d.LogCDF(origin, 1, eta).Value
	}
	return d.LogDensity(origin, 1, eta).Value
}

// Tail returns the tail that a term is, if any, and its offset.
func (f *Factor) Tail(site int32) (t Tail, offset float64) {
	if !f.plain {
		return NoTail, 0
	}
	switch p := f.root.(type) {
	case *density:
		if p.family.Support == family.Binary {
			return Failure + Tail(p.value(site)), 0
		}
	case *interval:
		low, high := p.bounds(site)
		switch {
		case p.positive() && math.IsInf(high, 1):
			return Above, p.logLow()[site]
		case p.positive() && math.IsInf(low, -1):
			return Below, -math.Log(high)
		case p.Link == identity && math.IsInf(high, 1):
			return Above, low
		case p.Link == identity && math.IsInf(low, -1):
			return Below, -high
		}
	}
	return NoTail, 0
}

// LogWindows returns log w for each term if all are log(1 - p F(w)), where the first predictor is
// logit p and the second belongs to F, a positive family. Otherwise it returns nil.
func (f *Factor) LogWindows() []float64 {
	if m, ok := f.root.(*mixture); ok && f.plain && m.event.link == nil && m.ifNot == (certainty{}) {
		if beyond, ok := m.ifSo.(*interval); ok && beyond.high == nil {
			return beyond.logLow()
		}
	}
	return nil
}
