package estep

import (
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// bend is the spread of a term's argument, times its sharpness, above which the term's curvature
// at the mean says little about its curvature across the posterior.
const bend = 0.3

// fitQuadratics fits a quadratic to each of a tile's terms, for the control variates. Where the
// collapsed variable sweeps a term across its bend, the curvature is the regression of the term's
// gradient on that variable, as in expectation propagation; elsewhere it is taken at the mean.
func (sc *Scorer) fitQuadratics(p *pass, t *tile) {
	b, n := t.part.batch, len(t.owner)
	results, steps := sc.terms[b.index], sc.trial.step[p.first:]
	variances := p.floats.take(len(p.lines))
	kernel.Means(variances, p.moments.Variance)
	nodes, scratch := p.vecs.zeros(n), p.vecs.take(n)
	kernel.Accumulate(nodes, nil, p.moments.Mean, t.owner, nil, 1)
	var covariances [maxPredictors][]float32
	for i := range b.predictors {
		gradient := results[i].gradient[t.from:][:n]
		kernel.Means(results[i].mean[t.from:][:n], gradient)
		kernel.Mul(scratch, gradient, nodes)
		kernel.Blend(scratch, &kernel.One, t.moments[i], &kernel.MinusOne, scratch)
		covariances[i] = p.floats.take(n)
		kernel.Means(covariances[i], scratch)
	}
	if b.form == unseenForm || b.form == curveForm {
		b.closedRoots(results, t.from, t.from+n)
	} else {
		sc.jd.exactRoots(p.worker, results, t, nodes)
	}
	for edge, owner := range t.owner {
		term, step, variance := t.from+edge, float64(steps[owner]), float64(variances[owner])
		var pull [maxPredictors]float64
		along := 0.0
		for i := range b.predictors {
			pull[i] = -float64(covariances[i][edge]) / (variance * step)
			along += pull[i] * float64(t.slope[i][edge])
		}
		slope := float64(t.slope[0][edge])
		if own, sweep := pull[0]*slope, slope*step*b.predictors[0].sharpness; sweep*sweep*variance > bend*bend && own > 0 && along > own/4 {
			for i := range b.predictors {
				results[i].root[term] = float32(pull[i] / math.Sqrt(along))
			}
		}
	}
}

// closedRoots sets the roots of some terms whose curvature follows from their mean gradients.
func (b *batch) closedRoots(results []termResults, from, to int) {
	for term := from; term < to; term++ {
		first := results[0].mean[term]
		root := float32(math.Sqrt(float64(max(0, b.curvature(term, first)))))
		results[0].root[term] = root
		for i := 1; i < len(b.predictors); i++ {
			most := float32(2 * b.predictors[i].sharpness)
			if results[i].root[term] = 0; first*first > 1e-18 {
				results[i].root[term] = root * max(-most, min(most, results[i].mean[term]/first))
			}
		}
	}
}

// curvature serves the forms whose second derivative follows from the first, which is mean.
func (b *batch) curvature(term int, mean float32) float32 {
	if b.form == unseenForm {
		return -mean * (1 + mean)
	}
	switch c := &b.curves[term]; {
	case b.basis == family.Square:
		return -2 * c.Scale
	case b.basis == family.Exp:
		return c.Linear - mean
	case c.Scale < 0:
		return (c.Linear - mean) * (1 - (mean-c.Linear)/c.Scale)
	}
	return 0
}

// dropCliffs takes the curvature from unseen terms that a sampled variable sweeps from one end of the logistic curve to the
// other, as a firm's does where its correlation is near 1. A few draws meet that cliff by chance or not at all,
// and their fit would add more noise than it took away.
func (sc *Scorer) dropCliffs() {
	const steep, smoothing = 3, 0.35 // in log odds; the collapsed variable's share in them (Zeger, Liang and Albert, 1988)
	jd := sc.jd
	sc.setEntries()
	sc.scatter(len(jd.blocks)-1, func(_ *worker, r run) {
		p := jd.blocks[r.block].parts[r.part]
		if p.batch.form != unseenForm {
			return
		}
		collapsed := jd.blocks[len(jd.blocks)-1].parts[p.batch.index].predictors[0].slope
		for edge, slope := range p.predictors[0].slope[r.from:r.to] {
			term, variance := r.term[edge], sc.scaling[r.first+int(r.owner[edge])]
			if slope*slope*variance > steep*steep*(1+smoothing*collapsed[term]*collapsed[term]) {
				for _, fit := range sc.terms[p.batch.index] {
					fit.root[term] = 0
				}
			}
		}
	})
}

// findSkews finds how far from each collapsed variable's mean its terms bend. A loading acts on
// the other variables through that place, which for a rare event lies far out in the tail. Matching
// the derivative of the terms' gradient in the loading puts it at -κ₃ / (1 - σ²).
func (sc *Scorer) findSkews(p *pass) {
	const farthest = 4
	weights := p.floats.take(len(p.values))
	kernel.Means(weights, p.values)
	for j, line := range p.lines {
		var m1, m2, m3 float64
		for k, weight := range weights[line.Offset:][:line.Count] {
			x, w := float64(k), float64(weight)
			m1, m2, m3 = m1+w*x, m2+w*x*x, m3+w*x*x*x
		}
		step := float64(sc.trial.step[p.first+j])
		shrinkage, third := 1-(m2-m1*m1)*step*step, (m3-3*m1*m2+2*m1*m1*m1)*step*step*step
		sc.skews[p.first+j] = float32(max(-farthest, min(farthest, -third*shrinkage/(shrinkage*shrinkage+1e-6))))
	}
}

// sampledSkews does the same for a part's edges to unseen terms, given M E'(I - P). The gradient of such a term
// is weighted as its curvature is, or nearly, and by Stein's identity they lie Cov(x, G) / G from the mean.
func (sc *Scorer) sampledSkews(p *part, responses []float32) []float32 {
	const nearly, farthest = 0.7, 2 // the third derivative of a normal tail is a smaller share of the second
	if p.batch.form != unseenForm {
		return nil
	}
	skews, fit := make([]float32, len(p.term)), &sc.terms[p.batch.index][0]
	for edge, term := range p.term {
		skews[edge] = nearly * max(-farthest, min(farthest, fit.root[term]*responses[edge]/(1e-12+max(0, -fit.mean[term]))))
	}
	return skews
}

// CoefficientCurvature returns, by coordinate, the rows of the fitted curvature in each
// outcome's coefficients with the variables held still. It is a rough guide to their geometry.
func (sc *Scorer) CoefficientCurvature() [][]float64 {
	jd := sc.jd
	rows := make([][]float64, len(jd.theta))
	for at := range rows {
		rows[at] = make([]float64, len(jd.theta))
	}
	for _, s := range jd.batches {
		for i := range s.predictors {
			a, roots := &s.predictors[i], sc.terms[s.index][i].root
			design, first := &jd.designs[a.outcome], jd.Layout.Coefficients[a.outcome]
			for column := 0; column < design.width; column += Lanes {
				lanes := min(Lanes, design.width-column)
				sc.each(parallel.Chunks(len(roots), chunkEdges), func(w *worker, out *partial, chunk int) {
					from := chunk * chunkEdges
					slots := s.slots[from:min(from+chunkEdges, len(roots))]
					tile, weights := w.vecs.zeros(len(slots)), w.floats.take(len(slots))
					for j, slot := range slots {
						copy(tile[j][:lanes], design.x[int(slot)*design.width+column:])
						weights[j] = roots[from+j] * roots[from+j]
					}
					kernel.Scale(tile, weights, tile)
					kernel.Cross(out.gradient[:design.width], design.x, slots, tile)
				})
				sums := sc.total()
				for j := range design.width {
					for l, sum := range sums.Gradient[j][:lanes] {
						rows[first+j][first+column+l] += jd.gain(a) * jd.gain(a) * sum
					}
				}
			}
		}
	}
	return rows
}
