package family

// Derivatives in a shape are taken by five-point central differences in the free shape s, so that a
// family need not write them. The weights are exponentially fitted (Ixaru and Vanden Berghe,
// Exponential Fitting, 2004): exact for 1, s, s², exp(s) and exp(-s), of which most fields of a
// Curve are made. For other functions the error is of the fourth order in the step, as usual.

import "math"

// NaturalShape maps the whole line, on which a shape is estimated, to the shape. Its derivative, which the delta method needs, is exp(free).
func (f *Family) NaturalShape(free float64) float64 { return f.ShapeFloor + math.Exp(free) }

// Stencil is a distribution at five evenly spaced values of its free shape. A family without a
// shape has the middle one alone.
type Stencil [5]Dist

// stencilStep balances the differences' error against rounding.
const stencilStep = 0.01

// The weights of the outer points in the first and second derivatives.
var outerFirst, outerSecond = func() (float64, float64) {
	const h = stencilStep
	near, far := 4*math.Pow(math.Sinh(h/2), 2), 4*math.Pow(math.Sinh(h), 2)
	return (1 - math.Sinh(h)/h) / (2*math.Sinh(2*h) - 4*math.Sinh(h)), (1 - near/(h*h)) / (far - 4*near)
}()

// Stencil centres a stencil on a free shape.
func (f *Family) Stencil(link string, free float64) *Stencil {
	var s Stencil
	for i := range s {
		if i == 2 || f.Shape != "" {
			s[i] = f.New(link, f.NaturalShape(free+float64(i-2)*stencilStep))
		}
	}
	return &s
}

// Dist returns the distribution at the stencil's centre.
func (s *Stencil) Dist() Dist { return s[2] }

// Jets returns a function of the distribution, and its first and second derivatives in the free shape.
func (s *Stencil) Jets(f func(Dist) Jet) (out [3]Jet) {
	if out[0] = f(s[2]); s[0] == nil || math.IsInf(out[0].Value, 0) {
		return out
	}
	a, b, c, d, e := f(s[0]), f(s[1]), out[0], f(s[3]), f(s[4])
	out[1].Value, out[2].Value = differences(a.Value, b.Value, c.Value, d.Value, e.Value)
	out[1].D1, out[2].D1 = differences(a.D1, b.D1, c.D1, d.D1, e.D1)
	out[1].D2, out[2].D2 = differences(a.D2, b.D2, c.D2, d.D2, e.D2)
	return out
}

// Curves returns a curve of the distribution, and the first and second derivatives of its fields in
// the free shape.
func (s *Stencil) Curves(f func(Dist) Curve) (out [3]Curve) {
	if out[0] = f(s[2]); s[0] == nil || out[0].Basis == NoBasis {
		return out
	}
	a, b, c, d, e := f(s[0]), f(s[1]), &out[0], f(s[3]), f(s[4])
	out[1].Slope, out[2].Slope = differences(a.Slope, b.Slope, c.Slope, d.Slope, e.Slope)
	out[1].Offset, out[2].Offset = differences(a.Offset, b.Offset, c.Offset, d.Offset, e.Offset)
	out[1].Const, out[2].Const = differences(a.Const, b.Const, c.Const, d.Const, e.Const)
	out[1].Linear, out[2].Linear = differences(a.Linear, b.Linear, c.Linear, d.Linear, e.Linear)
	out[1].Scale, out[2].Scale = differences(a.Scale, b.Scale, c.Scale, d.Scale, e.Scale)
	return out
}

func differences(a, b, c, d, e float64) (first, second float64) {
	odd, even := d-b, (b-c)+(d-c)
	return odd*(0.5/stencilStep) + outerFirst*(e-a-2*odd),
		even*(1/(stencilStep*stencilStep)) + outerSecond*((a-c)+(e-c)-4*even)
}

// differenced returns a log probability whose derivatives in the predictor have no closed form.
func differenced(at func(eta float64) float64, eta float64) Jet {
	const h = 3e-3
	c := at(eta)
	if math.IsInf(c, 0) {
		return Jet{Value: c}
	}
	a, b, d, e := at(eta-2*h), at(eta-h), at(eta+h), at(eta+2*h)
	return Jet{c, (8*(d-b) - (e - a)) / (12 * h), (16*((b-c)+(d-c)) - (a - c) - (e - c)) / (12 * h * h)}
}
