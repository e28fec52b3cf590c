package irls

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

// quadratic is the objective near a point, in the coordinates of a basis of changes to theta.
// Information below 1 is negligible in them.
type quadratic struct {
	basis       *mat.Dense
	gradient    *mat.VecDense
	information *mat.SymDense
	// held lists the outcomes whose shapes press against a limit, and so stay where they are.
	// If one presses hard, the likelihood is unbounded.
	held      []int
	unbounded bool
}

// expand returns nil if the derivatives are not finite.
func (p *problem) expand(at *point, share float64) *quadratic {
	gradient, information := p.curvature(at, share)
	n := p.size
	q := &quadratic{basis: mat.DenseCopyOf(p.basis), gradient: mat.NewVecDense(n, nil), information: mat.NewSymDense(n, nil)}
	for k, o := range p.outcomes {
		if o.shape == graph.None {
			continue
		}
		free, push := at.theta[o.shape], gradient[o.shape]
		if free <= o.guess.LeastShape && push < 0 || free >= o.guess.MostShape && push > 0 {
			q.held, q.unbounded = append(q.held, k), q.unbounded || math.Abs(push) > 0.1
			q.basis.Set(o.shape, o.shape, 0)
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
	for _, k := range q.held {
		q.information.SetSym(p.outcomes[k].shape, p.outcomes[k].shape, most)
	}
	q.gradient.MulVec(q.basis.T(), mat.NewVecDense(n, gradient))
	if !finite(mat.Sum(q.information) + mat.Sum(q.gradient)) {
		return nil
	}
	return q
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// step returns a change of theta that climbs, and the objective's slope along it, which for
// Newton's step is the squared distance to the top in standard errors.
//
// Where the information is not positive definite its eigenvalues are taken by their size, which
// leads away from a saddle. A flat direction is left alone if its squared slope is below idle.
func (q *quadratic) step(idle float64) (change []float64, decrement float64) {
	n := q.gradient.Len()
	z := mat.NewVecDense(n, nil)
	var factor mat.Cholesky
	if !estimate.Exceeds(q.information, 1) || !factor.Factorize(q.information) || factor.SolveVecTo(z, q.gradient) != nil {
		z.Zero()
		values, vectors := estimate.Eigen(q.information)
		for i, vector := range vectors {
			v, size := mat.NewVecDense(n, vector), math.Abs(values[i])
			if slope := mat.Dot(v, q.gradient); size > 1 || slope*slope > idle {
				z.AddScaledVec(z, slope/max(size, 1), v)
			}
		}
	}
	return q.change(z), mat.Dot(z, q.gradient)
}

// change turns coordinates into a change of theta.
func (q *quadratic) change(z mat.Vector) []float64 {
	change := make([]float64, z.Len())
	mat.NewVecDense(len(change), change).MulVec(q.basis, z)
	return change
}
