package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// An ID whose collapsed latent the data pin down would pin, through the correlation, its other
// variables too: none can move alone without moving that latent. Such a variable is anchored. It
// moves together with the collapsed one, along the direction that keeps the latent's value, both in
// the sampler and in the transport's solver.
type anchor struct {
	variable, partner int32
	cell              *cell
}

// setAnchors anchors the variables of IDs whose collapsed variable has under half its prior variance.
func (f *Field) setAnchors(t *lattices) {
	last := &f.latents[f.collapsed]
	f.anchors = f.anchors[:0]
	if len(last.cells) == 0 {
		return
	}
	f.anchorOf = append(f.anchorOf[:0], make([]int32, f.Sampled())...)
	for index := range last.cells {
		c := &last.cells[index]
		for i, level := range c.levels {
			if c.place != last.place && t.variance[level]*t.step[level]*t.step[level] < 0.5 {
				f.anchors = append(f.anchors, anchor{c.variables[i], int32(last.from) + level, c})
				f.anchorOf[c.variables[i]] = int32(len(f.anchors))
			}
		}
	}
}

// tilt is how far an anchor's partner falls as its variable rises.
func (f *Field) tilt(a anchor) float32 {
	place, p := f.latents[f.collapsed].place, a.cell.pattern
	diagonal := p.entry(p.factor, place, place)
	return float32(p.entry(p.factor, place, a.cell.place) * diagonal / (diagonal*diagonal + 1e-12))
}

// anchored says whether a block may hold anchored variables.
func (f *Field) anchored(b *block) bool {
	return len(f.anchors) > 0 && b.latent != f.collapsed && f.latents[b.latent].group == f.latents[f.collapsed].group
}

// tilts returns the tilt of each of a chunk's variables, which is 0 without an anchor.
func (f *Field) tilts(w *worker, b *block, chunk int) []float32 {
	tilts := w.floats.zeros(b.bounds[chunk+1] - b.bounds[chunk])
	for j, number := range f.anchorOf[b.bounds[chunk]:b.bounds[chunk+1]] {
		if number > 0 {
			tilts[j] = f.tilt(f.anchors[number-1])
		}
	}
	return tilts
}

// alongAnchors returns a copy of some links' slopes, less the tilt times the partner's slope in the
// same site. The partners' slopes are given by site.
func (f *Field) alongAnchors(w *worker, b *block, p *part, from int, slopes, partners, tilts []float32) []float32 {
	place, along := f.latents[f.collapsed].place, w.floats.take(len(slopes))
	for i, slope := range slopes {
		along[i] = slope
		if tilt := tilts[p.line[from+i]]; tilt != 0 && b.routes[p.route[from+i]].mask>>place == 1 {
			along[i] -= tilt * partners[p.site[from+i]]
		}
	}
	return along
}

// anchor turns the sampler's moves of a chunk into moves along the anchors.
func (t *target) anchor(w *worker, b *block, chunk int, batches []batch, step, logLik []kernel.Vec) {
	f := t.f
	tilts, collapsed := f.tilts(w, b, chunk), f.blocks[len(f.blocks)-1]
	for i := range batches {
		bt := &batches[i]
		partners := collapsed.parts[bt.part.sheet.index].arms
		bt.Slope = f.alongAnchors(w, b, bt.part, bt.from, bt.Slope, partners[0].slope, tilts)
		if bt.Slope2 != nil {
			bt.Slope2 = f.alongAnchors(w, b, bt.part, bt.from, bt.Slope2, partners[1].slope, tilts)
		}
	}
	for j, tilt := range tilts {
		if tilt == 0 {
			continue
		}
		number := f.anchorOf[b.bounds[chunk]+j] - 1
		a := f.anchors[number]
		t.before[number], t.pending[number] = t.state.W[a.variable], true
		for l, partner := range &t.state.W[a.partner] {
			fall := tilt * step[j][l]
			logLik[2*j+1][l] += fall * (partner - fall/2)
		}
	}
}

// settleAnchors moves the partners of the variables that the sampler has just moved.
func (t *target) settleAnchors() {
	for number, a := range t.f.anchors {
		if !t.pending[number] {
			continue
		}
		t.pending[number] = false
		tilt := t.f.tilt(a)
		for l, x := range &t.state.W[a.variable] {
			t.state.W[a.partner][l] -= tilt * (x - t.before[number][l])
		}
	}
}

// anchorScaling returns, for each anchor, the inverse of the solver's matrix along its direction.
func (s *solver) anchorScaling() []float32 {
	f := s.sc.f
	scaling := make([]float32, len(f.anchors))
	for index, b := range f.blocks {
		if !f.anchored(b) {
			continue
		}
		parallel.For(f.threads, len(b.bounds)-1, func(worker, chunk int) {
			w := f.workers[worker]
			w.reset()
			tilts := f.tilts(w, b, chunk)
			for i, p := range b.parts {
				from, to := p.starts[chunk], p.starts[chunk+1]
				for link, e := range f.alongAnchors(w, b, p, from, s.entries[index][i][from:to], s.entries[len(f.blocks)-1][p.sheet.index], tilts) {
					if number := f.anchorOf[b.bounds[chunk]+int(p.line[from+link])]; number > 0 {
						scaling[number-1] += e * e
					}
				}
			}
		})
	}
	for number, a := range f.anchors {
		tilt := f.tilt(a)
		scaling[number] = 1 / (1 + tilt*tilt + scaling[number])
	}
	return scaling
}

// preconditionAnchors adds to the scaled residual a correction along each anchor, and returns
// what that adds to its product with the residual.
func (s *solver) preconditionAnchors() (added [Lanes]float64) {
	for number, a := range s.sc.f.anchors {
		tilt := s.sc.f.tilt(a)
		for l := range Lanes {
			along := s.residual[a.variable][l] - tilt*s.residual[a.partner][l]
			correction := along * s.anchors[number]
			s.product[a.variable][l] += correction
			s.product[a.partner][l] -= tilt * correction
			added[l] += float64(along * correction)
		}
	}
	return added
}
