package estep

// What the quadratic model leaves of the score's noise is mostly quadratic or cubic in one variable and the
// partner with which it shares its terms. So each variable of which the data say much has a further velocity
// φ: a combination of 1, d, e and (d + e)², where d is its offset from its mean and e its partner's, times their
// ratio of slopes. Each gives the control variate ψ = φ z + φ′. Since that has mean 0 at any parameters, its
// covariance with the score is minus its mean change in a difference, and a regression needs nothing more (regression.go).

import (
	"math"

	"github.com/tci/tci/internal/kernel"
)

const (
	powers      = 4    // the number of functions in a velocity
	leastCurved = 0.04 // the least curvature of a variable that has one
)

type polynomials struct {
	variables, partners []int32
	// By variable: its mean, the ratio of slopes, and that times the partner's mean.
	centres, ratios, partnerCentres []float32
	rates                           [powers][]float32         // by variable and the loadings' column; nil until they are learned
	products                        [powers][powers][]float32 // of the control variates, summed over passes
	passes                          float64
	last                            LaneMeans // of the control variates at the last pass, by function and variable
}

func (sc *Scorer) newPolynomials() *polynomials {
	jd, ps := sc.jd, &polynomials{}
	for _, at := range jd.tour {
		jd.blocks[at.block].eachVariable(at.chunk, func(j int, spans []edgeSpan) {
			if sc.scaling[j] < 1/(1+leastCurved) {
				partner, ratio := sc.partner(at.block, j, spans)
				ps.variables, ps.partners, ps.ratios = append(ps.variables, int32(j)), append(ps.partners, partner), append(ps.ratios, ratio)
				ps.centres, ps.partnerCentres = append(ps.centres, sc.centres[j]), append(ps.partnerCentres, ratio*sc.centres[partner])
			}
		})
	}
	n := len(ps.variables)
	ps.last = LaneMeans{mean: make([]float32, powers*n), contrast: make([]float32, powers*n)}
	for a := range powers {
		for b := range a + 1 {
			ps.products[a][b] = make([]float32, n)
		}
	}
	return ps
}

// partner returns the other sampled variable that counts most in a variable's weightiest term, and the ratio of their
// slopes, times the share of the variable's curvature that lies in terms of both. Without a partner that is 0.
func (sc *Scorer) partner(block, j int, spans []edgeSpan) (partner int32, ratio float32) {
	jd, b := sc.jd, sc.jd.blocks[block]
	var most float32
	latent, level := 0, int32(0)
	for i, p := range b.parts {
		for edge := spans[i].from; edge < spans[i].to; edge++ {
			for l, scale := range p.batch.predictors[0].scales {
				slope := p.predictors[0].slope[edge]
				if l == jd.collapsed || scale == 0 || slope == 0 || jd.latents[l].from+int(p.levels[l][edge]) == j {
					continue
				}
				if weight := float32(math.Abs(float64(sc.entries[block][i][edge] * scale / slope))); weight > most {
					most, latent, level, ratio = weight, l, p.levels[l][edge], scale/slope
				}
			}
		}
	}
	var shared float32
	for i, p := range b.parts {
		for edge := spans[i].from; edge < spans[i].to && p.levels[latent] != nil; edge++ {
			if entry := sc.entries[block][i][edge]; p.levels[latent][edge] == level {
				shared += entry * entry
			}
		}
	}
	return int32(jd.latents[latent].from) + level, ratio * shared / (1/sc.scaling[j] - 1)
}

// functions returns those of some variables' velocities at a state, and d + e.
func (ps *polynomials) functions(w *worker, x []kernel.Vec, from, to int) (phi [powers][]kernel.Vec, sum []kernel.Vec) {
	offsets := func(variables []int32, ratios, centres []float32) []kernel.Vec {
		d := w.vecs.take(to - from)
		kernel.Fill(d, centres[from:to])
		kernel.Blend(d, &kernel.MinusOne, d, &kernel.Vec{}, d)
		kernel.Accumulate(d, nil, x, variables[from:to], span(ratios, from, to), 1)
		return d
	}
	phi[1], phi[2] = offsets(ps.variables, nil, ps.centres), offsets(ps.partners, ps.ratios, ps.partnerCentres)
	phi[0], phi[3], sum = kernel.Ones[:to-from], w.vecs.take(to-from), w.vecs.take(to-from)
	kernel.Blend(sum, &kernel.One, phi[1], &kernel.One, phi[2])
	kernel.Mul(phi[3], sum, sum)
	return phi, sum
}

// addPolynomials adds their control variates to the partial sums, and records what learning needs.
func (sc *Scorer) addPolynomials(difference bool) {
	ps, columns, two := sc.polynomials, sc.loadings.columns, kernel.Splat(2)
	n := len(ps.variables)
	sc.eachRange(0, n, func(w *worker, out *partial, from, to int) {
		phi, sum := ps.functions(w, sc.work.W, from, to)
		var psi [powers][]kernel.Vec
		psi[0] = w.vecs.zeros(to - from)
		kernel.Accumulate(psi[0], nil, sc.gradient, ps.variables[from:to], nil, 1)
		for a := 1; a < powers; a++ {
			psi[a] = phi[a]
			kernel.Mul(psi[a], phi[a], psi[0])
		}
		kernel.Blend(psi[1], &kernel.One, psi[1], &kernel.One, kernel.Ones)
		kernel.Blend(psi[3], &kernel.One, psi[3], &two, sum)
		totals, means := w.vecs.zeros(len(columns)), w.floats.take(to-from)
		for a := range psi {
			ps.last.set(a*n+from, psi[a], sum)
			if ps.rates[a] != nil {
				kernel.Cross(totals, ps.rates[a][from*len(columns):], sc.iota[:to-from], psi[a])
			}
			for b := 0; b <= a && !difference; b++ {
				kernel.Mul(sum, psi[a], psi[b])
				kernel.Means(means, sum)
				for j, mean := range means {
					ps.products[a][b][from+j] += mean
				}
			}
		}
		for column, at := range columns {
			add(&out.gradient[at], totals[column])
		}
	})
	if !difference {
		ps.passes++
	}
}

// flowPolynomials moves the working variables by a small move times their velocities at a state.
func (sc *Scorer) flowPolynomials(s *State, move []float64) {
	ps, shares := sc.polynomials, gatherColumns(&sc.loadings, narrow(move))
	if ps.rates[0] == nil {
		return
	}
	sc.eachRange(0, len(ps.variables), func(w *worker, _ *partial, from, to int) {
		phi, _ := ps.functions(w, s.W, from, to)
		sizes := w.floats.take(to - from)
		for a := range phi {
			kernel.MatVec(sizes, ps.rates[a][from*len(shares):], shares)
			kernel.Accumulate(sc.work.W, ps.variables[from:to], phi[a], sc.iota[:to-from], sizes, 1)
		}
	})
}
