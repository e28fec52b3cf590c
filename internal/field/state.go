package field

import "github.com/tci/tci/internal/kernel"

// State is a value of every variable in each lane.
type State struct {
	W      []kernel.Vec   // the variables
	values [][]kernel.Vec // by latent and level; part of W where the latent has no cells
}

// NewState returns a state of zeros.
func (f *Field) NewState() *State {
	s := &State{W: large[kernel.Vec](f.variables)}
	for _, la := range f.latents {
		if len(la.cells) == 0 {
			s.values = append(s.values, s.W[la.from:la.to])
		} else {
			s.values = append(s.values, large[kernel.Vec](la.to-la.from))
		}
	}
	return s
}

// Refresh recomputes the latents' values after a change of variables or parameters.
func (f *Field) Refresh(s *State) {
	for l := range f.latents {
		f.refreshLatent(s, l, true)
	}
}

// refreshLatent recomputes one latent. Unless its own variables changed, only its cells need it.
func (f *Field) refreshLatent(s *State, l int, own bool) {
	la, values := &f.latents[l], s.values[l]
	if len(la.cells) > 0 && own {
		copy(values, s.W[la.from:la.to])
	}
	for _, c := range la.cells {
		if c.pattern.rank(c.place) == 0 {
			for _, level := range c.levels {
				values[level] = kernel.Vec{}
			}
		}
		kernel.Accumulate(values, c.levels, s.W, c.variables, nil, float32(c.pattern.entry(c.pattern.factor, la.place, c.place)))
	}
}

// Spread writes a group's latents at all of its IDs to out, which is indexed by latent. Where a
// latent has no variable it is drawn from its prior, given the others at that ID; out must
// come filled with standard normal draws for that.
func (f *Field) Spread(out [][]kernel.Vec, s *State, group int) {
	gr := f.groups[group]
	ids, starts := sortByKey(gr.pattern, len(gr.patterns))
	for index, p := range gr.patterns {
		places, factor := gr.completed(p)
		members := ids[starts[index]:starts[index+1]]
		sum := make([]kernel.Vec, len(members))
		for i := len(places) - 1; i >= 0; i-- { // last first: out still holds the draws before it
			l := gr.order[places[i]]
			clear(sum)
			if la := &f.latents[l]; p.has(places[i]) {
				kernel.Accumulate(sum, nil, s.values[l], pick(la.level, members), nil, 1)
			} else {
				for j, weight := range factor[i] {
					if source := &f.latents[gr.order[places[j]]]; p.has(places[j]) {
						kernel.Accumulate(sum, nil, s.W[source.from:], pick(source.level, members), nil, float32(weight))
					} else {
						kernel.Accumulate(sum, nil, out[gr.order[places[j]]], members, nil, float32(weight))
					}
				}
			}
			for j, id := range members {
				out[l][id] = sum[j]
			}
		}
	}
}

// completed returns a pattern's places followed by the others, and a factor of their correlation
// matrix that extends the pattern's own.
func (gr *group) completed(p *pattern) ([]int, triangle) {
	places := append([]int(nil), p.places...)
	for place := range gr.order {
		if !p.has(place) {
			places = append(places, place)
		}
	}
	full, r := gr.full.gram(), newTriangle(len(places))
	for i, row := range r {
		for j := range row {
			row[j] = full[max(places[i], places[j])][min(places[i], places[j])]
		}
	}
	factor := r.cholesky()
	for j := range p.places {
		if p.factor[j][j] < 0 {
			for i := j; i < len(places); i++ {
				factor[i][j] = -factor[i][j]
			}
		}
	}
	return places, factor
}
