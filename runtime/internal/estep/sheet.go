package estep

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
)

// sheet is a set of likelihood factors, its sites, that one kernel evaluates.
type sheet struct {
	index       int
	kind        graph.FactorKind
	class       class
	outcome     int
	rows, slots []int32 // in the order of passes
	low, high   []float64
	arms        []arm // the site's arguments: two for an unseen event, else one

	shape float64 // for which the fields below hold
	form  form
	dists [3]family.Dist // see tail.Around
	event family.Dist

	basis    kernel.Basis
	curves   []kernel.Curve
	constant float64 // what the curves leave out, summed
	table    *tail.Table
	// Whether the last survey found a site deep in its table's tail, and whether one ever did.
	strained atomic.Bool
	untabled bool
}

// arm is one argument of a sheet's sites: slope times an outcome's predictor, plus an offset.
type arm struct {
	outcome int
	slope   float64
	offset  []float64 // nil for zeros
	base    []float32 // the argument without latents; 0 in the exact form, which keeps float64
	// sharpness is about the inverse of the distance over which the likelihood bends, in the
	// argument's units. It limits the spacing of lattices.
	sharpness float64
}

// class sorts a factor's sites into those that can share a form.
type class int

const (
	general class = iota
	above         // censored on the right
	below         // censored on the left
	failure       // of a binary outcome
	success
	heavy // with a count too large for float32
	classes
)

func classify(factor *graph.Factor, o *graph.Outcome, support family.Support, site int32) class {
	row := int(factor.Rows[site])
	switch {
	case factor.Kind == graph.Mass && math.IsInf(factor.High[site], 1):
		return above
	case factor.Kind == graph.Mass && math.IsInf(factor.Low[site], -1):
		return below
	case factor.Kind != graph.Density:
		return general
	case support == family.Binary && o.Link != logit:
		return failure + class(o.Value[row])
	case support == family.Count && o.Value[row] > maxCurveScale/2, o.TrialsAt(row) > maxCurveScale:
		return heavy
	}
	return general
}

const logit = "logit(p)"

func (f *Field) newSheets(order []int32) []*sheet {
	var sheets []*sheet
	slots := inverse(order)
	for i := range f.g.Factors {
		factor := &f.g.Factors[i]
		sorted, _ := sortByKey(pick(slots, factor.Rows), len(order))
		o := &f.g.Outcomes[factor.Outcome]
		support := family.Lookup(o.Family).Support
		var byClass [classes][]int32
		for _, site := range sorted {
			c := classify(factor, o, support, site)
			byClass[c] = append(byClass[c], site)
		}
		for c, sites := range byClass {
			if len(sites) == 0 {
				continue
			}
			s := &sheet{index: len(sheets), kind: factor.Kind, class: class(c), outcome: factor.Outcome, rows: pick(factor.Rows, sites)}
			s.slots, s.low, s.high = pick(slots, s.rows), pick(factor.Low, sites), pick(factor.High, sites)
			for _, outcome := range f.g.Reads(factor) {
				s.arms = append(s.arms, arm{outcome: outcome, base: make([]float32, len(sites))})
			}
			sheets = append(sheets, s)
		}
	}
	return sheets
}

// reads says whether a latent is in any of a sheet's arguments.
func (f *Field) reads(s *sheet, latent int) bool {
	return slices.ContainsFunc(s.arms, func(a arm) bool {
		return slices.ContainsFunc(f.g.Outcomes[a.outcome].Loadings, func(l graph.Loading) bool { return l.Latent == latent })
	})
}

func (f *Field) setSheet(s *sheet) {
	if shape := f.shape(f.theta, s.outcome); s.form == unset || shape != s.shape {
		f.setShape(s, shape)
	}
	for i := range s.arms {
		a := &s.arms[i]
		if s.form == exactForm {
			clear(a.base)
			continue
		}
		parallel.Ranges(f.threads, len(s.slots), rowChunk, func(_, from, to int) {
			for site := from; site < to; site++ {
				z := a.slope * f.eta(a.outcome, s.slots[site])
				if a.offset != nil {
					z += a.offset[site]
				}
				a.base[site] = float32(z)
			}
		})
	}
}

// eta is an outcome's predictor without latents.
func (f *Field) eta(outcome int, slot int32) float64 {
	p := &f.predictors[outcome]
	return p.origin[slot] + f.units[outcome]*float64(p.change[slot])
}
