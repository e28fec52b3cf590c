package reserve

// The score of the simulated events. Derivatives in a response's own predictor are the family's; those
// in its shapes and further predictors are central differences.

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// differenceStep is half the width of those differences, on a free scale.
const differenceStep = 1e-4

// shape is a constant of a distribution, a step to either side of its estimate.
type shape struct {
	place  int
	values [2][]float64
	dists  [2]family.Dist // nil where they differ from row to row
}

func (s *scorer) newShapes(k int) (shapes []shape) {
	model := s.open.Model
	for _, owner := range append(s.g.FurtherOf(k), k) {
		if s.open.Layout.Shape[owner] == graph.None || s.g.Outcomes[k].Further != nil {
			continue
		}
		own := shape{place: s.open.Layout.Shape[owner]}
		for side, step := range []float64{-differenceStep, differenceStep} {
			free := slices.Clone(s.free)
			free[own.place] += step
			if own.values[side] = model.Natural(free); model.Varying(k) == nil {
				own.dists[side] = model.Dist(k, own.values[side])
			}
		}
		shapes = append(shapes, own)
	}
	return shapes
}

// addOpen scores a block of open rows as if no event were to come. It returns the slopes of one such failure.
func (s *scorer) addOpen(b *forecast.Block, weights []kernel.Vec) (failures []kernel.Vec) {
	clear(s.shares[b.Number])
	failures = b.FailureSlopes(s.event.Outcome)
	s.chain(s.shares[b.Number], b, s.event.Outcome, b.Product(weights, failures))
	return failures
}

// addArrivals scores a block's simulated events, each in the place of a failure.
func (s *scorer) addArrivals(b *forecast.Block, failures []kernel.Vec, a *arrivals) {
	if len(a.rows) == 0 {
		return
	}
	a.score = append(a.score, make([]kernel.Vec, len(s.values))...)
	s.addSimulated(b, a, s.event.Outcome, failures, func(int) float64 { return 1 })
	s.addSimulated(b, a, s.event.Delay, nil, func(e int) float64 { return a.exact[e] })
	for m := 1; m < len(s.measures); m++ {
		s.addSimulated(b, a, s.measures[m], nil, func(e int) float64 { return a.values[e*len(s.measures)+m] })
	}
}

// chainAt is chain for one lane of one row.
func (s *scorer) chainAt(share []kernel.Vec, b *forecast.Block, k, i, lane int, slope float32) {
	o, layout := &s.g.Outcomes[k], s.open.Layout
	width := len(o.Coefficients)
	for j, x := range s.design[k][int(b.Rows()[i])*width:][:width] {
		share[layout.Coefficients[k]+j][lane] += slope * x
	}
	for j := range o.Loadings {
		share[layout.Loadings[k]+j][lane] += slope * b.MultiplierAt(k, j, i, lane)
	}
}

// addSimulated scores an outcome's value in each simulated event, less any slopes that it replaces.
func (s *scorer) addSimulated(b *forecast.Block, a *arrivals, k int, replaced []kernel.Vec, value func(e int) float64) {
	model, terms, share := s.open.Model, s.open.DelayTerms[k], a.score
	varying := model.Varying(k)
	etas := make([]float64, len(varying))
	for e := range a.rows {
		i, lane := int(a.rows[e]), int(a.lanes[e])
		row, y, eta := b.Predictors.Observed(k, b.From+i), value(e), b.Eta(k, i, lane)+terms.At(s.values, a.delays[e])
		density := func(d family.Dist) family.Jet {
			if k == s.event.Delay {
				return d.LogDensity(y, row.Trials, eta)
			}
			return row.LogDensity(d, y, eta)
		}
		slope := func(d [2]family.Dist) float32 {
			return float32((density(d[1]).Value - density(d[0]).Value) / (2 * differenceStep))
		}
		jet := density(b.Dist(k, i, lane))
		if math.IsInf(jet.Value, 0) {
			continue
		}
		own := float32(jet.D1)
		if replaced != nil {
			own -= replaced[i][lane]
		}
		s.chainAt(share, b, k, i, lane, own)
		for j, p := range varying {
			etas[j] = b.Eta(p, i, lane)
		}
		for j, centre := range etas {
			var sides [2]family.Dist
			for side := range sides {
				etas[j] = centre + float64(2*side-1)*differenceStep
				sides[side] = model.Dist(k, s.values, etas...)
			}
			etas[j] = centre
			s.chainAt(share, b, varying[j], i, lane, slope(sides))
		}
		for _, own := range s.shapes[k] {
			for side := 0; varying != nil && side < len(own.dists); side++ {
				own.dists[side] = model.Dist(k, own.values[side], etas...)
			}
			share[own.place][lane] += slope(own.dists)
		}
		if terms != nil { // an open row has 0 in their columns
			for _, term := range terms.Terms {
				share[term.Place][lane] += float32(jet.D1 * term.OfDelay.At(a.delays[e]))
			}
		}
	}
}
