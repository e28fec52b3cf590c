package field

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The transport moves each posterior's mean; the stretch follows its spread. For any velocity field
// V of the sampled variables, V·z + div V has posterior mean zero, where z is the gradient of the
// log density (Stein's identity). Added to a loading's score, a V that undoes the loading's effect
// on the sites cancels the part of the noise that is quadratic in the variables:
//
//	V = -M E'F (x - m),
//
// with E as in the transport but net of the collapsed variables' response, F its derivative in the
// loading, m the posterior means, and M a diagonal stand-in for the posterior covariance.
type stretch struct {
	centres    []float32
	parts      [][]stretchPart // by sampled block and part
	divergence []float64       // by coordinate
	turns      []turn
}

type stretchPart struct {
	inflow []float32 // M E', by link
	rates  []rate
}

// rate is F for one coordinate, by link.
type rate struct {
	at     int
	byLink []float32
}

// newStretch builds the stretch from a solver whose entries and means are set.
func (s *solver) newStretch() *stretch {
	f, sc := s.sc.f, s.sc
	st := &stretch{centres: slices.Clone(sc.centres), divergence: make([]float64, len(f.theta))}
	sampled := f.blocks[:len(f.blocks)-1]
	loads := make([][]float32, len(f.sheets)) // each site's sum of squared entries
	for index, sh := range f.sheets {
		loads[index] = make([]float32, len(sh.rows))
	}
	for index, b := range sampled {
		st.parts = append(st.parts, make([]stretchPart, len(b.parts)))
		for i, p := range b.parts {
			st.parts[index][i].inflow = make([]float32, len(p.site))
			for link, e := range s.entries[index][i] {
				loads[p.sheet.index][p.site[link]] += e * e
			}
		}
	}
	shares := make([]float32, f.Sampled())
	couplings := make([][]float32, f.threads)
	for index, b := range sampled {
		parallel.For(f.threads, len(b.bounds)-1, func(worker, chunk int) {
			if couplings[worker] == nil {
				couplings[worker] = make([]float32, f.variables-f.Sampled())
			}
			s.setInflows(st.parts[index], index, chunk, loads, couplings[worker], shares)
		})
	}
	st.turns = f.newTurns(shares)
	for index, b := range sampled {
		for i, p := range b.parts {
			own := &st.parts[index][i]
			own.rates = s.rates(b, p, shares)
			for _, r := range own.rates {
				var sum float64
				for link, inflow := range own.inflow {
					sum += float64(inflow * r.byLink[link])
				}
				st.divergence[r.at] -= sum
			}
		}
	}
	return st
}

// setInflows computes M E' for a chunk, and each variable's share in a turn. The scratch slice
// coupling, by collapsed level, comes and goes as zeros.
func (s *solver) setInflows(out []stretchPart, index, chunk int, loads [][]float32, coupling, shares []float32) {
	f := s.sc.f
	b, collapsed := f.blocks[index], len(f.blocks)-1
	la, last := &f.latents[b.latent], &f.latents[f.collapsed]
	starts, ends := make([]int, len(b.parts)), make([]int, len(b.parts))
	for i, p := range b.parts {
		ends[i] = p.starts[chunk]
	}
	for line := range b.bounds[chunk+1] - b.bounds[chunk] {
		for i, p := range b.parts {
			for starts[i] = ends[i]; ends[i] < p.starts[chunk+1] && int(p.line[ends[i]]) == line; {
				ends[i]++
			}
		}
		// The collapsed block has every sheet as a part, with the sites in order.
		for i, p := range b.parts {
			for link := starts[i]; link < ends[i] && p.levels[f.collapsed] != nil; link++ {
				coupling[p.levels[f.collapsed][link]] += s.entries[index][i][link] * s.entries[collapsed][p.sheet.index][p.site[link]]
			}
		}
		var net, own, gross, load float32
		turnable := la.group == last.group
		for i, p := range b.parts {
			for link := starts[i]; link < ends[i]; link++ {
				e := s.entries[index][i][link]
				netted := e
				if p.levels[f.collapsed] != nil {
					level := p.levels[f.collapsed][link]
					netted -= s.entries[collapsed][p.sheet.index][p.site[link]] * coupling[level] * s.scaling[last.from+int(level)]
				}
				out[i].inflow[link] = netted
				net, gross, load = net+netted*e, gross+e*e, load+loads[p.sheet.index][p.site[link]]
				if mask := b.routes[p.route[link]].mask; turnable && mask != 1<<last.place {
					own, turnable = own+netted*e, mask>>last.place == 0
				}
			}
		}
		// Variables that share sites each take a part of the correction only.
		covariance := 1 / (1 + max(net, 0)*load/(gross+1e-30))
		for i, p := range b.parts {
			for link := starts[i]; link < ends[i]; link++ {
				out[i].inflow[link] *= covariance
				if p.levels[f.collapsed] != nil {
					coupling[p.levels[f.collapsed][link]] = 0
				}
			}
		}
		if j := b.bounds[chunk] + line; turnable && last.level[la.ids[j-la.from]] != graph.None {
			shares[j] = 1 / (1 + max(own, 0))
		}
	}
}

