package estep

import "github.com/tci/tci/internal/kernel"

// An ID whose collapsed latent the data pin down would pin, through the correlation, its other
// variables too: none can move alone without moving that latent. Such a variable is anchored. It
// moves together with the collapsed one, along the direction that keeps the latent's value.
type anchor struct {
	variable, partner int32
	cell              *cell
}

// setAnchors anchors the variables of IDs whose collapsed variable has under half its prior variance.
func (jd *Joint) setAnchors(t *grids) {
	last := &jd.latents[jd.collapsed]
	jd.anchors = jd.anchors[:0]
	if len(last.cells) == 0 {
		return
	}
	jd.anchorOf = append(jd.anchorOf[:0], make([]int32, jd.Sampled())...)
	for index := range last.cells {
		c := &last.cells[index]
		for i, level := range c.levels {
			if c.place != last.place && t.variance[level]*t.step[level]*t.step[level] < 0.5 {
				jd.anchors = append(jd.anchors, anchor{c.variables[i], int32(last.from) + level, c})
				jd.anchorOf[c.variables[i]] = int32(len(jd.anchors))
			}
		}
	}
}

// tilt is how far an anchor's partner falls as its variable rises.
func (jd *Joint) tilt(a anchor) float32 {
	place, p := jd.latents[jd.collapsed].place, a.cell.pattern
	diagonal := p.entry(p.factor, place, place)
	return float32(p.entry(p.factor, place, a.cell.place) * diagonal / (diagonal*diagonal + 1e-12))
}

// anchored says whether a block may hold anchored variables.
func (jd *Joint) anchored(b *block) bool {
	return len(jd.anchors) > 0 && b.latent != jd.collapsed && jd.latents[b.latent].group == jd.latents[jd.collapsed].group
}

// tilts returns the tilt of each of a chunk's variables, which is 0 without an anchor.
func (jd *Joint) tilts(w *worker, b *block, chunk int) []float32 {
	tilts := w.floats.zeros(b.bounds[chunk+1] - b.bounds[chunk])
	for j, number := range jd.anchorOf[b.bounds[chunk]:b.bounds[chunk+1]] {
		if number > 0 {
			tilts[j] = jd.tilt(jd.anchors[number-1])
		}
	}
	return tilts
}

// alongAnchors returns a copy of some edges' slopes, less the tilt times the partner's slope in the
// same term. The partners' slopes are given by term.
func (jd *Joint) alongAnchors(w *worker, p *part, from int, slopes, partners, tilts []float32) []float32 {
	place, along := jd.latents[jd.collapsed].place, w.floats.take(len(slopes))
	for i, slope := range slopes {
		along[i] = slope
		if tilt := tilts[p.owner[from+i]]; tilt != 0 && p.mask>>place == 1 {
			along[i] -= tilt * partners[p.term[from+i]]
		}
	}
	return along
}

// anchor turns the sampler's moves of a chunk into moves along the anchors.
func (t *target) anchor(w *worker, b *block, chunk int, tiles []tile, step, logLik []kernel.Vec) {
	jd := t.jd
	tilts, collapsed := jd.tilts(w, b, chunk), jd.blocks[len(jd.blocks)-1]
	for i := range tiles {
		tl := &tiles[i]
		for k, partner := range collapsed.parts[tl.part.batch.index].predictors {
			tl.slope[k] = jd.alongAnchors(w, tl.part, tl.from, tl.slope[k], partner.slope, tilts)
		}
	}
	for j, tilt := range tilts {
		if tilt == 0 {
			continue
		}
		number := jd.anchorOf[b.bounds[chunk]+j] - 1
		a := jd.anchors[number]
		t.before[number], t.pending[number] = t.state.W[a.variable], true
		for l, partner := range &t.state.W[a.partner] {
			fall := tilt * step[j][l]
			logLik[2*j+1][l] += fall * (partner - fall/2)
		}
	}
}

// settleAnchors moves the partners of the variables that the sampler has just moved.
func (t *target) settleAnchors() {
	for number, a := range t.jd.anchors {
		if !t.pending[number] {
			continue
		}
		t.pending[number] = false
		tilt := t.jd.tilt(a)
		for l, x := range &t.state.W[a.variable] {
			t.state.W[a.partner][l] -= tilt * (x - t.before[number][l])
		}
	}
}
