package glm

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

// Batches cuts a factor into factors of at most BatchRows rows.
func Batches(f *graph.Factor) []graph.Factor {
	var batches []graph.Factor
	for from := 0; from < len(f.Rows); from += BatchRows {
		to := min(len(f.Rows), from+BatchRows)
		b := *f
		b.Rows = f.Rows[from:to]
		if f.Low != nil {
			b.Low = f.Low[from:to]
		}
		if f.High != nil {
			b.High = f.High[from:to]
		}
		batches = append(batches, b)
	}
	return batches
}

// Term returns the logarithm of a factor of outcome o at its i-th row. For an Unseen factor it
// returns the part that depends on o, which is the log survival at the window.
func Term(o *graph.Outcome, f *graph.Factor, i int, d family.Dist, eta float64) family.Jet {
	row := int(f.Rows[i])
	n := o.TrialsAt(row)
	switch f.Kind {
	case graph.Density:
		return d.LogDensity(o.Value[row], n, eta)
	case graph.Unseen:
		return d.LogSurvival(f.High[i], n, eta)
	}
	j := family.LogMass(d, f.Low[i], f.High[i], n, eta)
	if f.Kind == graph.Window {
		return family.Jet{Value: -j.Value, D1: -j.D1, D2: -j.D2}
	}
	return j
}

// Unseen returns log(1 - p + p S) from the logarithms of p, 1 - p and S, and the share of it that
// is p S: the chance that the event happened and is still to be seen.
func Unseen(logP, logQ, logS float64) (logLik, pending float64) {
	gap := logP + logS - logQ
	if gap > 0 {
		e := math.Exp(-gap)
		return logP + logS + math.Log1p(e), 1 / (1 + e)
	}
	e := math.Exp(gap)
	return logQ + math.Log1p(e), e / (1 + e)
}

// Stencil is a distribution at five evenly spaced values of its free shape, for derivatives in the
// shape by differences. A family without a shape has the middle one alone.
type Stencil [5]family.Dist

// stencilStep balances the differences' error, its fourth power, against rounding.
const stencilStep = 0.01

// NewStencil centres a stencil on a free shape.
func NewStencil(o *graph.Outcome, free float64) *Stencil {
	f := family.Lookup(o.Family)
	var s Stencil
	for i := range s {
		if i == 2 || f.Shape != "" {
			s[i] = f.New(o.Link, estimate.Shape(f, free+float64(i-2)*stencilStep))
		}
	}
	return &s
}

// Dist returns the distribution at the stencil's centre.
func (s *Stencil) Dist() family.Dist { return s[2] }

// Shaped is a jet in the predictor, followed by its first and second derivatives in the free shape.
type Shaped [3]family.Jet

// Differentiate applies the stencil to a function of the distribution.
func (s *Stencil) Differentiate(f func(family.Dist) family.Jet) Shaped {
	c := f(s[2])
	if s[0] == nil {
		return Shaped{c}
	}
	a, b, d, e := f(s[0]), f(s[1]), f(s[3]), f(s[4])
	out := Shaped{c}
	out[1].Value, out[2].Value = differences(a.Value, b.Value, c.Value, d.Value, e.Value)
	out[1].D1, out[2].D1 = differences(a.D1, b.D1, c.D1, d.D1, e.D1)
	out[1].D2, out[2].D2 = differences(a.D2, b.D2, c.D2, d.D2, e.D2)
	return out
}

func differences(a, b, c, d, e float64) (first, second float64) {
	return (8*(d-b) - (e - a)) / (12 * stencilStep),
		(16*((b-c)+(d-c)) - ((a - c) + (e - c))) / (12 * stencilStep * stencilStep)
}
