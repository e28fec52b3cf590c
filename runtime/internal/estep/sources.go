package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/triangle"
)

// coefficientSources sets the terms to the change that each coefficient of a panel makes in them.
func (s *solver) coefficientSources(panel []int) {
	jd := s.sc.jd
	for index, fb := range jd.batches {
		results := s.sc.terms[index]
		parallel.Ranges(jd.threads, len(fb.slots), rowChunk, func(_, from, to int) {
			terms := results[0].gradient[from:to]
			clear(terms)
			for i := range fb.predictors {
				a := &fb.predictors[i]
				design, gain := &jd.designs[a.outcome], float32(jd.gain(a))
				first := jd.Layout.Coefficients[a.outcome]
				low, _ := slices.BinarySearch(panel, first)
				high, _ := slices.BinarySearch(panel, first+design.width)
				for j := 0; j < len(terms) && low < high; j++ {
					root, lanes := gain*results[i].root[from+j], terms[j][low:high]
					for l, x := range design.x[int(fb.slots[from+j])*design.width+panel[low]-first:][:len(lanes)] {
						lanes[l] = root * x
					}
				}
			}
		})
	}
}

// influence is the rate at which the slope of an edge's argument, for a unit of one loading's
// column, changes with the coordinate in each lane.
type influence struct {
	predictor, loading int
	byPattern          []kernel.Vec
	ofLoading          bool // whether the coordinates are loadings, and not angles
}

// loadingSources adds the same for loadings and angles, which change the edges' slopes: times the
// variable's mean that is a change in the term, and times the term's gradient a direct effect.
func (s *solver) loadingSources(panel []int) {
	jd, sc := s.sc.jd, s.sc
	sampled := jd.Sampled()
	influences := make([][][]influence, len(jd.blocks))
	for index, b := range jd.blocks {
		for _, p := range b.parts {
			influences[index] = append(influences[index], jd.influences(b, p, panel))
		}
	}
	sc.scatter(len(jd.blocks), func(w *worker, r run) {
		p, n := jd.blocks[r.block].parts[r.part], len(r.term)
		means, levers, onTerm, direct := w.floats.take(n), w.floats.take(n), w.floats.take(n), w.floats.take(n)
		for edge, owner := range r.owner {
			variable := r.first + int(owner)
			if means[edge], levers[edge] = sc.centres[variable], sc.centres[variable]; variable >= sampled {
				levers[edge] += sc.skews[variable-sampled]
			} else if skews := sc.secondOrder.parts[r.block][r.part].skews; skews != nil {
				levers[edge] += skews[r.from+edge]
			}
		}
		for _, in := range influences[r.block][r.part] {
			results, columns, lever := &sc.terms[p.batch.index][in.predictor], p.predictors[in.predictor].columns[in.loading], means
			if in.ofLoading {
				lever = levers
			}
			for edge, term := range r.term {
				column := weightAt(columns, r.from+edge)
				onTerm[edge], direct[edge] = column*results.root[term]*lever[edge], column*results.mean[term]
			}
			kernel.Accumulate(r.terms, r.term, in.byPattern, p.pattern[r.from:r.to], onTerm, 1)
			kernel.Accumulate(s.residual[r.first:], r.owner, in.byPattern, p.pattern[r.from:r.to], direct, 1)
		}
	})
}

func (jd *Joint) influences(b *block, p *part, panel []int) []influence {
	var all []influence
	gr := jd.latents[b.latent].group
	for i := range p.batch.predictors {
		a := &p.batch.predictors[i]
		for j, loading := range jd.g.Outcomes[a.outcome].Loadings {
			if jd.latents[loading.Latent].group != gr {
				continue
			}
			own, angles := influence{i, j, make([]kernel.Vec, len(gr.patterns)), true}, influence{i, j, make([]kernel.Vec, len(gr.patterns)), false}
			for index, pat := range gr.patterns {
				for l, at := range panel {
					if angle := at - jd.Layout.Correlations[gr.index]; 0 <= angle && angle < triangle.Pairs(len(gr.order)) {
						angles.byPattern[index][l] = float32(jd.gain(a) * jd.loading(a, j) * jd.reach(b, p, pat, pat.slopes[angle], loading.Latent))
					} else if at == jd.Layout.Loadings[a.outcome]+j {
						own.byPattern[index][l] = float32(jd.gain(a) * jd.reach(b, p, pat, pat.factor, loading.Latent))
					}
				}
			}
			all = append(all, own, angles)
		}
	}
	return slices.DeleteFunc(all, func(in influence) bool {
		return !slices.ContainsFunc(in.byPattern, func(v kernel.Vec) bool { return v != kernel.Vec{} })
	})
}
