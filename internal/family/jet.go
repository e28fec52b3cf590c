package family

import "math"

// The logarithms of the probabilities 1 and 0.
var (
	certain    = Jet{}
	impossible = Jet{Value: math.Inf(-1)}
)

func (j Jet) plus(k Jet) Jet  { return Jet{j.Value + k.Value, j.D1 + k.D1, j.D2 + k.D2} }
func (j Jet) minus(k Jet) Jet { return Jet{j.Value - k.Value, j.D1 - k.D1, j.D2 - k.D2} }

// times takes 0 times infinity as 0, as likelihoods do.
func (j Jet) times(c float64) Jet {
	if c == 0 {
		return Jet{}
	}
	return Jet{c * j.Value, c * j.D1, c * j.D2}
}

// of applies the chain rule: j holds derivatives in inner's value.
func (j Jet) of(inner Jet) Jet {
	return Jet{j.Value, j.D1 * inner.D1, j.D2*inner.D1*inner.D1 + j.D1*inner.D2}
}

// mirrored turns the jet of f at -z into that of z ↦ f(-z).
func (j Jet) mirrored() Jet { return Jet{j.Value, -j.D1, j.D2} }

// complement turns log P into log(1 - P).
func (j Jet) complement() Jet {
	if j.Value >= 0 {
		return impossible
	}
	var value, odds float64
	if j.Value > -math.Ln2 {
		rest := -math.Expm1(j.Value)
		value, odds = math.Log(rest), (1-rest)/rest
	} else {
		p := math.Exp(j.Value)
		value, odds = math.Log1p(-p), p/(1-p)
	}
	if odds == 0 {
		return certain
	}
	d := odds * j.D1
	return Jet{value, -d, -odds*j.D2 - d*j.D1 - d*d}
}

// LogAdd returns log(P + Q) from log P and log Q.
func LogAdd(j, k Jet) Jet {
	if k.Value > j.Value {
		j, k = k, j
	}
	if k.Value < j.Value-700 || math.IsInf(k.Value, -1) { // its derivatives may be infinite
		return j
	}
	gap := k.minus(j)
	return j.plus(softplus(gap.Value).of(gap))
}

// softplus is log(1 + exp(z)).
func softplus(z float64) Jet {
	e := math.Exp(-math.Abs(z))
	large := 1 / (1 + e)
	small := e * large
	if z > 0 {
		return Jet{z + math.Log1p(e), large, small * large}
	}
	return Jet{math.Log1p(e), small, small * large}
}

// At evaluates a curve that has a basis.
func (c Curve) At(eta float64) Jet {
	z := c.Slope*eta + c.Offset
	var basis Jet
	switch c.Basis {
	case Square:
		basis = Jet{z * z, 2 * z, 2}
	case Exp:
		e := math.Exp(z)
		basis = Jet{e - 1, e, e}
		if math.Abs(z) < 0.25 {
			basis.Value = math.Expm1(z)
		}
	case Softplus:
		basis = softplus(z)
	}
	return Jet{c.Const + c.Linear*z, c.Linear, 0}.plus(basis.times(c.Scale)).of(Jet{D1: c.Slope})
}
