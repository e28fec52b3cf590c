package family

import "math"

// located is a positive family as a function of its free shape: stretch (log Y - eta + shift) follows a law
// that does not depend on the shape, so the chain rule gives all derivatives.
type located struct {
	law   law
	sign  float64                // the stretch is exp(sign × free)
	shift func(free float64) Jet // nil for 0
}

// through returns a function of the standardized log value.
func (l located) through(at func(z float64) Jet, logY, eta, free float64) Jet2 {
	var shift Jet
	if l.shift != nil {
		shift = l.shift(free)
	}
	stretch := math.Exp(l.sign * free)
	z := stretch * (logY - eta + shift.Value)
	z1, z2, g := l.sign*z+stretch*shift.D1, z+stretch*(2*l.sign*shift.D1+shift.D2), at(z)
	return Jet2{g.of(Jet{D1: -stretch}), g.D1 * z1, -stretch * (g.D2*z1 + l.sign*g.D1), g.D2*z1*z1 + g.D1*z2}
}

func (l located) density(y, eta, free float64) Jet2 {
	logY := math.Log(y)
	j := l.through(l.law.density().At, logY, eta, free)
	j.Value, j.E1 = j.Value+l.sign*free-logY, j.E1+l.sign
	return j
}

func (l located) survival(y, eta, free float64) Jet2 {
	return l.through(l.law.upper, math.Log(y), eta, free)
}

func (l located) direct() Direct { return Direct{l.density, l.survival} }
