package likelihood

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// curves is a family.Curve, and the first and second derivatives of its fields in the free shape.
type curves = [3]family.Curve

// setCurve evaluates the points from and to on a curve.
func (r *run) setCurve(cs *curves, from, to int) {
	c := &cs[0]
	for p := from; p < to; p++ {
		eta := r.eta[p]
		z, linear := c.Slope*eta+c.Offset, c.Linear
		var b family.Jet // the basis, less moved × z, which is taken into linear
		var moved float64
		switch c.Basis {
		case family.Square:
			b = family.Jet{Value: z * z, D1: 2 * z, D2: 2}
		case family.Exp:
			e := exp(z)
			b = family.Jet{Value: e - 1, D1: e, D2: e}
			if c.Scale < -100 && math.Abs(z) < 0.25 { // a large scale would show the rounding
				b.Value = math.Expm1(z)
			}
		default: // softplus(z) = z + softplus(-z), which keeps the digits of 1 - p; no branch could foresee the sign
			e, sign := exp(-math.Abs(z)), math.Copysign(1, z)
			large := 1 / (1 + e)
			b, moved = family.Jet{Value: log1p(e), D1: -sign * e * large, D2: e * large * large}, (1+sign)/2
			linear += moved * c.Scale
		}
		slope, bend := linear+c.Scale*b.D1, c.Scale*b.D2 // in z
		r.set(p, family.Jet{Value: c.Const + linear*z + c.Scale*b.Value, D1: slope * c.Slope, D2: bend * c.Slope * c.Slope})
		if r.shape == nil {
			continue
		}
		c1, c2 := &cs[1], &cs[2]
		b.Value, b.D1 = b.Value+moved*z, b.D1+moved
		z1, z2, slope1 := c1.Slope*eta+c1.Offset, c2.Slope*eta+c2.Offset, c1.Linear+c1.Scale*b.D1
		r.setShape(p,
			c1.Const+c1.Linear*z+c1.Scale*b.Value+slope*z1,
			c1.Slope*slope+c.Slope*(slope1+bend*z1),
			c2.Const+c2.Linear*z+c2.Scale*b.Value+(2*slope1+bend*z1)*z1+slope*z2)
	}
}
