package likelihood

import (
	"math"
	"slices"
	"sync"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// density is log f(y) at an outcome's values.
type density struct {
	operand
	imputed []float64 // by site; if not nil, these stand for the values
	basis   family.Basis
	// direct is set where the family's own Density is used: there is no curve, or no one shape for which to make it.
	direct bool
	// locations gives y by site for a location family, or log y for one that is so in log Y.
	// All sites then share one curve, in eta less the location. For other families it is nil.
	locations func() []float64
}

func newDensity(o operand, imputed []float64) *density {
	d := &density{operand: o, imputed: imputed, basis: o.family.New(o.Link, o.family.NaturalShape(0)).DensityCurve(1, 1).Basis}
	d.direct = o.family.Direct[o.Link].Density != nil && (d.basis == family.NoBasis || o.shapeVaries)
	if o.positive() && !(o.family.FiniteAtZero && slices.Contains(o.Value, 0)) || o.Link == identity {
		d.locations = sync.OnceValue(func() []float64 {
			locations := make([]float64, len(o.rows))
			for site := range locations {
				if locations[site] = d.value(int32(site)); o.positive() {
					locations[site] = math.Log(locations[site])
				}
			}
			return locations
		})
	}
	return d
}

func (d *density) value(site int32) float64 {
	if d.imputed != nil {
		return d.imputed[site]
	}
	return d.Value[d.rows[site]]
}

func (d *density) evaluate(e *Evaluator) *Jets {
	switch {
	case d.direct:
		return d.evaluateDirectly(e)
	case d.basis == family.NoBasis:
		return e.evaluateRuns(&d.operand, d.fillExactly)
	case d.locations != nil:
		return e.evaluateRuns(&d.operand, d.fillLocated)
	}
	return e.evaluateRuns(&d.operand, d.fillCurves)
}

// evaluateDirectly takes the family's own derivatives in its shape.
func (d *density) evaluateDirectly(e *Evaluator) *Jets {
	out := e.newJets()
	r, shapes, density := e.newRun(out, &d.operand), e.eta[d.shape], d.family.Direct[d.Link].Density
	for i, site := range e.sites {
		y := d.value(site)
		for p := i * e.each; p < (i+1)*e.each; p++ {
			r.setBoth(p, density(y, r.eta[p], shapes[p]))
		}
	}
	return out
}

func (d *density) fillExactly(r *run) {
	for i, site := range r.sites {
		y, n := d.value(site), d.trials(site)
		for p, to := r.points(i); p < to; p++ {
			r.setExactly(p, func(dist family.Dist) family.Jet { return dist.LogDensity(y, n, r.eta[p]) })
		}
	}
}

func (d *density) fillLocated(r *run) {
	locations, eta, origin := d.locations(), r.eta, 0.0
	for i, site := range r.sites {
		for p, to := r.points(i); p < to; p++ {
			r.value[p] = eta[p] - locations[site]
		}
	}
	if d.positive() {
		origin = 1
	}
	r.eta = r.value
	r.setCurve(r.densityCurves(0, origin, 1), r.from, r.from+len(r.sites)*r.each)
	r.eta = eta
	for i := 0; d.positive() && i < len(r.sites); i++ {
		for p, to := r.points(i); p < to; p++ {
			r.value[p] -= locations[r.sites[i]] // the Jacobian
		}
	}
}

func (d *density) fillCurves(r *run) {
	const mostCount, mostTrials = 255, 31 // the curves of small counts are remembered
	for i, site := range r.sites {
		y, n, place := d.value(site), d.trials(site), graph.None
		if k := int(y); r.constant && float64(k) == y && k >= 0 {
			if d.Trials == nil && k <= mostCount {
				place = k
			} else if n <= mostTrials && y <= n {
				place = Pair(k, int(n))
			}
		}
		from, to := r.points(i)
		r.setCurve(r.densityCurves(place, y, n), from, to)
	}
}

// densityCurves returns the density at y in n trials. Unless place is graph.None, the law keeps it there.
func (r *run) densityCurves(place int, y, n float64) *curves {
	if uint(place) < uint(len(r.densities)) && r.densities[place][0].Basis != family.NoBasis {
		return &r.densities[place]
	}
	c := &r.spare
	if place != graph.None {
		r.densities = append(r.densities, make([]curves, max(0, place+1-len(r.densities)))...)
		c = &r.densities[place]
	} else if r.shape == nil {
		c[0] = r.Dist().DensityCurve(y, n)
		return c
	}
	*c = r.Curves(func(dist family.Dist) family.Curve { return dist.DensityCurve(y, n) })
	return c
}
