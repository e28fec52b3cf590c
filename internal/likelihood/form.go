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
