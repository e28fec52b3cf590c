package likelihood

import (
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/tail"
)

// dated is a density or an interval of a time between two dates, blurred as package observation
// explains. Each is an integral, but few of them differ, so each has a table in its predictor.
type dated struct {
	operand
	tick      float64
	low, high []float64 // as for an interval; both are nil for a density
}

// span is the bounds of an interval, or twice the value of a density.
type span struct{ low, high float64 }

func (v *dated) span(site int32) span {
	switch {
	case v.low == nil:
		y := math.Round(v.Value[v.rows[site]]/v.tick) * v.tick
		return span{y, y}
	case v.high == nil:
		return span{v.low[site], math.Inf(1)}
	}
	return span{v.low[site], v.high[site]}
}

func (v *dated) at(s span, d family.Dist, eta float64) family.Jet {
	if s.low == s.high {
		return observation.LogDated(d, s.low, v.tick, eta)
	}
	return observation.LogMass(d, s.low, s.high, v.tick, 1, eta)
}

func (v *dated) evaluate(e *Evaluator) *Jets {
	return e.evaluateRuns(&v.operand, func(r *run) {
		for i, site := range r.sites {
			s := v.span(site)
			table := v.table(r, s)
			for p, to := r.points(i); p < to; p++ {
				if x := -r.eta[p]; table != nil && table.Covers(x) {
					r.setFrom(table, p, x, e.order.Derivatives)
				} else {
					r.setExactly(p, func(d family.Dist) family.Jet { return v.at(s, d, r.eta[p]) })
				}
			}
		}
	})
}

// table returns nil if the shape differs from point to point.
func (v *dated) table(r *run, s span) *tail.Precise {
	if r.constant && r.dated[s] == nil {
		time := max(s.low, v.tick/2)
		if s.low < 0 && !math.IsInf(s.high, 1) {
			time = s.high
		}
		if r.dated == nil {
			r.dated = map[span]*tail.Precise{}
		}
		r.dated[s] = tail.NewAround(r.Stencil, time, func(d family.Dist, eta float64) family.Jet { return v.at(s, d, eta) })
	} else if !r.constant {
		return nil
	}
	return r.dated[s]
}
