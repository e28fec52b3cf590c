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
	event       event
	ifSo, ifNot part
}

// event is a yes or a no, whose probability is a function of one predictor.
type event struct {
	place int
	link  family.Dist // that of a Bernoulli outcome; nil stands for the logit
}

func newEvent(o operand) event {
	if o.Link == logit {
		return event{place: o.mean}
	}
	return event{o.mean, family.Lookup("bernoulli").New(o.Link, 0)}
}

// at returns the log probabilities of yes and of no.
func (v event) at(eta float64) (so, not family.Jet) {
	if v.link != nil {
		return v.link.LogDensity(1, 1, eta), v.link.LogDensity(0, 1, eta)
	}
	odds, above := exp(-math.Abs(eta)), (eta+math.Abs(eta))/2
	logTotal, large := log1p(odds), 1/(1+odds)
	yes, no := odds*large, large
	if eta > 0 {
		yes, no = no, yes
	}
	return family.Jet{Value: eta - above - logTotal, D1: no, D2: -yes * no}, family.Jet{Value: -above - logTotal, D1: -yes, D2: -yes * no}
}

// given is a log probability that is known for each site.
type given []float64

func (logs given) evaluate(e *Evaluator) *Jets {
	out := e.newJets()
	value := e.claim(&out.Value)
	for i, site := range e.sites {
		for p := range e.each {
			value[i*e.each+p] = logs[site]
		}
	}
	return out
}

// certainty is log 1.
type certainty struct{}

func (certainty) evaluate(e *Evaluator) *Jets { return e.newJets() }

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
	k := m.event.place
	a1, b1, a2, b2 := e.claim(&a.D1[k]), e.claim(&b.D1[k]), e.claim(&a.D2[Pair(k, k)]), e.claim(&b.D2[Pair(k, k)])
	w, rest = e.newColumn(), e.newColumn()
	var so, not family.Jet
	for p, eta := range e.eta[k][:len(value)] {
		if p == 0 || eta != e.eta[k][p-1] {
			so, not = m.event.at(eta)
		}
		if w[p], rest[p] = so.Value+a.Value[p], not.Value+b.Value[p]; a1 != nil {
			if a1[p], b1[p] = so.D1, not.D1; a2 != nil {
				a2[p], b2[p] = so.D2, not.D2
			}
		}
	}
	// So far w and rest hold the logarithms of the summands. Short loops let the points overlap.
	for p := range value {
		top, other := rest[p], w[p]
		likelier := other > top
		if likelier {
			top, other = other, top
		}
		ratio := 0.0
		if !(other < -math.MaxFloat64) {
			ratio = exp(other - top)
		}
		if value[p] = top + log1p(ratio); e.active > 0 {
			large := 1 / (1 + ratio)
			if w[p], rest[p] = ratio*large, large; likelier {
				w[p], rest[p] = rest[p], w[p]
			}
		}
	}
	return w, rest
}
