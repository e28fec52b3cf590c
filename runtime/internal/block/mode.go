package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/optimize"
)

// moveTo finds the mode at the coordinates theta, and says whether there is one.
func (j *joint) moveTo(theta []float64) bool {
	const maxIterations = 200
	copy(j.beta(j.x), j.standardized(theta))
	for k, p := range j.Predictors {
		if p.Shape {
			j.x[j.firstFixed[k]] = theta[p.First]
		}
	}
	var factors []*mat.Dense
	for _, c := range j.covariances {
		factors = append(factors, c.factor(theta))
	}
	j.sum(func(_ *worker, c chunk) float64 {
		if c.factor != nil {
			j.setSlopes(c.batch, c.from, c.to, factors)
		}
		return 0
	})
	j.constant, j.factored, j.decrement = 0, false, math.Inf(1)
	for _, b := range j.batches[len(j.Factors):] {
		j.constant += j.eachInnovation(b, theta, func(term int, own, previous float64) {
			b.of(term)[0].slope, b.of(term)[1].slope = own, previous
		})
	}
	x := slices.Clone(j.mode)
	if !j.quadratic { // with much larger loadings, the last mode is a worse start than the prior's
		warm := j.Value(x)
		if clear(x[:j.latents]); warm > j.Value(x) {
			copy(x, j.mode)
		}
	}
	end, _ := optimize.Newton(j.ctx, j, x, maxIterations) // the caller's own loop reports the context
	if found := j.factored && (end == optimize.Converged || end == optimize.Stalled && j.decrement < nearMode); !found {
		return false
	}
	j.mode = x
	return true
}

// Value returns the joint density at some values of the active variables, and keeps its terms' derivatives.
func (j *joint) Value(x []float64) float64 {
	copy(j.x, x)
	j.factored = j.factored && j.quadratic
	j.value = j.sum(func(w *worker, c chunk) float64 {
		for k, eta := range c.eta {
			clear(eta[c.from:c.to])
			for term, offset := c.from, j.offset(c.batch, k); offset != nil && term < c.to; term++ {
				eta[term] = offset[c.factor.Rows[c.sites[term]]]
			}
		}
		for term := c.from; term < c.to; term++ {
			for _, e := range c.of(term) {
				c.eta[e.predictor][term] += e.slope * j.x[e.variable]
			}
		}
		return c.differentiate(w, false)
	})
	return j.value - j.penalty()
}

// differentiate returns the sum of a chunk's terms, and keeps their derivatives.
func (c chunk) differentiate(w *worker, shapes bool) float64 {
	jets := w.evaluate(c.batch, c.from, c.to, span(c.eta, c.from, c.to), likelihood.Order{Derivatives: 2, Shapes: shapes})
	for k, d := range jets.D1 {
		copy(c.d1[k][c.from:], d)
	}
	for pair, d := range jets.D2 {
		copy(c.d2[pair][c.from:], d)
	}
	return floats.Sum(jets.Value)
}

// penalty is minus the log of the coefficients' priors.
func (j *joint) penalty() (sum float64) {
	for i, beta := range j.beta(j.x) {
		sum += j.ridge[i] * beta * beta / 2
	}
	return sum
}

// pull carries derivatives in the predictors to the variables, and adds those of the penalty.
func (j *joint) pull(byPredictor func(b *batch) [][]float64) []float64 {
	gradient := make([]float64, len(j.x))
	for _, b := range j.batches {
		d := byPredictor(b)
		for term := range b.sites {
			for _, e := range b.of(term) {
				gradient[e.variable] += e.slope * d[e.predictor][term]
			}
		}
	}
	for i, beta := range j.beta(j.x) {
		j.beta(gradient)[i] -= j.ridge[i] * beta
	}
	return gradient
}

// The mode is taken to full precision, since the gradient of the marginal likelihood is differenced.
// These are squared distances from it, in posterior standard deviations. Between them, Newton's
// method goes on for as long as rounding lets it gain.
const nearMode, atMode = 1e-6, 1e-18

// Step is that of penalized IRLS. Where the density is not concave, its curvature is damped.
func (j *joint) Step([]float64) (step []float64, slope float64, done bool) {
	j.factored = j.factored || j.factorize(0)
	for damping := 1.0; !j.factored && !j.factorize(damping); damping *= 10 {
		if damping > 1e12 {
			return nil, math.NaN(), false
		}
	}
	gradient := j.pull(func(b *batch) [][]float64 { return b.d1 })[:len(j.mode)]
	step = append(step, gradient...)
	j.cholesky.Solve(step)
	last := j.decrement
	j.decrement = floats.Dot(step, gradient)
	return step, j.decrement, j.decrement < atMode || j.decrement < nearMode && j.decrement > last/16
}

func (j *joint) factorize(damping float64) bool {
	return j.cholesky.Factorize(func(node int, front []float64) {
		n := &j.Nodes[node]
		size := len(n.Index)
		for a, v := range n.Index[:n.Width] {
			if front[a*(size+1)] += damping; int(v) >= j.latents {
				front[a*(size+1)] += j.ridge[int(v)-j.latents]
			}
		}
		for _, b := range j.batches {
			for term := int(b.byNode[node]); term < int(b.byNode[node+1]); term++ {
				entries := j.active(b.of(term))
				for i, e := range entries {
					var weights [maxPredictors]float64
					for k := range b.eta {
						weights[k] = e.slope * b.d2[likelihood.Pair(int(e.predictor), k)][term]
					}
					front[int(e.place)*(size+1)] -= e.slope * weights[e.predictor]
					for _, f := range entries[:i] {
						product := f.slope * weights[f.predictor]
						if e.place == f.place {
							product *= 2
						}
						front[upper(e, f, size)] -= product
					}
				}
			}
		}
	})
}

// upper returns where two entries' variables meet in the upper triangle of a front.
func upper(e, f entry, size int) int {
	return int(min(e.place, f.place))*size + int(max(e.place, f.place))
}
