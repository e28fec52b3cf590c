package estep

import (
	"github.com/tci/tci/internal/kernel"
)

// collect sums the terms' gradients by level: that gives the gradient in each of a chunk's latent
// values and, times those values, in the latent's loadings.
func (sc *Scorer) collect(w *worker, out *partial, b *block, chunk int) {
	jd, first := sc.jd, sc.jd.latents[b.latent].from
	from, to := b.bounds[chunk], b.bounds[chunk+1]
	gradient := sc.gradient[from:to]
	clear(gradient)
	jd.eachLoading(b.latent, func(outcome, j, at int) {
		sums := w.vecs.zeros(to - from)
		for _, p := range b.parts {
			lo, hi := p.starts[chunk], p.starts[chunk+1]
			for i := range p.predictors {
				if a := &p.batch.predictors[i]; p.own && lo < hi && a.outcome == outcome {
					kernel.Accumulate(sums, p.owner[lo:hi], sc.terms[p.batch.index][i].gradient, p.term[lo:hi], span(p.predictors[i].columns[j], lo, hi), float32(jd.gain(a)))
				}
			}
		}
		add(&out.gradient[at], kernel.Dot(sums, sc.work.values[b.latent][from-first:to-first]))
		loading := kernel.Splat(float32(jd.theta[at]))
		kernel.Blend(gradient, &kernel.One, gradient, &loading, sums)
	})
}

// eachLoading visits a latent's loadings: the outcome, the place among its loadings, the parameter.
func (jd *Joint) eachLoading(l int, visit func(outcome, j, at int)) {
	for k := range jd.g.Outcomes {
		for j, loading := range jd.g.Outcomes[k].Loadings {
			if loading.Latent == l {
				visit(k, j, jd.Layout.Loadings[k]+j)
			}
		}
	}
}

func add(sum *kernel.Vec, v kernel.Vec) {
	for l := range v {
		sum[l] += v[l]
	}
}

// whiten turns gradients in the latents' values into gradients in the variables and the angles.
// A cell reads its own latent's gradient and writes an earlier one's, or last of all its own.
func (sc *Scorer) whiten() {
	jd := sc.jd
	for _, gr := range jd.groups {
		for _, l := range gr.order {
			la := &jd.latents[l]
			for _, c := range la.cells {
				sc.eachRange(0, len(c.levels), func(w *worker, out *partial, from, to int) {
					gradient, x := w.vecs.zeros(to-from), w.vecs.zeros(to-from)
					kernel.Accumulate(gradient, nil, sc.gradient[la.from:], c.levels[from:to], nil, 1)
					kernel.Accumulate(x, nil, sc.work.W, c.variables[from:to], nil, 1)
					product := kernel.Dot(gradient, x)
					for a, slope := range c.pattern.slopes {
						for lane, value := range product {
							out.gradient[jd.Layout.Correlations[gr.index]+a][lane] += value * float32(c.pattern.entry(slope, la.place, c.place))
						}
					}
					entry := c.pattern.entry(c.pattern.factor, la.place, c.place)
					if c.place == la.place {
						entry--
					}
					kernel.Accumulate(sc.gradient, c.variables[from:to], gradient, sc.iota[:to-from], nil, float32(entry))
				})
			}
		}
	}
}
