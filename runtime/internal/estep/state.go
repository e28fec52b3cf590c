package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/triangle"
	"github.com/tci/tci/samplers"
)

// State is a value of every variable in each lane.
type State struct {
	W      []kernel.Vec   // the variables
	values [][]kernel.Vec // by latent and level; part of W where the latent has no cells
}

// NewState returns a state of zeros.
func (jd *Joint) NewState() *State {
	s := &State{W: large[kernel.Vec](jd.variables)}
	for _, la := range jd.latents {
		if len(la.cells) == 0 {
			s.values = append(s.values, s.W[la.from:la.to])
		} else {
			s.values = append(s.values, large[kernel.Vec](la.to-la.from))
		}
	}
	return s
}

// Refresh recomputes the latents' values after a change of variables or parameters.
func (jd *Joint) Refresh(s *State) {
	for l := range jd.latents {
		jd.refreshLatent(s, l, true)
	}
}

// refreshLatent recomputes one latent. Unless its own variables changed, only its cells need it.
func (jd *Joint) refreshLatent(s *State, l int, own bool) {
	la, values := &jd.latents[l], s.values[l]
	if len(la.cells) > 0 && own {
		copyVecs(values, s.W[la.from:], jd.threads)
	}
	for _, c := range la.cells {
		parallel.Ranges(jd.threads, len(c.levels), vecChunk, func(_, from, to int) {
			if c.pattern.rank(c.place) == 0 {
				for _, level := range c.levels[from:to] {
					values[level] = kernel.Vec{}
				}
			}
			kernel.Accumulate(values, c.levels[from:to], s.W, c.variables[from:to], nil, float32(c.pattern.entry(c.pattern.factor, la.place, c.place)))
		})
	}
}

// Spread writes a group's latents at all of its IDs to out, which is indexed by latent. Where a
// latent has no variable it is drawn from its prior, given the others at that ID, by the
// random stream key.
func (jd *Joint) Spread(out [][]kernel.Vec, s *State, group int, key uint64) {
	gr := jd.groups[group]
	if gr.members == nil {
		gr.members, gr.starts = sortByKey(gr.pattern, len(gr.patterns))
	}
	for index, p := range gr.patterns {
		places, factor := gr.completed(p)
		members := gr.members[gr.starts[index]:gr.starts[index+1]]
		parallel.Ranges(jd.threads, len(members), variableChunk, func(worker, from, to int) {
			var space [variableChunk]int32
			w, ids, levels := jd.workers[worker], members[from:to], space[:to-from]
			w.reset()
			whitened := make([][]kernel.Vec, len(places))
			for i, place := range places {
				la := &jd.latents[gr.order[place]]
				whitened[i] = w.vecs.zeros(len(ids))
				if p.has(place) {
					for j, id := range ids {
						levels[j] = la.level[id]
					}
					kernel.Accumulate(whitened[i], nil, s.W[la.from:], levels, nil, 1)
				} else {
					kernel.Normals(whitened[i], samplers.Key(key, uint64(place)), int(gr.starts[index])+from)
				}
				sum := w.vecs.zeros(len(ids))
				for j, entry := range factor[i] {
					weight := kernel.Splat(float32(entry))
					kernel.Blend(sum, &kernel.One, sum, &weight, whitened[j])
				}
				for j, id := range ids {
					out[gr.order[place]][id] = sum[j]
				}
			}
		})
	}
}

// completed returns a pattern's places followed by the others, and a factor of their correlation
// matrix that extends the pattern's own.
func (gr *group) completed(p *pattern) ([]int, triangle.Lower) {
	places := append([]int(nil), p.places...)
	for place := range gr.order {
		if !p.has(place) {
			places = append(places, place)
		}
	}
	full, r := gr.full.Gram(), triangle.New(len(places))
	for i, row := range r {
		for j := range row {
			row[j] = full[max(places[i], places[j])][min(places[i], places[j])]
		}
	}
	factor := r.Cholesky()
	for j := range p.places {
		if p.factor[j][j] < 0 {
			for i := j; i < len(places); i++ {
				factor[i][j] = -factor[i][j]
			}
		}
	}
	return places, factor
}

func copyVecs(dst, src []kernel.Vec, threads int) {
	parallel.Ranges(threads, len(dst), vecChunk, func(_, from, to int) { copy(dst[from:to], src[from:]) })
}
