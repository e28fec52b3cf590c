package block

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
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

// span returns rows [from, to) of some columns.
func span(all [][]float64, from, to int) [][]float64 {
	spans := make([][]float64, len(all))
	for k := range all {
		spans[k] = all[k][from:to]
	}
	return spans
}
