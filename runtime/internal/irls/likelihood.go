package irls

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/glm"
)

// worker is one thread's room.
type worker struct {
	*likelihood.Evaluator
	columns []glm.Buffer // by predictor
	eta     glm.Buffer
	x       [][][]float64
}

// load returns the columns of each predictor of a batch. Two that have the same columns share them.
func (m *model) load(w *worker, b *batch) [][][]float64 {
	w.x = w.x[:0]
	for k, predictor := range b.factor.Reads {
		r := m.predictors[predictor]
		if first := m.predictors[b.factor.Reads[0]]; k > 0 && r.multipliers == nil && first.multipliers == nil &&
			slices.Equal(r.design.Columns, first.design.Columns) {
			w.x = append(w.x, w.x[0])
			continue
		}
		x := w.columns[predictor].Load(r.design, b.rows, len(r.multipliers))
		m.loadLatents(x[len(r.Columns):], r, b)
		w.x = append(w.x, x)
	}
	return w.x
}

// differentiate returns the log-likelihood at theta, its gradient and the observed information.
func (p *problem) differentiate(theta []float64) (logLik float64, gradient []float64, information *mat.SymDense) {
	n := p.size
	total := glm.Sum(p.threads, len(p.batches), n*n+n+1, func(worker, job int, total []float64) {
		w, b := p.workers[worker], &p.batches[job]
		x, eta := p.load(w, b), w.eta.Take(len(b.factor.Reads), len(b.rows))
		for k, predictor := range b.factor.Reads {
			r := p.predictors[predictor]
			glm.Combine(eta[k], x[k], r.of(theta))
			for i := 0; r.Offset != nil && i < len(b.rows); i++ {
				eta[k][i] += r.Offset[b.rows[i]]
			}
		}
		jets := w.Evaluate(b.factor, b.sites, eta, likelihood.Order{Derivatives: 2, Shapes: true})
		total[n*n+n] += floats.Sum(jets.Value)
		p.accumulate(total[n*n:], total[:n*n], b.factor.Reads, x, jets)
	})
	floats.Scale(p.weight, total)
	if n > 0 {
		floats.Scale(-1, total[:n*n])
		information = mat.NewSymDense(n, total[:n*n])
	}
	return total[n*n+n], total[n*n:][:n], information
}

// accumulate carries a batch's derivatives from its predictors to theta. It fills the upper triangle.
func (m *model) accumulate(gradient, hessian []float64, reads []int, x [][][]float64, jets *likelihood.Jets) {
	n := m.size
	for k, first := range reads {
		row := m.predictors[first].first
		glm.AddDots(gradient[row:], 1, x[k], jets.D1[k])
		for l, second := range reads {
			if second < first || len(x[k]) == 0 || len(x[l]) == 0 {
				continue
			}
			block, weights := hessian[row*n+m.predictors[second].first:], jets.D2[likelihood.Pair(k, l)]
			if &x[k][0] != &x[l][0] {
				kernel.WeightedCross(block, n, weights, x[k], x[l])
				continue
			}
			// A block of shared columns is symmetric, so half of it is enough to work out.
			kernel.WeightedGram(block, n, weights, x[k])
			for i := 0; k != l && i < len(x[k]); i++ {
				for j := range i {
					block[i*n+j] = block[j*n+i]
				}
			}
		}
	}
}
