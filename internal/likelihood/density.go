package likelihood

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// density is log f(y) at an outcome's values.
type density struct {
	operand
	imputed []float64 // by site; if not nil, these stand for the values
	basis   family.Basis
	counts  bool // the values are whole numbers, and the density depends on nothing else in a row
}

func newDensity(o operand) *density {
	basis := o.family.New(o.Link, o.family.NaturalShape(0)).DensityCurve(1, 1).Basis
	return &density{o, nil, basis, o.family.Support == family.Binary || o.family.Support == family.Count}
}

func (d *density) evaluate(e *Evaluator) *Jets { return e.evaluateRuns(&d.operand, d.fill) }

func (d *density) value(site int32) float64 {
	if d.imputed != nil {
		return d.imputed[site]
	}
	return d.Value[d.rows[site]]
}

func (d *density) curve(dist family.Dist, site int32) family.Curve {
	return dist.DensityCurve(d.value(site), d.trials(site))
}

func (d *density) fill(r *run) {
	const smallCount = 256
	y, n := d.value(r.site), d.trials(r.site)
	curve := func(dist family.Dist) family.Curve { return dist.DensityCurve(y, n) }
	switch k := int(y); {
	case d.basis == family.NoBasis:
		for p := r.from; p < r.to; p++ {
			r.setExactly(p, func(dist family.Dist) family.Jet { return dist.LogDensity(y, n, r.eta[p]) })
		}
	case d.counts && r.constant && y < smallCount && float64(k) == y:
		if k >= len(r.counts) {
			r.counts = append(r.counts, make([][3]family.Curve, k+1-len(r.counts))...)
		}
		if r.counts[k][0].Basis == family.NoBasis {
			r.counts[k] = r.Curves(curve)
		}
		r.setCurve(&r.counts[k][0], &r.counts[k][1], &r.counts[k][2])
	case r.shape != nil:
		c := r.Curves(curve)
		r.setCurve(&c[0], &c[1], &c[2])
	default:
		c := curve(r.Dist())
		r.setCurve(&c, nil, nil)
	}
}

// setCurve evaluates a run on a curve, whose fields have the derivatives c1 and c2 in the free shape.
func (r *run) setCurve(c, c1, c2 *family.Curve) {
	for p := r.from; p < r.to; p++ {
		eta := r.eta[p]
		z, linear := c.Slope*eta+c.Offset, c.Linear
		var b family.Jet // the basis, less the line that moved to linear
		var moved float64
		switch c.Basis {
		case family.Square:
			b = family.Jet{Value: z * z, D1: 2 * z, D2: 2}
		case family.Exp:
			e := math.Exp(z)
			b = family.Jet{Value: e - 1, D1: e, D2: e}
			if c.Scale < -100 && math.Abs(z) < 0.25 { // a large scale would show the rounding
				b.Value = math.Expm1(z)
			}
		default:
			e := math.Exp(-math.Abs(z))
			large := 1 / (1 + e)
			b = family.Jet{Value: math.Log1p(e), D1: e * large, D2: e * large * large}
			if z > 0 { // softplus(z) = z + softplus(-z), which keeps the digits of 1 - p
				b.D1, linear, moved = -b.D1, linear+c.Scale, 1
			}
		}
		slope, bend := linear+c.Scale*b.D1, c.Scale*b.D2 // in z
		r.set(p, family.Jet{Value: c.Const + linear*z + c.Scale*b.Value, D1: slope * c.Slope, D2: bend * c.Slope * c.Slope})
		if r.shape == nil {
			continue
		}
		b.Value, b.D1 = b.Value+moved*z, b.D1+moved
		z1, z2, slope1 := c1.Slope*eta+c1.Offset, c2.Slope*eta+c2.Offset, c1.Linear+c1.Scale*b.D1
		r.setShape(p,
			c1.Const+c1.Linear*z+c1.Scale*b.Value+slope*z1,
			c1.Slope*slope+c.Slope*(slope1+bend*z1),
			c2.Const+c2.Linear*z+c2.Scale*b.Value+(2*slope1+bend*z1)*z1+slope*z2)
	}
}
