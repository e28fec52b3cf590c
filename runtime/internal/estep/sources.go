package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// coefficientSources sets the sites to the change that each coefficient of a panel makes in them.
func (s *solver) coefficientSources(panel []int) {
	f := s.sc.f
	for index, sh := range f.sheets {
		parallel.Ranges(f.threads, len(sh.slots), rowChunk, func(_, from, to int) {
			sites := s.sites[index][from:to]
			clear(sites)
			for i := range sh.arms {
				a := &sh.arms[i]
				design, first, gain := &f.predictors[a.outcome], f.Layout.Coefficients[a.outcome], float32(f.gain(a))
				var lanes, columns []int
				for l, at := range panel {
					if first <= at && at < first+design.width {
						lanes, columns = append(lanes, l), append(columns, at-first)
					}
				}
				for j := 0; j < len(sites) && len(lanes) > 0; j++ {
					root, x := gain*s.sc.sites[index][i].root[from+j], design.x[int(sh.slots[from+j])*design.width:]
					for k, l := range lanes {
						sites[j][l] = root * x[columns[k]]
					}
				}
			}
		})
	}
}

// influence is the rate at which the slope of a link's argument, for a unit of one loading's
// column, changes with the coordinate in each lane.
type influence struct {
	arm, loading int
	byRoute      []kernel.Vec
	ofLoading    bool // whether the coordinates are loadings, and not angles
}

// loadingSources adds the same for loadings and angles, which change the links' slopes: times the
// variable's mean that is a change in the site, and times the site's gradient a direct effect.
func (s *solver) loadingSources(panel []int) {
	f, sc := s.sc.f, s.sc
	sampled := f.Sampled()
	influences := make([][][]influence, len(f.blocks))
	for index, b := range f.blocks {
		for _, p := range b.parts {
			influences[index] = append(influences[index], f.influences(b, p, panel))
		}
	}
	s.eachRun(func(block, part, first, from, to int) {
		p := f.blocks[block].parts[part]
		var buffers [2][chunkLinks]float32
		for ; from < to; from += chunkLinks {
			end := min(to, from+chunkLinks)
			onSite, direct := buffers[0][:end-from], buffers[1][:end-from]
			for _, in := range influences[block][part] {
				results := &sc.sites[p.sheet.index][in.arm]
				for link := from; link < end; link++ {
					column := weightAt(p.arms[in.arm].columns[in.loading], link)
					variable := first + int(p.line[link])
					lever := sc.centres[variable]
					if in.ofLoading && variable >= sampled {
						lever += sc.skews[variable-sampled]
					}
					onSite[link-from] = column * results.root[p.site[link]] * lever
					direct[link-from] = column * results.mean[p.site[link]]
				}
				kernel.Accumulate(s.sites[p.sheet.index], p.site[from:end], in.byRoute, p.route[from:end], onSite, 1)
				kernel.Accumulate(s.residual[first:], p.line[from:end], in.byRoute, p.route[from:end], direct, 1)
			}
		}
	})
}

func (f *Field) influences(b *block, p *part, panel []int) []influence {
	var all []influence
	gr := f.latents[b.latent].group
	for i := range p.sheet.arms {
		a := &p.sheet.arms[i]
		for j, loading := range f.g.Outcomes[a.outcome].Loadings {
			if f.latents[loading.Latent].group != gr {
				continue
			}
			own, angles := influence{i, j, make([]kernel.Vec, len(b.routes)), true}, influence{i, j, make([]kernel.Vec, len(b.routes)), false}
			for index, r := range b.routes {
				for l, at := range panel {
					if angle := at - f.Layout.Correlations[gr.index]; 0 <= angle && angle < pairs(len(gr.order)) {
						angles.byRoute[index][l] = float32(f.gain(a) * f.loading(a, j) * f.reach(b, r, r.pattern.slopes[angle], loading.Latent))
					} else if at == f.Layout.Loadings[a.outcome]+j {
						own.byRoute[index][l] = float32(f.gain(a) * f.reach(b, r, r.pattern.factor, loading.Latent))
					}
				}
			}
			all = append(all, own, angles)
		}
	}
	return slices.DeleteFunc(all, func(in influence) bool {
		return !slices.ContainsFunc(in.byRoute, func(v kernel.Vec) bool { return v != kernel.Vec{} })
	})
}
