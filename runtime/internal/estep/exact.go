package estep

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/tail"
)

// impossible stands for a log-likelihood of minus infinity; sums of it stay finite in float32.
const impossible = -1e25

// Term is a factor's log-likelihood, with its derivatives in each predictor that it reads.
// Of the second derivatives it has those in one predictor twice.
type Term struct {
	Value  float64
	D1, D2 [2]float64
}

// Site is one likelihood factor. Low and High are as in [graph.Factor].
type Site struct {
	Kind                     graph.FactorKind
	Value, Trials, Low, High float64
}

// SiteOf returns the factor of a row from parallel slices of bounds, either of which may be nil.
func SiteOf(kind graph.FactorKind, o *graph.Outcome, row int, low, high []float64, i int) Site {
	s := Site{Kind: kind, Value: o.Value[row], Trials: o.TrialsAt(row)}
	if low != nil {
		s.Low = low[i]
	}
	if high != nil {
		s.High = high[i]
	}
	return s
}

// At evaluates the factor in float64. The event's distribution is used by an unseen factor only.
func (s Site) At(d, event family.Dist, eta [2]float64) Term {
	var jet family.Jet
	switch s.Kind {
	case graph.Density:
		jet = d.LogDensity(s.Value, s.Trials, eta[0])
	case graph.Mass:
		jet = family.LogMass(d, s.Low, s.High, s.Trials, eta[0])
	case graph.Window:
		jet = family.LogMass(d, s.Low, s.High, s.Trials, eta[0])
		jet = family.Jet{Value: -jet.Value, D1: -jet.D1, D2: -jet.D2}
	case graph.Unseen:
		return unseen(event.LogDensity(0, 1, eta[0]), event.LogDensity(1, 1, eta[0]), d.LogSurvival(s.High, s.Trials, eta[1]))
	}
	return Term{jet.Value, [2]float64{jet.D1}, [2]float64{jet.D2}}
}

// unseen is log(P(no event) + P(event) P(late)).
func unseen(no, yes, late family.Jet) Term {
	pending := yes.Value + late.Value
	t := Term{Value: max(no.Value, pending) + math.Log1p(math.Exp(-math.Abs(no.Value-pending)))}
	if q := math.Exp(no.Value - t.Value); q > 0 {
		t.D1[0], t.D2[0] = q*no.D1, q*(no.D2+no.D1*no.D1)
	}
	if q := math.Exp(pending - t.Value); q > 0 {
		t.D1[0], t.D2[0] = t.D1[0]+q*yes.D1, t.D2[0]+q*(yes.D2+yes.D1*yes.D1)
		t.D1[1], t.D2[1] = q*late.D1, q*(late.D2+late.D1*late.D1)
	}
	t.D2[0] -= t.D1[0] * t.D1[0]
	t.D2[1] -= t.D1[1] * t.D1[1]
	return t
}

func (f *Field) site(s *sheet, site int) Site {
	return SiteOf(s.kind, &f.g.Outcomes[s.outcome], int(s.rows[site]), s.low, s.high, site)
}

// evaluator returns a site's At for one of its sheet's distributions, by the closed form if it has one.
func evaluator(site Site, d, event family.Dist) func(eta [2]float64) Term {
	if site.Kind == graph.Density {
		if curve := d.DensityCurve(site.Value, site.Trials); curve.Basis != family.NoBasis {
			return func(eta [2]float64) Term {
				jet := curve.At(eta[0])
				return Term{jet.Value, [2]float64{jet.D1}, [2]float64{jet.D2}}
			}
		}
	}
	return func(eta [2]float64) Term { return site.At(d, event, eta) }
}

// eachPoint visits the predictors of link i of a batch at point k of its line, lane by lane.
// A lane that repeats the one before it is marked, so that it need not be evaluated.
func (f *Field) eachPoint(b *batch, i int, k int32, visit func(lane int, eta [2]float64, repeat bool)) {
	s, site, step := b.part.sheet, b.part.site[b.from+i], &b.Step[b.Line[i]]
	var last [2]float64
	for l := range Lanes {
		move := float64(k) * float64(step[l])
		eta := [2]float64{f.eta(s.arms[0].outcome, s.slots[site]) + float64(b.Z[i][l]) + move*float64(b.Slope[i])}
		if len(s.arms) == 2 {
			eta[1] = f.eta(s.arms[1].outcome, s.slots[site]) + float64(b.Z2[i][l]) + move*float64(b.Slope2[i])
		}
		visit(l, eta, l > 0 && eta == last)
		last = eta
	}
}

// addExact does for a sheet in the exact form what kernel.AddCurves does.
func (f *Field) addExact(values []kernel.Vec, b *batch) {
	s := b.part.sheet
	for i, at := range b.Line {
		line, evaluate := b.Lines[at], evaluator(f.site(s, int(b.part.site[b.from+i])), s.dists[1], s.event)
		for k := range line.Count {
			var value float64
			f.eachPoint(b, i, k, func(l int, eta [2]float64, repeat bool) {
				if !repeat {
					if value = evaluate(eta).Value; !(math.Abs(value) < -impossible) {
						value = impossible
					}
				}
				values[line.Offset+k][l] += float32(value)
			})
		}
	}
}

// exactGradients does for a sheet in the exact form what kernel.CurveGradients does.
func (f *Field) exactGradients(out *kernel.Gradients, weights []kernel.Vec, b *batch) {
	const negligible = 1e-12
	s := b.part.sheet
	g, gk := [2][]kernel.Vec{out.G, out.G2}, [2][]kernel.Vec{out.GK, out.GK2}
	for i, at := range b.Line {
		line, site := b.Lines[at], f.site(s, int(b.part.site[b.from+i]))
		var evaluate [3]func([2]float64) Term
		for j, d := range s.dists {
			evaluate[j] = evaluator(site, d, s.event)
		}
		for a := range s.arms {
			g[a][i], gk[a][i] = kernel.Vec{}, kernel.Vec{}
		}
		for k := line.First; k <= line.Last; k++ {
			var term Term
			var shape float64
			known := false
			f.eachPoint(b, i, k, func(l int, eta [2]float64, repeat bool) {
				weight := float64(weights[line.Offset+k][l])
				if known = known && repeat; weight < negligible {
					return
				}
				if !known {
					term, known = evaluate[1](eta), true
					if f.Layout.Shape[s.outcome] != graph.None {
						shape = (evaluate[2](eta).Value - evaluate[0](eta).Value) / (2 * tail.ShapeStep)
					}
				}
				for a := range s.arms {
					g[a][i][l] += float32(weight * term.D1[a])
					gk[a][i][l] += float32(weight * term.D1[a] * float64(k))
				}
				out.Shape[l] += float32(weight * shape)
			})
		}
	}
}
