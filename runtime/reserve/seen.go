package reserve

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/forecast"
)

// seenFactor is a likelihood factor that the simulated events do not replace.
type seenFactor struct {
	*graph.Factor
	scene  *forecast.Scene
	shares [][]kernel.Vec
}

// addSeen scores a block of a factor's rows.
func (s *scorer) addSeen(f *seenFactor, b *forecast.Block) {
	share, k, o := f.shares[b.Number], f.Outcome, &s.g.Outcomes[f.Outcome]
	clear(share)
	var slopes []kernel.Vec
	switch {
	case f.Kind == graph.Density && forecast.IsEvent(o):
		slopes = s.eventSlopes(b, k)
	case f.Kind == graph.Density && s.dists[k].DensityCurve(1, 1).Basis != family.NoBasis:
		slopes = s.curveSlopes(share, b, k)
	default:
		slopes = s.factorSlopes(share, b, f.Factor)
	}
	s.addSlopes(share, b, k, b.Rows(), slopes)
}

// curveSlopes is factorSlopes for a density with a curve, which spares each lane the logarithms.
func (s *scorer) curveSlopes(share []kernel.Vec, b *forecast.Block, k int) []kernel.Vec {
	o, slopes := &s.g.Outcomes[k], b.Scratch()
	for i, row := range b.Rows() {
		y, n := o.Value[row], o.TrialsAt(int(row))
		curve, nudged := s.dists[k].DensityCurve(y, n), family.Curve{}
		if s.nudged[k] != nil {
			nudged = s.nudged[k].DensityCurve(y, n)
		}
		for lane := range kernel.Lanes {
			eta := b.Eta(k, i, lane)
			jet := curve.At(eta)
			slopes[i][lane] = float32(jet.D1)
			if s.nudged[k] != nil {
				share[s.open.Layout.Shape[k]][lane] += float32((nudged.At(eta).Value - jet.Value) / s.nudges[k])
			}
		}
	}
	return slopes
}

// factorSlopes returns the derivatives of any factor in its outcome's predictor, and adds all its
// other derivatives to the share.
func (s *scorer) factorSlopes(share []kernel.Vec, b *forecast.Block, f *graph.Factor) []kernel.Vec {
	k, o := f.Outcome, &s.g.Outcomes[f.Outcome]
	slopes, eventSlopes := b.Scratch(), b.Scratch()
	for i, row := range b.Rows() {
		at, n := b.From+i, o.TrialsAt(int(row))
		for lane := range kernel.Lanes {
			eta, weight := b.Eta(k, i, lane), 1.0
			of := func(d family.Dist) family.Jet {
				switch f.Kind {
				case graph.Density:
					return d.LogDensity(o.Value[row], n, eta)
				case graph.Unseen:
					return d.LogCDF(f.High[at], n, eta)
				}
				return family.LogMass(d, f.Low[at], f.High[at], n, eta)
			}
			switch f.Kind {
			case graph.Window:
				weight = -1
			case graph.Unseen: // the derivative of log(1 - p F) is -p F / (1 - p F) times that of log(p F)
				p := s.dists[o.Given].LogDensity(1, 1, b.Eta(o.Given, i, lane))
				weight = -1 / math.Expm1(max(-p.Value-of(s.dists[k]).Value, 1e-15))
				eventSlopes[i][lane] = float32(weight * p.D1)
			}
			slopes[i][lane] = s.differentiate(share, lane, k, weight, of)
		}
	}
	if f.Kind == graph.Unseen {
		s.addSlopes(share, b, o.Given, b.Rows(), eventSlopes)
	}
	return slopes
}
