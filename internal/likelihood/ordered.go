package likelihood

// An ordinal value has the probability F(a) - F(b), where a and b are the thresholds above and below it,
// less the predictor. F is symmetric, so the pair can be mirrored to lie in its lower half, where the
// difference keeps its digits.

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// ordered is the log probability of one value of an Ordered family.
type ordered struct {
	event
	upper, lower int // places in the factor's Reads; the last value has no upper, and the first no lower
}

func (o ordered) evaluate(e *Evaluator) *Jets {
	out := e.newJets()
	value, d1, d2 := e.claimAll(out, [3]int{o.place, o.upper, o.lower})
	for p, eta := range e.eta[o.place][:len(value)] {
		j := o.between(e, p, eta)
		value[p] = j.Value
		for k, d := range [3]float64{-j.D1 - j.E1, j.D1, j.E1} {
			if d1[k] != nil {
				d1[k][p] = d
			}
		}
		for k, d := range [6]float64{j.D2 + 2*j.DE + j.E2, -j.D2 - j.DE, j.D2, -j.DE - j.E2, j.DE, j.E2} {
			if d2[k] != nil {
				d2[k][p] = d
			}
		}
	}
	return out
}

// between returns the term at a point, with its derivatives in a and then in b.
func (o ordered) between(e *Evaluator, p int, eta float64) family.Jet2 {
	switch {
	case o.lower == graph.None:
		below, _ := o.at(e.eta[o.upper][p] - eta)
		return family.Jet2{Jet: below}
	case o.upper == graph.None:
		_, above := o.at(e.eta[o.lower][p] - eta)
		return inSecond(above)
	}
	a, b := e.eta[o.upper][p]-eta, e.eta[o.lower][p]-eta
	upper, aboveUpper := o.at(a)
	lower, aboveLower := o.at(b)
	if a+b > 0 {
		return difference(inSecond(aboveLower), family.Jet2{Jet: aboveUpper})
	}
	return difference(family.Jet2{Jet: upper}, inSecond(lower))
}

// inSecond takes a jet as one in the second of two arguments.
func inSecond(j family.Jet) family.Jet2 {
	return family.Jet2{Jet: family.Jet{Value: j.Value}, E1: j.D1, E2: j.D2}
}
