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
		if o.family.Support != family.Positive {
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
	var logLow []float64
	if len(v.low)*e.each >= fewestTabled {
		logLow = v.logLow()
	}
	return e.evaluateRuns(&v.operand, func(r *run) { v.fill(r, logLow, e.order.Derivatives) })
}

func (v *interval) fill(r *run, logLow []float64, derivatives int) {
	tabled := logLow != nil && r.constant && (v.high == nil || v.high[r.site] > math.MaxFloat64)
	if tabled && r.survival == nil {
		r.survival = tail.NewSurvival(r.Stencil)
	}
	for p := r.from; p < r.to; p++ {
		if tabled {
			x := logLow[r.site] - r.eta[p]
			if j, ok := r.survival.At(x, derivatives); ok {
				if r.set(p, j); r.shape != nil {
					first, mixed, second := r.survival.InShape(x)
					r.setShape(p, first, mixed, second)
				}
				continue
			}
		}
		low, high := v.bounds(r.site)
		r.setExactly(p, func(d family.Dist) family.Jet { return family.LogMass(d, low, high, v.trials(r.site), r.eta[p]) })
	}
}
