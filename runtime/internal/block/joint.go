package block

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/optimize"
	"github.com/tci/tci/runtime/internal/sparse"
)

// joint is the log of the joint density of the data and the latent variables, with its mode and the
// Cholesky factor of its curvature there.
//
// Its variables are the latent ones, then the standardized coefficients, then the free shapes. The
// active ones are those that the mode is taken over: the latent ones and, where the coefficients are
// profiled out, those too.
type joint struct {
	*model
	*ordering
	ctx      context.Context
	cholesky *sparse.Cholesky
	// integrated is how many variables Laplace's approximation covers: the latent ones, or for REML
	// all the active ones.
	integrated int

	batches    []*batch
	chunks     []chunk
	firstFixed []int32   // by predictor, the variable of its first coefficient
	ridge      []float64 // the precision of each standardized coefficient's prior
	quadratic  bool      // so that the curvature does not depend on the variables
	workers    []*worker

	x, mode   []float64 // the variables in hand, and the active ones at the last mode found
	value     float64   // at x
	constant  float64   // of the series' priors
	factored  bool      // whether the factor is that of the true curvature at x
	decrement float64   // Newton's, in the last step

	adjoint []float64 // the derivative of the marginal likelihood in the factor
	// By variable: its distance from the mode at each point of its cluster, and the derivative in that.
	u, uBar [][]float64
}

// chunk is a job: some terms of a batch.
type chunk struct {
	*batch
	from, to int
}

// worker is one thread's scratch space.
type worker struct {
	evaluator *likelihood.Evaluator
	prior     [][]float64
	jets      likelihood.Jets
	arena     arena
}

func (w *worker) evaluate(b *batch, from, to int, eta [][]float64, order likelihood.Order) *likelihood.Jets {
	if b.factor == nil {
		return w.standardNormal(eta[0])
	}
	return w.evaluator.Evaluate(b.factor, b.sites[from:to], eta, order)
}

func (m *model) newJoint(ctx context.Context, o *ordering) *joint {
	const chunkTerms = 1024
	j := &joint{model: m, ordering: o, ctx: ctx, cholesky: sparse.New(o.Pattern, m.threads), integrated: o.latents, quadratic: quadratic(m.Model)}
	variables := o.latents
	for _, p := range m.Predictors {
		j.firstFixed, variables = append(j.firstFixed, int32(variables)), variables+len(p.Columns)
	}
	m.eachDesign(func(k, _, _ int) {
		j.ridge = append(j.ridge, m.designs[k].Precisions(m.g.Outcomes[k].CoefficientPrior)...)
	})
	j.x, j.mode, j.adjoint = make([]float64, variables), make([]float64, len(o.Owner)), make([]float64, len(j.cholesky.L))
	j.u, j.uBar = make([][]float64, o.latents), make([][]float64, o.latents)
	j.batches = make([]*batch, len(m.Factors)+len(m.g.Groups))
	parallel.For(m.threads, len(j.batches), func(_, i int) {
		if i < len(m.Factors) {
			j.batches[i] = j.newFactorBatch(&m.Factors[i])
		} else {
			j.batches[i] = j.newPriorBatch(i - len(m.Factors))
		}
	})
	for _, b := range j.batches {
		for from := 0; from < len(b.sites); from += chunkTerms {
			j.chunks = append(j.chunks, chunk{b, from, min(len(b.sites), from+chunkTerms)})
		}
	}
	for range parallel.Threads(m.threads) {
		j.workers = append(j.workers, &worker{evaluator: m.NewEvaluator()})
	}
	return j
}

// quadratic says whether the latents' posterior is exactly normal.
func quadratic(l *likelihood.Model) bool {
	for _, f := range l.Factors {
		if !f.Quadratic() {
			return false
		}
	}
	return true
}

func (j *joint) profiled() bool { return len(j.mode) > j.latents }

// beta returns the coefficients' part of a vector over the variables.
func (j *joint) beta(x []float64) []float64 { return x[j.latents:][:len(j.coefficients)] }

// active returns the entries of active variables, which stand first.
func (j *joint) active(entries []entry) []entry {
	for i, e := range entries {
		if int(e.variable) >= len(j.Owner) {
			return entries[:i]
		}
	}
	return entries
}

// sum runs do on every chunk, and adds up the results in a fixed order.
func (j *joint) sum(do func(w *worker, c chunk) float64) float64 {
	const fewChunks = 4 // which are done before another thread would have started
	sums, threads := make([]float64, len(j.chunks)), j.threads
	if len(sums) < len(j.batches)+fewChunks {
		threads = 1
	}
	parallel.For(threads, len(sums), func(worker, i int) {
		j.workers[worker].arena.reset()
		sums[i] = do(j.workers[worker], j.chunks[i])
	})
	return floats.Sum(sums)
}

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

// span returns rows [from, to) of some columns.
func span(all [][]float64, from, to int) [][]float64 {
	spans := make([][]float64, len(all))
	for k := range all {
		spans[k] = all[k][from:to]
	}
	return spans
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
