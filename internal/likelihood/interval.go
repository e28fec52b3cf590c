package likelihood

import (
	"math"
	"sync"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/tail"
)

// interval is log P(low < Y <= high). The upper tail of a positive family is read from a table.
type interval struct {
	operand
	low, high []float64        // by site; a nil high is infinite
	logLow    func() []float64 // nil unless the family is positive
}

func newInterval(o operand, low, high []float64) *interval {
	return &interval{o, low, high, sync.OnceValue(func() []float64 {
		if !o.positive() {
			return nil
		}
		logs := make([]float64, len(low))
		for site, bound := range low {
			logs[site] = math.Log(max(0, bound))
		}
		return logs
	})}
}

func (v *interval) bounds(site int32) (low, high float64) {
	if v.high == nil {
		return v.low[site], math.Inf(1)
	}
	return v.low[site], v.high[site]
}

func (v *interval) evaluate(e *Evaluator) *Jets {
	const fewestTabled = 2048 // fewer points do not repay a table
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
			x := r.value[p]
			if !open || !table.Covers(x) {
				v.setExactly(r, site, p)
			} else {
				r.setFrom(table, p, x, derivatives)
			}
		}
	}
}

func (v *interval) setExactly(r *run, site int32, p int) {
	low, high := v.bounds(site)
	r.setExactly(p, func(d family.Dist) family.Jet { return family.LogMass(d, low, high, v.trials(site), r.eta[p]) })
}
