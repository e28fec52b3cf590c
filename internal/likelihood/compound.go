package likelihood

// The log density of a Tweedie value is log(W / y) - exp A - exp B, where the series W depends on the
// dispersion φ and the power 1 + q alone, and
//
//	A = log y - q eta - log(φ q),  B = (1 - q) eta - log(φ (1 - q)).
//
// A value of 0 has the last part only. A method tries many means for each φ and q, so W is remembered.

import (
	"sync/atomic"

	"github.com/tci/tci/internal/family"
)

// compound is the density of a Compound family.
type compound struct {
	operand
	power  int                   // its place in the factor's Reads
	summed []atomic.Pointer[sum] // by site, the last that any evaluator worked out
}

// sum is log(W / y) at a free dispersion and power.
type sum struct {
	dispersion, power float64
	family.Jet2
}

func newCompound(o operand, power int) *compound {
	return &compound{o, power, make([]atomic.Pointer[sum], len(o.rows))}
}

// sum returns the series at a site. It depends on its arguments alone, whoever worked it out.
func (c *compound) sum(series *family.TweedieSeries, site int32, dispersion, power float64) *sum {
	s := c.summed[site].Load()
	if s == nil || s.dispersion != dispersion || s.power != power {
		s = &sum{dispersion, power, series.At(c.Value[c.rows[site]], dispersion)}
		c.summed[site].Store(s)
	}
	return s
}

func (c *compound) evaluate(e *Evaluator) *Jets {
	out, places := e.newJets(), [3]int{c.mean, c.shape, c.power}
	value, d1, d2 := e.claimAll(out, places)
	power := e.eta[c.power][0]
	if e.series == nil || e.power != power {
		e.series, e.power = family.NewTweedieSeries(power), power
	}
	q, rest := e.series.Q, e.series.Rest
	v, overQ, overRest, means, dispersions := q*rest, 1/q, 1/rest, e.eta[c.mean], e.eta[c.shape]
	var none sum
	summed := !e.order.NoValue || d1[1] != nil
	for i, site := range e.sites {
		y, s := c.Value[c.rows[site]], &none
		for p := i * e.each; p < (i+1)*e.each; p++ {
			eta, dispersion := means[p], dispersions[p]
			a, b := 0.0, exp(rest*eta-dispersion)*overRest
			if y > 0 {
				if a = y * exp(-q*eta-dispersion) * overQ; summed && (s == &none || s.dispersion != dispersion) {
					s = c.sum(e.series, site, dispersion, power)
				}
			}
			if value[p] = s.Value - a - b; d1[0] == nil {
				continue
			}
			a1, b1 := -v*eta-rest, -v*eta+q // of A and B in the free power
			if d1[0][p] = q*a - rest*b; d1[1] != nil {
				d1[1][p] = s.D1 + a + b
			}
			if d1[2] != nil {
				d1[2][p] = s.E1 - a*a1 - b*b1
			}
			if d2[0] == nil {
				continue
			}
			if d2[0][p] = -q*q*a - rest*rest*b; d2[1] != nil {
				d2[1][p], d2[2][p] = rest*b-q*a, s.D2-a-b
			}
			if d2[3] != nil {
				d2[3][p], d2[4][p] = a*(v+q*a1)+b*(v-rest*b1), s.DE+a*a1+b*b1
				d2[5][p] = s.E2 - a*a1*a1 - b*b1*b1 - (a+b)*v*(1-(rest-q)*eta)
			}
		}
	}
	return out
}
