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
		parallel.Ranges(jd.threads, len(fb.slots), rowChunk, func(_, from, to int) {
			terms := s.terms[index][from:to]
			clear(terms)
			for i := range fb.predictors {
				a := &fb.predictors[i]
				design, first, gain := &jd.designs[a.outcome], jd.Layout.Coefficients[a.outcome], float32(jd.gain(a))
				var lanes, columns []int
				for l, at := range panel {
					if first <= at && at < first+design.width {
						lanes, columns = append(lanes, l), append(columns, at-first)
					}
				}
				for j := 0; j < len(terms) && len(lanes) > 0; j++ {
					root, x := gain*s.sc.terms[index][i].root[from+j], design.x[int(fb.slots[from+j])*design.width:]
					for k, l := range lanes {
						terms[j][l] = root * x[columns[k]]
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
	s.eachRun(func(block, part, first, from, to int) {
		p := jd.blocks[block].parts[part]
		var buffers [2][chunkEdges]float32
		for ; from < to; from += chunkEdges {
			end := min(to, from+chunkEdges)
			onTerm, direct := buffers[0][:end-from], buffers[1][:end-from]
			for _, in := range influences[block][part] {
				results := &sc.terms[p.batch.index][in.predictor]
				for edge := from; edge < end; edge++ {
					column := weightAt(p.predictors[in.predictor].columns[in.loading], edge)
					variable := first + int(p.owner[edge])
					lever := sc.centres[variable]
					if in.ofLoading && variable >= sampled {
						lever += sc.skews[variable-sampled]
					}
					onTerm[edge-from] = column * results.root[p.term[edge]] * lever
					direct[edge-from] = column * results.mean[p.term[edge]]
				}
				kernel.Accumulate(s.terms[p.batch.index], p.term[from:end], in.byPattern, p.pattern[from:end], onTerm, 1)
				kernel.Accumulate(s.residual[first:], p.owner[from:end], in.byPattern, p.pattern[from:end], direct, 1)
			}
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
