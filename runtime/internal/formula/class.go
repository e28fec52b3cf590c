package formula

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

// source reads a factor's data by site.
type source struct {
	*graph.Outcome
	factor *likelihood.Factor
	family *family.Family
}

func newSource(g *graph.Graph, f *likelihood.Factor) source {
	o := &g.Outcomes[f.Outcome]
	return source{o, f, family.For(o.Family, o.Link)}
}

func (s source) value(site int32) float64  { return s.Value[s.factor.Rows[site]] }
func (s source) trials(site int32) float64 { return s.TrialsAt(int(s.factor.Rows[site])) }

func (s source) weight(site int32) float64 {
	if s.factor.Weights == nil {
		return 1
	}
	return s.factor.Weights[site]
}

// bounds returns the interval whose probability a term holds.
func (s source) bounds(site int32) (low, high float64) {
	if s.factor.Kind == graph.Unseen {
		return s.factor.High[site], math.Inf(1)
	}
	return s.factor.Low[site], s.factor.High[site]
}

// located reports whether Y or its logarithm has a law that the mean only shifts.
func (s source) located() bool {
	return s.factor.Tick == 0 && (s.family.Support == family.Real || s.family.Support == family.Positive)
}

// location returns a value on the scale on which it is located.
func (s source) location(y float64) float64 {
	if s.family.Support == family.Positive {
		return math.Log(max(y, 0))
	}
	return y
}

// Class is what terms must have in common to share a formula.
type Class struct {
	zero         bool // the value is 0, or the interval holds 0, where that makes a difference
	large        bool // a count so large that its density must be written as a deviance
	below, above bool // whether a located interval has each bound
	awkward      bool // left to float64
}

// LargeCount is the weighted count above which float32 would lose the digits of a plain density.
const LargeCount = 2500

// narrow is the width of an interval, as a share of the distribution's spread, below which the
// difference of its two tails has too few digits.
const narrow = 0.002

// Classifier returns the function that classifies a factor's terms. The distribution is a typical one.
func Classifier(g *graph.Graph, f *likelihood.Factor, d family.Dist) func(site int32) Class {
	s, inflated := newSource(g, f), f.Place(family.Zero) != graph.None
	if f.Kind == graph.Density {
		return func(site int32) (c Class) {
			y := s.value(site)
			c.zero = y == 0 && (inflated || s.family.Support == family.Compound || s.Family == poisson)
			c.awkward = y == 0 && s.located() && s.family.Support == family.Positive
			if s.family.Support == family.Bounded {
				y = min(y, s.trials(site)-y)
			}
			c.large = s.family.Support.Discrete() && s.family.Support != family.Binary && s.family.Support != family.Ordered && y*s.weight(site) > LargeCount
			return c
		}
	}
	least := 0.0
	if s.located() {
		least = narrow * (s.location(d.Quantile(0.75, 1, 0)) - s.location(d.Quantile(0.25, 1, 0)))
	}
	return func(site int32) (c Class) {
		low, high := s.bounds(site)
		if c.zero = inflated && low < 0 && high >= 0; s.located() {
			low, high = s.location(low), s.location(high)
			c.below, c.above = !math.IsInf(low, 0), !math.IsInf(high, 0)
			c.awkward = !(high-low > least) || !c.below && !c.above
		}
		return c
	}
}
