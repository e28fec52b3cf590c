package formula

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
)

// mostTables bounds the memory that a formula's tables take.
const mostTables = 1024

// record is all that a term reads of its row. A density has its value as both bounds.
type record struct{ low, high, trials float64 }

// alike serves any part whose further parameters are the same in all rows. Rows with the same record
// share a table of it, in the mean's predictor.
func (w *writer) alike() (value, bool) {
	var names []string
	var on []value
	for _, name := range []string{likelihood.Shape, likelihood.Lower, likelihood.Upper} {
		if place := w.factor.Place(name); place != graph.None {
			names, on = append(names, name), append(on, w.arguments[place])
		}
	}
	keys, records := number(w.sites, w.record)
	if len(records) > mostTables || slices.ContainsFunc(on, func(v value) bool { return !v.Shared() }) {
		return value{}, false
	}
	eta := w.centred(func(site int32) float64 { return w.centre(w.record(site)) })
	if w.family.Support == family.Ordered { // its thresholds may lie anywhere, so the table is counted from one
		eta = eta.Sub(on[0])
	}
	return eta.Table(func(free []float64, key int32) (func(float64) float64, float64) {
		d, r := w.dist(names, free), records[key]
		if d == nil {
			return func(float64) float64 { return math.Inf(-1) }, 1
		}
		centre := w.centre(r)
		if w.family.Support == family.Ordered {
			centre = free[0]
		}
		return func(x float64) float64 { return w.logProbability(d, r, centre+x) }, width(d, r.trials, centre)
	}, keys, on...), true
}

func (w *writer) record(site int32) record {
	if w.factor.Kind != graph.Density {
		low, high := w.bounds(site)
		return record{low, high, w.trials(site)}
	}
	y := w.value(site)
	if tick := w.factor.Tick; tick > 0 {
		y = math.Round(y/tick) * tick
	} else if w.family.Support == family.Ordered && w.factor.Place(likelihood.Lower) != graph.None {
		y = 2 // a factor knows only the thresholds next to its value
	}
	return record{y, y, w.trials(site)}
}

// dist returns the distribution with those further parameters, or nil if thresholds are out of order.
func (w *writer) dist(names []string, free []float64) family.Dist {
	build, shape := w.family.New, 0.0
	var thresholds []float64
	for i, name := range names {
		if name == likelihood.Shape {
			shape = w.family.NaturalShape(free[i])
		} else {
			thresholds = append(thresholds, free[i])
		}
	}
	if !slices.IsSorted(thresholds) {
		return nil
	}
	if thresholds != nil {
		build = w.family.With(thresholds)
	}
	return build(w.Link, shape)
}

func (w *writer) logProbability(d family.Dist, r record, eta float64) float64 {
	switch tick := w.factor.Tick; {
	case w.factor.Kind != graph.Density:
		return observation.LogMass(d, r.low, r.high, tick, r.trials, eta).Value
	case tick > 0:
		return observation.LogDated(d, r.low, tick, eta).Value
	}
	return d.LogDensity(r.low, r.trials, eta).Value
}

// centre is about the predictor at which a record's probability bends most sharply.
func (w *writer) centre(r record) float64 {
	bound := r.high
	if math.IsInf(bound, 1) {
		bound = r.low
	}
	switch w.family.Support {
	case family.Count:
		return math.Log(max(bound, 0) + 1)
	case family.Positive:
		if bound = max(bound, w.factor.Tick/2); bound > 0 {
			return math.Log(bound)
		}
	}
	return 0
}

// width follows the change in the predictor that moves the mean by a standard deviation.
func width(d family.Dist, trials, centre float64) float64 {
	const step = 0.01
	spread := math.Sqrt(d.Variance(trials, centre)) * step / (d.Mean(trials, centre+step) - d.Mean(trials, centre))
	if !(spread < 1) {
		spread = 1
	}
	return 0.4 * spread
}
