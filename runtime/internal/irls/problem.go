package irls

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/glm"
)

// problem is a penalized log-likelihood. Its batches hold the predictors at the current point.
type problem struct {
	*model
	metric
	batches []*batch
	// A rough problem has a further penalty, of precision ridge about anchor.
	ridge, anchor []float64
	progress      func(done float64)
	workers       []worker
}

type worker struct {
	columns [2]glm.Buffer // one for each predictor of a batch
	slopes  glm.Buffer
}

func newProblem(m *model, batches []*batch, ridge []float64) *problem {
	p := &problem{model: m, batches: batches, ridge: ridge, progress: func(float64) {}, workers: make([]worker, m.threads)}
	p.metric = p.measure()
	return p
}

// load returns the columns of each predictor of a batch, and whether the two are the same.
func (p *problem) load(w *worker, b *batch) (x [2][][]float64, same bool) {
	first := p.outcomes[b.reads[0].outcome].design
	x[0] = w.columns[0].Load(first, b.Rows, 0)
	if len(b.reads) == 1 {
		return x, false
	}
	second := p.outcomes[b.reads[1].outcome].design
	if slices.Equal(first.Columns, second.Columns) {
		return [2][][]float64{x[0], x[0]}, true
	}
	x[1] = w.columns[1].Load(second, b.Rows, 0)
	return x, false
}

// place puts the predictors at theta.
func (p *problem) place(theta []float64) {
	parallel.For(p.threads, len(p.batches), func(worker, job int) {
		b := p.batches[job]
		x, _ := p.load(&p.workers[worker], b)
		for side, r := range b.reads {
			o := p.outcomes[r.outcome]
			glm.Combine(r.eta, x[side], o.coefficients(theta))
			clear(r.move)
			for i, row := range b.Rows {
				r.eta[i] += o.design.Offset(row)
			}
		}
	})
}

// aim finds how a step moves the predictors. It returns the largest move of a predictor or shape,
// as a share of the most that is wise at once. A predictor that is already extreme may move further.
func (p *problem) aim(step []float64) float64 {
	const predictorStride, shapeStride = 4, 2
	reach := make([]float64, len(p.batches)+1)
	parallel.For(p.threads, len(p.batches), func(worker, job int) {
		b, most := p.batches[job], 0.0
		x, _ := p.load(&p.workers[worker], b)
		for side, r := range b.reads {
			o := p.outcomes[r.outcome]
			glm.Combine(r.move, x[side], o.coefficients(step))
			for i, move := range r.move {
				far := math.Abs(r.eta[i] - o.design.Offset(b.Rows[i]) - o.guess.Level)
				if share := math.Abs(move) / (predictorStride*o.guess.Unit + far); share > most {
					most = share
				}
			}
		}
		reach[job] = most
	})
	for _, o := range p.outcomes {
		if o.shape != graph.None {
			reach = append(reach, math.Abs(step[o.shape])/shapeStride)
		}
	}
	return slices.Max(reach)
}

// penalty returns the negative log of the priors at one entry of theta, with two derivatives.
func (p *problem) penalty(j int, x float64) (value, slope, curvature float64) {
	value, slope, curvature = p.prior[j]*x*x/2, p.prior[j]*x, p.prior[j]
	if p.ridge != nil {
		gap := x - p.anchor[j]
		return value + p.ridge[j]*gap*gap/2, slope + p.ridge[j]*gap, curvature + p.ridge[j]
	}
	return value, slope, curvature
}

// penalized subtracts the whole penalty at theta from a log-likelihood.
func (p *problem) penalized(logLik float64, theta []float64) float64 {
	for j, x := range theta {
		value, _, _ := p.penalty(j, x)
		logLik -= value
	}
	return logLik
}
