package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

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
		for i, p := range b.parts {
			for link, e := range s.entries[index][i] {
				loads[p.sheet.index][p.site[link]] += e * e
			}
		}
	}
	shares, sums := make([]float32, f.Sampled()), make([][]float32, f.threads)
	for worker := range sums {
		sums[worker] = make([]float32, f.variables-f.Sampled())
	}
	for index, b := range sampled {
		parts, inflows := make([]stretchPart, len(b.parts)), make([][]float32, len(b.parts))
		for i := range parts {
			inflows[i] = slices.Clone(s.entries[index][i])
			parts[i].inflow = inflows[i]
		}
		parallel.For(f.threads, len(b.bounds)-1, func(worker, chunk int) { s.setInflows(inflows, index, chunk, loads, sums[worker], shares) })
		for _, at := range sc.loadings.columns {
			for i, byLink := range s.rate(b, at, sums, shares) {
				if byLink != nil {
					parts[i].rates = append(parts[i].rates, rate{at, byLink})
					st.divergence[at] -= dot(inflows[i], byLink)
				}
			}
		}
		st.parts = append(st.parts, parts)
	}
	st.turns = f.newTurns(shares)
	return st
}

func dot(x, y []float32) (sum float64) {
	for i := range x {
		sum += float64(x[i] * y[i])
	}
	return sum
}

// linkSpan is links [from, to) of one part.
type linkSpan struct{ from, to int }

// eachVariable visits a chunk's variables, with the links that each has in every part.
func (b *block) eachVariable(chunk int, visit func(variable int, spans []linkSpan)) {
	spans := make([]linkSpan, len(b.parts))
	for i, p := range b.parts {
		spans[i].to = p.starts[chunk]
	}
	for line := range b.bounds[chunk+1] - b.bounds[chunk] {
		for i, p := range b.parts {
			s := &spans[i]
			for s.from = s.to; s.to < p.starts[chunk+1] && int(p.line[s.to]) == line; {
				s.to++
			}
		}
		visit(b.bounds[chunk]+line, spans)
	}
}

// net takes from one variable's values, by part and link, what the collapsed variables would absorb
// of them. With others set, each link is netted by the variable's other links only. The scratch
// slice sums, by collapsed level, comes and goes as zeros.
func (s *solver) net(b *block, spans []linkSpan, values [][]float32, sums []float32, others bool) {
	f := s.sc.f
	scaling, collapsed := s.scaling[f.Sampled():], s.entries[len(f.blocks)-1] // a part for each sheet, its sites in order
	each := func(visit func(value *float32, entry float32, level int32)) {
		for i, p := range b.parts {
			for link := spans[i].from; link < spans[i].to && p.levels[f.collapsed] != nil && values[i] != nil; link++ {
				visit(&values[i][link], collapsed[p.sheet.index][p.site[link]], p.levels[f.collapsed][link])
			}
		}
	}
	each(func(value *float32, entry float32, level int32) { sums[level] += *value * entry })
	each(func(value *float32, entry float32, level int32) {
		if others {
			*value -= entry * (sums[level] - *value*entry) / max(1, 1/scaling[level]-entry*entry)
		} else {
			*value -= entry * sums[level] * scaling[level]
		}
	})
	each(func(_ *float32, _ float32, level int32) { sums[level] = 0 })
}

// setInflows turns a chunk's copies of E into M E', and finds each variable's share in a turn.
func (s *solver) setInflows(inflows [][]float32, index, chunk int, loads [][]float32, sums, shares []float32) {
	f := s.sc.f
	b := f.blocks[index]
	la, last := &f.latents[b.latent], &f.latents[f.collapsed]
	b.eachVariable(chunk, func(j int, spans []linkSpan) {
		s.net(b, spans, inflows, sums, false)
		var net, own, gross, load float32
		turnable := la.group == last.group
		for i, p := range b.parts {
			for link := spans[i].from; link < spans[i].to; link++ {
				e, netted := s.entries[index][i][link], inflows[i][link]
				net, gross, load = net+netted*e, gross+e*e, load+loads[p.sheet.index][p.site[link]]
				if mask := b.routes[p.route[link]].mask; turnable && mask != 1<<last.place {
					own, turnable = own+netted*e, mask>>last.place == 0
				}
			}
		}
		// Variables that share sites each take a part of the correction only.
		covariance := 1 / (1 + max(net, 0)*load/(gross+1e-30))
		for i, span := range spans {
			for link := span.from; link < span.to; link++ {
				inflows[i][link] *= covariance
			}
		}
		if turnable && last.level[la.ids[j-la.from]] != graph.None {
			shares[j] = 1 / (1 + max(own, 0))
		}
	})
}

// rate returns F for one coordinate, by part and link; nil for a part whose slopes it leaves alone.
// What a turn does for an angle is left out.
func (s *solver) rate(b *block, at int, sums [][]float32, shares []float32) [][]float32 {
	f := s.sc.f
	rates, influences, turned := make([][]float32, len(b.parts)), make([][]influence, len(b.parts)), f.turned(at)
	for i, p := range b.parts {
		if influences[i] = f.influences(b, p, []int{at}); len(influences[i]) > 0 {
			rates[i] = make([]float32, len(p.site))
		}
	}
	if !slices.ContainsFunc(rates, func(r []float32) bool { return r != nil }) {
		return rates
	}
	parallel.For(f.threads, len(b.bounds)-1, func(worker, chunk int) {
		for i, p := range b.parts {
			for _, in := range influences[i] {
				roots, column := s.sc.sites[p.sheet.index][in.arm].root, p.arms[in.arm].columns[in.loading]
				for link := p.starts[chunk]; link < p.starts[chunk+1]; link++ {
					rate := roots[p.site[link]] * in.byRoute[p.route[link]][0] * weightAt(column, link)
					if turned {
						rate *= 1 - shares[b.bounds[chunk]+int(p.line[link])]
					}
					rates[i][link] += rate
				}
			}
		}
		// A variable with many sites at one collapsed level shifts them all alike, and that level
		// absorbs the shift before it reaches any other variable.
		b.eachVariable(chunk, func(_ int, spans []linkSpan) {
			if slices.ContainsFunc(spans, func(s linkSpan) bool { return s.to-s.from > 1 }) {
				s.net(b, spans, rates, sums[worker], true)
			}
		})
	})
	return rates
}
