package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/optimize"
)

// With the joint density h, its mode m and its curvature L Lᵀ there, the substitution u = m + L⁻ᵀz gives
//
//	log-likelihood = log E[exp(h(u) + |z|²/2)] - log det L,
//
// for standard normal z. Taking z = 0 is Laplace's approximation, which is exact if h is quadratic;
// a [rule] takes other points. With those held fixed the result is a smooth function of the
// parameters, and its gradient is found in reverse mode: through the expectation, the factorization,
// the curvature's dependence on the mode, and the mode's on the parameters (Skaug and Fournier, 2006).
// A name that ends in Bar is the derivative of the result in that quantity.

// point is the objective at some coordinates. Its value is -Inf where there is none.
type point struct {
	theta    []float64 // with the coefficients at their mode, if they are profiled out
	value    float64   // with priors
	logLik   float64
	gradient []float64
	// effective is the least effective number of draws in any connected component, as a share of all.
	effective float64
}

func (p *point) finite() bool { return optimize.Finite(p.value + floats.Sum(p.gradient)) }

// marginal evaluates the objective by a rule, or by Laplace's approximation if that is nil.
func (j *joint) marginal(theta []float64, r *rule) *point {
	p := &point{theta: slices.Clone(theta), value: math.Inf(-1), effective: 1}
	if !j.moveTo(theta) {
		return p
	}
	if j.profiled() {
		j.setStandardized(p.theta, j.beta(j.x))
		put(p.theta, j.rest, pick(theta, j.rest)) // to the last bit
	}
	clear(j.adjoint)
	p.logLik = j.constant + j.sum(func(w *worker, c chunk) float64 {
		sum := c.differentiate(w, true)
		clear(c.slopeBar[c.from*c.latents : c.to*c.latents])
		for k, d := range c.d1 {
			copy(c.etaBar[k][c.from:c.to], d[c.from:])
		}
		if r != nil && c.latents > 0 {
			return 0
		}
		return sum
	})
	if r != nil {
		var expectation float64
		expectation, p.effective = r.integrate(j)
		p.logLik += expectation
	}
	for v := range j.integrated {
		at := j.Diagonal(v)
		p.logLik -= math.Log(j.cholesky.L[at])
		j.adjoint[at] -= 1 / j.cholesky.L[at]
	}
	j.cholesky.Reverse(j.adjoint, j.throughFront)
	j.sum(j.throughCurvature)
	j.throughMode()
	p.value, p.gradient = p.logLik-j.penalty(), j.throughParameters(theta)
	if prior := j.logPrior(theta); prior != 0 {
		p.value += prior
		for _, at := range j.others {
			p.gradient[at] += derivative(j.logPrior, theta, at)
		}
	}
	return p
}

// throughFront carries the derivative in a front to the slopes and second derivatives of its terms.
func (j *joint) throughFront(node int, front []float64) {
	size := len(j.Nodes[node].Index)
	for _, b := range j.batches {
		for term := int(b.byNode[node]); term < int(b.byNode[node+1]); term++ {
			for _, bar := range b.d2Bar {
				bar[term] = 0
			}
			entries := j.active(b.of(term))
			for i, e := range entries {
				var sums [maxPredictors]float64
				for _, f := range entries {
					sums[f.predictor] += f.slope * front[upper(e, f, size)]
				}
				for k, sum := range sums[:len(b.eta)] {
					if pair := likelihood.Pair(int(e.predictor), k); sum != 0 {
						b.d2Bar[pair][term] += e.slope * sum / 2
						if i < b.latents {
							b.slopeBar[term*b.latents+i] -= sum * b.d2[pair][term]
						}
					}
				}
			}
		}
	}
}

