package irls

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/optimize"
)

// problem is a penalized log-likelihood.
type problem struct {
	*model
	metric
	accuracy accuracy
	batches  []batch
	weight   float64   // of every term
	ridge    []float64 // the precision of a further penalty on each of theta, about the guess
	progress func(done float64)
	workers  []*worker
}

func newProblem(m *model, factors []likelihood.Factor, a accuracy) *problem {
	p := &problem{
		model: m, accuracy: a, batches: m.appendBatches(nil, factors, nil), weight: 1,
		ridge: make([]float64, m.size), progress: func(float64) {},
	}
	for range m.threads {
		p.workers = append(p.workers, &worker{Evaluator: m.NewEvaluator(), columns: make([]glm.Buffer, len(m.predictors))})
	}
	p.metric = p.measure()
	return p
}

// quadratic is the objective near a point, in the coordinates of a basis of changes to theta.
// Information below 1 is negligible in them.
type quadratic struct {
	logLik, value float64 // without the penalties and with them; value is NaN if a derivative is not finite
	basis         *mat.Dense
	gradient      []float64
	information   *mat.SymDense
	// held lists the shapes that press against a limit, and so stay where they are.
	// If one presses hard, the likelihood is unbounded.
	held      []*predictor
	unbounded bool
}

// atLimit is how near its limit a free shape counts as on it.
const atLimit = 1e-9

func (p *problem) expand(theta []float64) quadratic {
	logLik, gradient, information := p.differentiate(theta)
	n, q := p.size, quadratic{logLik: logLik, value: logLik}
	if n == 0 {
		return q
	}
	for j, x := range theta {
		gap := x - p.guess[j]
		q.value -= (p.prior[j]*x*x + p.ridge[j]*gap*gap) / 2
		gradient[j] -= p.prior[j]*x + p.ridge[j]*gap
		information.SetSym(j, j, information.At(j, j)+p.prior[j]+p.ridge[j])
	}
	q.basis, q.information = mat.DenseCopyOf(p.basis), mat.NewSymDense(n, nil)
	for _, r := range p.shapes {
		if free, push := theta[r.first], gradient[r.first]; free < r.least+atLimit && push < 0 || free > r.most-atLimit && push > 0 {
			isGamma := p.g.Outcomes[r.Outcome].Shape == family.Power && push > 0 // a limit at which the likelihood is finite
			q.held, q.unbounded = append(q.held, r), q.unbounded || math.Abs(push) > 0.1 && !isGamma
			q.basis.Set(r.first, r.first, 0)
		}
	}
	var full mat.Dense
	full.Product(q.basis.T(), information, q.basis)
	// Shortening the best-informed coordinates keeps their rounding out of the small eigenvalues.
	const most = 1e12
	shrink := make([]float64, n)
	for j := range shrink {
		shrink[j] = 1 / math.Sqrt(max(1, math.Abs(full.At(j, j))/most))
	}
	for i := range n {
		floats.Mul(q.basis.RawRowView(i), shrink)
		for j := i; j < n; j++ {
			q.information.SetSym(i, j, full.At(i, j)*shrink[i]*shrink[j])
		}
	}
	for _, r := range q.held {
		q.information.SetSym(r.first, r.first, most)
	}
	if q.gradient = optimize.Times(q.basis.T(), gradient); !optimize.Finite(mat.Sum(q.information) + floats.Sum(q.gradient)) {
		q.value = math.NaN()
	}
	return q
}
