package likelihood

import (
	"math"
	"sync"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/tail"
)

// interval is log P(low < Y <= high). A positive family reads it from a table of its upper tail.
type interval struct {
	operand
	low, high       []float64        // by site; a nil high is infinite
	logLow, logHigh func() []float64 // nil unless the family is positive
}

func newInterval(o operand, low, high []float64) *interval {
	logsOf := func(bounds []float64) func() []float64 {
		return sync.OnceValue(func() []float64 {
			if !o.positive() {
				return nil
			}
			logs := make([]float64, len(bounds))
			for site, bound := range bounds {
				logs[site] = math.Log(max(0, bound))
			}
			return logs
		})
	}
	return &interval{o, low, high, logsOf(low), logsOf(high)}
}

func (v *interval) bounds(site int32) (low, high float64) {
	if v.high == nil {
		return v.low[site], math.Inf(1)
	}
	return v.low[site], v.high[site]
}

func (v *interval) evaluate(e *Evaluator) *Jets {
	const fewestTabled = 2048 // fewer points do not repay a table
	if v.shapeVaries {
		if survival := v.family.Direct[v.Link].Survival; survival != nil {
			return v.evaluateDirectly(e, survival)
		}
	}
	return e.evaluateRuns(&v.operand, func(r *run) {
		if v.positive() && r.constant && len(v.low)*r.each >= fewestTabled {
			v.fillTabled(r, e.order.Derivatives)
			return
		}
		for i, site := range r.sites {
			for p, to := r.points(i); p < to; p++ {
				v.setExactly(r, site, p)
			}
		}
	})
}

func (v *interval) fillTabled(r *run, derivatives int) {
	if r.survival == nil {
		r.survival = tail.NewSurvival(r.Stencil)
	}
	// The table's arguments are gathered first, so that the loads overlap.
	table, logLow := r.survival, v.logLow()
	for i, site := range r.sites {
		for p, to := r.points(i); p < to; p++ {
			r.value[p] = logLow[site] - r.eta[p]
		}
	}
	for i, site := range r.sites {
		open := v.high == nil || v.high[site] > math.MaxFloat64
		for p, to := r.points(i); p < to; p++ {
			if x := r.value[p]; open && table.Covers(x) {
				r.setFrom(table, p, x, derivatives)
			} else if open || !r.setBetween(table, p, x, v.logHigh()[site]-r.eta[p]) {
				v.setExactly(r, site, p)
			}
		}
	}
}

// setBetween evaluates one point as the difference of two upper tails, unless that would cost too many of
// the table's digits.
func (r *run) setBetween(table *tail.Precise, p int, low, high float64) bool {
	const leastGap = 1e-3
	read := func(x float64) (j family.Jet2) {
		if !math.IsInf(x, -1) {
			if j.Jet = table.At(x, 2); r.shape != nil {
				j.E1, j.DE, j.E2 = table.InShape(x)
			}
		}
		return j
	}
	if !table.Covers(high) || !table.Covers(low) && !math.IsInf(low, -1) {
		return false
	}
	a, b := read(low), read(high)
	r.setBoth(p, difference(a, b))
	return a.Value-b.Value > leastGap
}

// evaluateDirectly takes the family's own derivatives in its shape.
func (v *interval) evaluateDirectly(e *Evaluator, survival func(y, eta, free float64) family.Jet2) *Jets {
	out := e.newJets()
	r, shapes := e.newRun(out, &v.operand), e.eta[v.shape]
	for i, site := range e.sites {
		low, high := v.bounds(site)
		for p := i * e.each; p < (i+1)*e.each; p++ {
			var j family.Jet2
			if low > 0 || low > math.Inf(-1) && !v.positive() {
				j = survival(low, r.eta[p], shapes[p])
			}
			if !math.IsInf(high, 1) {
				j = difference(j, survival(high, r.eta[p], shapes[p]))
			}
			r.setBoth(p, j)
		}
	}
	return out
}

// difference returns log(A - B) from log A and log B. It is a mixture with the weights w and 1 - w, of
// which the second is negative.
func difference(a, b family.Jet2) family.Jet2 {
	share := -math.Expm1(b.Value - a.Value)
	switch {
	case !(share > 0):
		return family.Jet2{Jet: family.Jet{Value: math.Inf(-1)}}
	case share == 1: // the derivatives of B may be infinite
		return a
	}
	odds := (1 - share) / share // w - 1
	d, e := a.D1-b.D1, a.E1-b.E1
	second := func(a, b, x, y float64) float64 { return a + odds*(a-b-x/share*y) }
	return family.Jet2{
		Jet: family.Jet{Value: a.Value + math.Log(share), D1: a.D1 + odds*d, D2: second(a.D2, b.D2, d, d)},
		E1:  a.E1 + odds*e, DE: second(a.DE, b.DE, d, e), E2: second(a.E2, b.E2, e, e),
	}
}

func (v *interval) setExactly(r *run, site int32, p int) {
	low, high := v.bounds(site)
	r.setExactly(p, func(d family.Dist) family.Jet { return family.LogMass(d, low, high, v.trials(site), r.eta[p]) })
}