// throughCurvature carries the derivative in a chunk's second derivatives to its predictors. The
// third derivatives come from central differences, over a small share of the distance in which a
// term bends.
func (j *joint) throughCurvature(w *worker, c chunk) float64 {
	const share = 1e-4
	to := min(c.to, int(c.byNode[len(j.Nodes)]))
	if c.factor == nil || to <= c.from {
		return 0
	}
	steps, moved := w.arena.take(to-c.from), w.arena.take(to-c.from)
	for k, predictor := range c.factor.Reads {
		p, unit := &j.Predictors[predictor], j.units[predictor]
		shape := predictor >= len(j.g.Responses())
		if c.factor.Quadratic() && !shape || len(p.Columns)+len(p.Loadings) == 0 {
			continue
		}
		for i, bend := range c.d2[likelihood.Pair(k, k)][c.from:to] {
			if steps[i] = share; !shape {
				steps[i] /= math.Sqrt(math.Abs(bend) + 1/(unit*unit))
			}
		}
		eta := span(c.eta, c.from, to)
		eta[k] = moved
		for _, side := range []float64{-1, 1} {
			floats.AddScaledTo(moved, c.eta[k][c.from:to], side, steps)
			for pair, d2 := range w.evaluate(c.batch, c.from, to, eta, likelihood.Order{Derivatives: 2, NoValue: true}).D2 {
				for i, bend := range d2 {
					c.etaBar[k][c.from+i] -= side * c.d2Bar[pair][c.from+i] * (bend - c.d2[pair][c.from+i]) / (2 * steps[i])
				}
			}
		}
	}
	return 0
}

// throughMode adds what the predictors and slopes do by moving the mode, at which the gradient
// stays 0. It then adds what the slopes do through the predictors at the mode.
func (j *joint) throughMode() {
	y := j.pull(func(b *batch) [][]float64 { return b.etaBar })[:len(j.mode)]
	j.cholesky.Solve(y)
	j.sum(func(_ *worker, c chunk) float64 {
		for term := c.from; term < c.to; term++ {
			entries := j.active(c.of(term))
			for _, e := range entries {
				for k, bar := range c.etaBar {
					bar[term] += y[e.variable] * e.slope * c.d2[likelihood.Pair(k, int(e.predictor))][term]
				}
			}
			for i, e := range entries[:c.latents] {
				c.slopeBar[term*c.latents+i] += y[e.variable]*c.d1[e.predictor][term] + c.etaBar[e.predictor][term]*j.x[e.variable]
			}
		}
		return 0
	})
}

// throughParameters carries the derivatives in predictors and slopes to the coordinates.
func (j *joint) throughParameters(theta []float64) []float64 {
	gradient, xBar := make([]float64, len(theta)), j.pull(func(b *batch) [][]float64 { return b.etaBar })
	if j.root != nil {
		put(gradient, j.coefficients, optimize.Times(j.root.T(), j.beta(xBar)))
	}
	if j.profiled() {
		put(gradient, j.profilable, make([]float64, len(j.profilable)))
	}
	for k, p := range j.Predictors {
		if p.Shape {
			gradient[p.First] = xBar[j.firstFixed[k]]
		}
	}
	var factorBars []*mat.Dense
	for _, c := range j.covariances {
		factorBars = append(factorBars, mat.NewDense(len(c.effects), len(c.Latents), nil))
	}
	for _, b := range j.batches[:len(j.Factors)] {
		j.eachEdge(b, 0, len(b.sites), factorBars, func(term, first int, x float64, row []float64) {
			for v := range row {
				row[v] += x * b.slopeBar[term*b.latents+first+v]
			}
		})
	}
	for group, c := range j.covariances {
		for _, place := range c.places {
			gradient[place] = derivative(func(theta []float64) float64 {
				return floats.Dot(c.factor(theta).RawMatrix().Data, factorBars[group].RawMatrix().Data)
			}, theta, place)
		}
		if at, b := j.autocorrelation(group), j.batches[len(j.Factors)+group]; at != graph.None {
			gradient[at] = derivative(func(theta []float64) (sum float64) {
				constant := j.eachInnovation(b, theta, func(term int, own, previous float64) {
					sum += own*b.slopeBar[2*term] + previous*b.slopeBar[2*term+1]
				})
				return sum + constant
			}, theta, at)
		}
	}
	return gradient
}