// rates returns F for each coordinate that changes a part's slopes. What a turn does for an angle
// is left out.
func (s *solver) rates(b *block, p *part, shares []float32) []rate {
	f := s.sc.f
	var rates []rate
	for _, at := range s.sc.loadings.columns {
		influences, turned := f.influences(b, p, []int{at}), f.turned(at)
		if len(influences) == 0 {
			continue
		}
		byLink := make([]float32, len(p.site))
		parallel.Ranges(f.threads, len(b.bounds)-1, 16, func(_, first, end int) {
			for _, in := range influences {
				roots, column := s.sc.sites[p.sheet.index][in.arm].root, p.arms[in.arm].columns[in.loading]
				for link := p.starts[first]; link < p.starts[end]; link++ {
					byLink[link] += roots[p.site[link]] * in.byRoute[p.route[link]][0] * weightAt(column, link)
				}
			}
			for chunk := first; chunk < end && turned; chunk++ {
				for link := p.starts[chunk]; link < p.starts[chunk+1]; link++ {
					byLink[link] *= 1 - shares[b.bounds[chunk]+int(p.line[link])]
				}
			}
		})
		rates = append(rates, rate{at, byLink})
	}
	return rates
}

// offsets returns some variables less their means.
func (st *stretch) offsets(w *worker, x []kernel.Vec, from, to int) []kernel.Vec {
	d := w.vecs.take(to - from)
	kernel.Fill(d, st.centres[from:to])
	kernel.Blend(d, &one, x[from:to], &minusOne, d)
	return d
}

// eachStretchRun visits the links of every chunk of every sampled block, with a buffer by site.
// The buffer is the sites' gradients, which are idle at either end of a pass.
func (sc *Scorer) eachStretchRun(score *Score, visit func(w *worker, out *partial, run stretchRun)) {
	for index, b := range sc.f.blocks[:len(sc.f.blocks)-1] {
		sc.sum(score, len(b.bounds)-1, func(w *worker, out *partial, chunk int) {
			for i, p := range b.parts {
				if from, to := p.starts[chunk], p.starts[chunk+1]; from < to {
					visit(w, out, stretchRun{
						&sc.stretch.parts[index][i], sc.sites[p.sheet.index][0].gradient,
						p.site[from:to], p.line[from:to], from, to, b.bounds[chunk], b.bounds[chunk+1],
					})
				}
			}
		})
	}
}

// stretchRun is links [from, to) of a part, which belong to variables [first, end).
type stretchRun struct {
	*stretchPart
	buffer               []kernel.Vec
	site, line           []int32
	from, to, first, end int
}

func (sc *Scorer) clearSites() {
	for _, arms := range sc.sites {
		parallel.Ranges(sc.f.threads, len(arms[0].gradient), rowChunk, func(_, from, to int) { clear(arms[0].gradient[from:to]) })
	}
}

// addStretch adds V·z + div V to a score.
func (sc *Scorer) addStretch(score *Score) {
	st := sc.stretch
	sc.clearSites()
	sc.eachStretchRun(nil, func(_ *worker, _ *partial, r stretchRun) {
		kernel.Accumulate(r.buffer, r.site, sc.gradient[r.first:], r.line, r.inflow[r.from:r.to], -1)
	})
	sc.eachStretchRun(score, func(w *worker, out *partial, r stretchRun) {
		d := st.offsets(w, sc.work.W, r.first, r.end)
		for _, rate := range r.rates {
			sums := w.vecs.zeros(len(d))
			kernel.Accumulate(sums, r.line, r.buffer, r.site, rate.byLink[r.from:r.to], 1)
			add(&out.gradient[rate.at], kernel.Dot(sums, d))
		}
	})
	for at, divergence := range st.divergence {
		for l := range Lanes {
			score.Gradient[at][l] += divergence
		}
	}
	sc.addTurns(score)
}

// flow moves the working variables by a small move times the velocity at a state.
func (sc *Scorer) flow(s *State, move []float64) {
	sc.clearSites()
	sc.eachStretchRun(nil, func(w *worker, _ *partial, r stretchRun) {
		d := sc.stretch.offsets(w, s.W, r.first, r.end)
		for _, rate := range r.rates {
			if move[rate.at] != 0 {
				kernel.Accumulate(r.buffer, r.site, d, r.line, rate.byLink[r.from:r.to], float32(move[rate.at]))
			}
		}
	})
	sc.eachStretchRun(nil, func(_ *worker, _ *partial, r stretchRun) {
		kernel.Accumulate(sc.work.W[r.first:], r.line, r.buffer, r.site, r.inflow[r.from:r.to], -1)
	})
	sc.flowTurns(move)
}
