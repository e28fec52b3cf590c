package estep

import (
	"slices"
	"sync"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
	"github.com/tci/tci/runtime/internal/formula"
	"github.com/tci/tci/runtime/internal/tape"
)

// maxPredictors is the most predictors that a term may read, apart from constant shapes.
const maxPredictors = tape.MaxArguments

// batch is a set of one factor's likelihood terms that one kernel evaluates.
type batch struct {
	index  int
	factor *likelihood.Factor
	class
	sites, rows, slots []int32 // of each term in the factor, the graph and the order of passes
	predictors         []predictor
	shapes             []int                   // the coordinates of the shapes that the factor reads
	formula            func() *formula.Formula // written when it is first wanted; nil if there is none
	weights            []float32               // by term, in the formula form; nil for ones

	at       []float64 // the values of those shapes for which the fields below hold
	form     form
	curves   []kernel.Curve
	constant float64 // what the curves or the formula leave out, summed
	table    *tail.Table
}

// predictor gives one argument of a batch's terms: slope times an outcome's linear predictor, plus an offset.
type predictor struct {
	outcome int
	slope   float64
	offset  []float64 // nil for zeros
	base    []float32 // the argument without latents; 0 in the general form, which keeps float64
	scales  []float32 // by latent: the change in the argument for a unit of it, apart from slopes on columns
	// sharpness is about the inverse of the distance over which the likelihood bends, in the
	// argument's units. It limits the spacing of quadrature nodes.
	sharpness float64
}

// class is what terms must have in common to share a form.
type class struct {
	basis family.Basis
	heavy bool // with a curve too steep for float32
	parts formula.Class
}

// classifier returns the function that classifies a factor's terms.
func (jd *Joint) classifier(f *likelihood.Factor) func(site int32) class {
	d := jd.model.Typical(f.Outcome, jd.origin)
	parts, shaped := formula.Classifier(jd.g, f, d), f.Place(likelihood.Shape) != graph.None
	return func(site int32) class {
		curve := f.Curve(d, site)
		c := class{basis: curve.Basis, heavy: -curve.Scale*weight(f, site) > formula.LargeCount}
		if c.basis == family.NoBasis || c.heavy || shaped { // only a shape can make a curve steeper
			c.parts = parts(site)
		}
		return c
	}
}

func weight(f *likelihood.Factor, site int32) float64 {
	if f.Weights == nil {
		return 1
	}
	return f.Weights[site]
}

func (jd *Joint) newBatches(order []int32) []*batch {
	var batches []*batch
	slots := inverse(order)
	for i := range jd.model.Factors {
		factor, first := &jd.model.Factors[i], len(batches)
		sorted, _ := sortByKey(pick(slots, factor.Rows), len(order))
		classify := jd.classifier(factor)
		for _, site := range sorted {
			c := classify(site)
			at := slices.IndexFunc(batches[first:], func(b *batch) bool { return b.class == c })
			if at < 0 {
				at, batches = len(batches)-first, append(batches, &batch{index: len(batches), factor: factor, class: c})
			}
			batches[first+at].sites = append(batches[first+at].sites, site)
		}
	}
	for _, b := range batches {
		b.rows = pick(b.factor.Rows, b.sites)
		b.slots = pick(slots, b.rows)
		b.formula = sync.OnceValue(func() *formula.Formula { return jd.newFormula(b) })
		for _, k := range b.factor.Reads {
			if p := &jd.model.Predictors[k]; p.Shape {
				b.shapes = append(b.shapes, p.First)
			} else if jd.g.Outcomes[k].Link != "" { // and so not a number that the model fixes
				b.predictors = append(b.predictors, predictor{outcome: p.Outcome, base: make([]float32, len(b.sites))})
			}
		}
	}
	return batches
}

// reads says whether a latent is in any of a batch's predictors.
func (jd *Joint) reads(b *batch, latent int) bool {
	return slices.ContainsFunc(b.predictors, func(p predictor) bool {
		return slices.ContainsFunc(jd.g.Outcomes[p.outcome].Loadings, func(l graph.Loading) bool { return l.Latent == latent })
	})
}

func (jd *Joint) setBatch(b *batch) {
	if shapes := pick(jd.sumGaps(jd.theta), b.shapes); b.form == unset || !slices.Equal(shapes, b.at) {
		b.at = shapes
		jd.setForm(b)
	}
	for i := range b.predictors {
		p := &b.predictors[i]
		p.scales = make([]float32, len(jd.latents))
		for j, loading := range jd.g.Outcomes[p.outcome].Loadings {
			if loading.Column == graph.None {
				p.scales[loading.Latent] += float32(jd.gain(p) * jd.loading(p, j))
			}
		}
		if b.form == generalForm {
			clear(p.base)
			continue
		}
		parallel.Ranges(jd.threads, len(b.slots), rowChunk, func(_, from, to int) {
			for term := from; term < to; term++ {
				z := p.slope * jd.eta(p.outcome, b.slots[term])
				if p.offset != nil {
					z += p.offset[term]
				}
				p.base[term] = float32(z)
			}
		})
	}
}

// eta is an outcome's predictor without latents.
func (jd *Joint) eta(outcome int, slot int32) float64 {
	d := &jd.designs[outcome]
	return d.origin[slot] + jd.units[outcome]*float64(d.change[slot])
}
