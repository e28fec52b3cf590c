package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

// newSecondOrder builds the second-order control variate once the entries are set.
func (sc *Scorer) newSecondOrder() *secondOrder {
	jd := sc.jd
	sc.secondOrder = nil // so that the two are not held at once
	so := &secondOrder{centres: slices.Clone(sc.centres), divergence: make([]float64, len(jd.theta))}
	so.covariances, so.curvatures = make([]float32, jd.Sampled()), make([]float32, jd.Sampled())
	sampled := jd.blocks[:len(jd.blocks)-1]
	loads := make([][]float32, len(jd.batches)) // each term's sum of squared entries
	for index, fb := range jd.batches {
		loads[index] = make([]float32, len(fb.rows))
	}
	for index, b := range sampled {
		for i, p := range b.parts {
			for edge, e := range sc.entries[index][i] {
				loads[p.batch.index][p.term[edge]] += e * e
			}
		}
	}
	shares, sums := make([]float32, jd.Sampled()), make([][]float32, jd.threads)
	for worker := range sums {
		sums[worker] = make([]float32, jd.variables-jd.Sampled())
	}
	for index, b := range sampled {
		parts, responses := make([]velocityPart, len(b.parts)), make([][]float32, len(b.parts))
		for i := range parts {
			responses[i] = slices.Clone(sc.entries[index][i])
		}
		parallel.For(jd.threads, len(b.bounds)-1, func(worker, chunk int) { sc.setResponses(so, responses, index, chunk, loads, sums[worker], shares) })
		for column, at := range sc.loadings.columns {
			for i, byEdge := range sc.rate(b, at, shares) {
				if byEdge != nil {
					parts[i].rates = append(parts[i].rates, rate{at, column, byEdge})
					so.divergence[at] -= dot(responses[i], byEdge)
				}
			}
		}
		for i, p := range b.parts {
			parts[i].skews = sc.sampledSkews(p, responses[i])
		}
		so.parts = append(so.parts, parts)
	}
	so.rotations = jd.newRotations(shares)
	return so
}

func dot(x, y []float32) (sum float64) {
	for i := range x {
		sum += float64(x[i] * y[i])
	}
	return sum
}

// edgeSpan is edges [from, to) of one part.
type edgeSpan struct{ from, to int }

// eachVariable visits a chunk's variables, with the edges that each has in every part.
func (b *block) eachVariable(chunk int, visit func(variable int, spans []edgeSpan)) {
	spans := make([]edgeSpan, len(b.parts))
	for i, p := range b.parts {
		spans[i].to = p.starts[chunk]
	}
	for owner := range b.bounds[chunk+1] - b.bounds[chunk] {
		for i, p := range b.parts {
			s := &spans[i]
			for s.from = s.to; s.to < p.starts[chunk+1] && int(p.owner[s.to]) == owner; {
				s.to++
			}
		}
		visit(b.bounds[chunk]+owner, spans)
	}
}

// net takes from one variable's values, by part and edge, what the collapsed variables would absorb
// of them. The scratch slice sums, by collapsed level, comes and goes as zeros.
func (sc *Scorer) net(b *block, spans []edgeSpan, values [][]float32, sums []float32) {
	jd := sc.jd
	scaling, collapsed := sc.scaling[jd.Sampled():], sc.entries[len(jd.blocks)-1] // a part for each batch, its terms in order
	each := func(visit func(value *float32, entry float32, level int32)) {
		for i, p := range b.parts {
			for edge := spans[i].from; edge < spans[i].to && p.levels[jd.collapsed] != nil; edge++ {
				visit(&values[i][edge], collapsed[p.batch.index][p.term[edge]], p.levels[jd.collapsed][edge])
			}
		}
	}
	each(func(value *float32, entry float32, level int32) { sums[level] += *value * entry })
	each(func(value *float32, entry float32, level int32) { *value -= entry * sums[level] * scaling[level] })
	each(func(_ *float32, _ float32, level int32) { sums[level] = 0 })
}

// setResponses turns a chunk's copies of E into M E'(I - P), and finds each variable's share in a rotation.
func (sc *Scorer) setResponses(so *secondOrder, responses [][]float32, index, chunk int, loads [][]float32, sums, shares []float32) {
	jd := sc.jd
	b := jd.blocks[index]
	la, last := &jd.latents[b.latent], &jd.latents[jd.collapsed]
	b.eachVariable(chunk, func(j int, spans []edgeSpan) {
		sc.net(b, spans, responses, sums)
		var net, own, gross, load float32
		rotatable := la.group == last.group
		for i, p := range b.parts {
			for edge := spans[i].from; edge < spans[i].to; edge++ {
				e, netted := sc.entries[index][i][edge], responses[i][edge]
				net, gross, load = net+netted*e, gross+e*e, load+loads[p.batch.index][p.term[edge]]
				if rotatable && p.mask != 1<<last.place {
					own, rotatable = own+netted*e, p.mask>>last.place == 0
				}
			}
		}
		// Variables that share terms each take a part of the correction only.
		covariance := 1 / (1 + max(net, 0)*load/(gross+1e-30))
		so.covariances[j], so.curvatures[j] = covariance, net
		for i, span := range spans {
			for edge := span.from; edge < span.to; edge++ {
				responses[i][edge] *= covariance
			}
		}
		if rotatable && last.level[la.ids[j-la.from]] != graph.None {
			shares[j] = 1 / (1 + max(own, 0)/4) // what is not rotated is far from quadratic, and so the noisier
		}
	})
}

// rate returns F for one coordinate, by part and edge; nil for a part whose slopes it leaves alone.
// What a rotation does for an angle is left out.
func (sc *Scorer) rate(b *block, at int, shares []float32) [][]float32 {
	jd := sc.jd
	rates, influences, rotated := make([][]float32, len(b.parts)), make([][]influence, len(b.parts)), jd.rotated(at)
	for i, p := range b.parts {
		if influences[i] = jd.influences(b, p, []int{at}); len(influences[i]) > 0 {
			rates[i] = make([]float32, len(p.term))
		}
	}
	if !slices.ContainsFunc(rates, func(r []float32) bool { return r != nil }) {
		return rates
	}
	parallel.For(jd.threads, len(b.bounds)-1, func(_, chunk int) {
		for i, p := range b.parts {
			for _, in := range influences[i] {
				roots, column := sc.terms[p.batch.index][in.predictor].root, p.predictors[in.predictor].columns[in.loading]
				for edge := p.starts[chunk]; edge < p.starts[chunk+1]; edge++ {
					rate := roots[p.term[edge]] * in.byPattern[p.pattern[edge]][0] * weightAt(column, edge)
					if rotated {
						rate *= 1 - shares[b.bounds[chunk]+int(p.owner[edge])]
					}
					rates[i][edge] += rate
				}
			}
		}
	})
	return rates
}
