package likelihood

// The EM algorithm completes what a mixture hides, and maximizes the expected log-likelihood of the
// data so completed.

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Pending returns, at each point of an Unseen factor, the probability that the event has happened
// and is still to be seen. The arguments and the life of the result are as for Evaluate.
func (e *Evaluator) Pending(f *Factor, sites []int32, eta [][]float64) []float64 {
	e.Evaluate(f, sites, eta, Order{Derivatives: 1})
	return e.posterior
}

// Complete returns the factors that stand for an Unseen one, given for each of its sites the
// probability that the event is pending, and the delay that it would then have.
func (m *Model) Complete(f *Factor, pending, delays []float64) (event, delay Factor) {
	event = m.NewFactor(graph.Factor{Outcome: m.g.Outcomes[f.Outcome].Given, Rows: f.Rows})
	event.root = &expectation{m.operand(&event, event.Outcome), pending}
	delay = m.NewFactor(graph.Factor{Outcome: f.Outcome, Rows: f.Rows})
	delay.root, delay.Weights = newDensity(m.operand(&delay, delay.Outcome), delays), pending
	return event, delay
}

// expectation is the mean log density of a binary outcome that is 1 with a given probability.
type expectation struct {
	operand
	probability []float64 // by site
}

func (x *expectation) evaluate(e *Evaluator) *Jets { return e.evaluateRuns(&x.operand, x.fill) }

func (x *expectation) fill(r *run) {
	c, isLogit := curves{{Basis: family.Softplus, Slope: 1, Scale: -1}}, x.Link == logit
	for i, site := range r.sites {
		w := x.probability[site]
		from, to := r.points(i)
		if c[0].Linear = w; isLogit {
			r.setCurve(&c, from, to)
			continue
		}
		for p := from; p < to; p++ {
			var sum family.Jet
			for y, weight := range [2]float64{1 - w, w} {
				if weight > 0 {
					j := r.Dist().LogDensity(float64(y), 1, r.eta[p])
					sum = family.Jet{Value: sum.Value + weight*j.Value, D1: sum.D1 + weight*j.D1, D2: sum.D2 + weight*j.D2}
				}
			}
			r.set(p, sum)
		}
	}
}
