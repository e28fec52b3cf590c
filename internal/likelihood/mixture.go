package likelihood

// A mixture is log(p A + (1 - p) B), where p is the probability of a hidden binary event. Let a and
// b be the logarithms of the two summands, and w the share of the first, which is the event's
// posterior probability. Then, as in Louis (1982), the gradient is w a' + (1 - w) b' and the
// Hessian is w a'' + (1 - w) b'' + w (1 - w) (a' - b') (a' - b')ᵀ.

import (
	"math"

	"github.com/tci/tci/internal/family"
)

// mixture has the parts A and B, neither of which reads the event's predictor.
type mixture struct {
	event       operand
	ifSo, ifNot part
}

// certainty is log 1.
type certainty struct{}

func (certainty) evaluate(e *Evaluator) *Jets { return e.newJets() }

const logit = "logit(p)"

func (m *mixture) evaluate(e *Evaluator) *Jets {
	a, b, out := m.ifSo.evaluate(e), m.ifNot.evaluate(e), e.newJets()
	w, rest := m.mix(e, e.claim(&out.Value), a, b)
	e.posterior = w
	for l := range e.active {
		blend(e.claim(&out.D1[l]), w, rest, a.D1[l], b.D1[l])
		for k := 0; k <= l && e.order.Derivatives > 1; k++ {
			at := Pair(k, l)
			d := e.claim(&out.D2[at])
			blend(d, w, rest, a.D2[at], b.D2[at])
			ak, bk, al, bl := a.D1[k][:len(d)], b.D1[k][:len(d)], a.D1[l][:len(d)], b.D1[l][:len(d)]
			for p := range d {
				if variance := w[p] * rest[p]; variance > 0 {
					d[p] += variance * (ak[p] - bk[p]) * (al[p] - bl[p])
				}
			}
		}
	}
	return out
}

// blend sets dst to w a + rest b. A case without probability may have infinite derivatives.
func blend(dst, w, rest, a, b []float64) {
	w, rest, a, b = w[:len(dst)], rest[:len(dst)], a[:len(dst)], b[:len(dst)]
	for p := range dst {
		switch {
		case w[p] == 0:
			dst[p] = b[p]
		case rest[p] == 0:
			dst[p] = a[p]
		default:
			dst[p] = w[p]*a[p] + rest[p]*b[p]
		}
	}
}

// mix fills in the mixture's value, and gives a and b the derivatives of log p and log(1 - p).
// It returns w and 1 - w.
func (m *mixture) mix(e *Evaluator, value []float64, a, b *Jets) (w, rest []float64) {
	k, isLogit, event := m.event.mean, m.event.Link == logit, e.law(&m.event, 0).Dist()
	a1, b1, a2, b2 := e.claim(&a.D1[k]), e.claim(&b.D1[k]), e.claim(&a.D2[Pair(k, k)]), e.claim(&b.D2[Pair(k, k)])
	w, rest = e.newColumn(), e.newColumn()
	for p, eta := range e.eta[k][:len(value)] {
		// The event's probabilities are exp(so.Value) / total and exp(not.Value) / total.
		var so, not family.Jet
		total := 1.0
		if isLogit {
			odds := math.Exp(-math.Abs(eta))
			total += odds
			large := 1 / total
			small := odds * large
			so, not = family.Jet{Value: eta, D1: large, D2: -small * large}, family.Jet{D1: -small, D2: -small * large}
			if eta > 0 {
				so.Value, not.Value, so.D1, not.D1 = 0, -eta, small, -large
			}
		} else {
			so, not = event.LogDensity(1, 1, eta), event.LogDensity(0, 1, eta)
		}
		top, other := not.Value+b.Value[p], so.Value+a.Value[p]
		likelier := other > top
		if likelier {
			top, other = other, top
		}
		ratio := 0.0
		if !math.IsInf(other, -1) {
			ratio = math.Exp(other - top)
		}
		if value[p] = top + math.Log((1+ratio)/total); a1 == nil {
			continue
		}
		large := 1 / (1 + ratio)
		if w[p], rest[p] = ratio*large, large; likelier {
			w[p], rest[p] = rest[p], w[p]
		}
		if a1[p], b1[p] = so.D1, not.D1; a2 != nil {
			a2[p], b2[p] = so.D2, not.D2
		}
	}
	return w, rest
}
