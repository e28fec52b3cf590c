package irls

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/glm"
)

// Information is negligible below these amounts: for each row and squared unit of a predictor, and
// for a free shape, whose derivatives are the less exact.
const (
	leastPerRow      = 1e-9
	leastShape       = 1e-4
	leastShapePerRow = 1e-8
)

// metric measures a change of theta by what it does to the predictors, so that a direction is not
// taken for flat merely because columns are nearly collinear or a level is rare.
type metric struct {
	// The columns of basis are changes of theta. They are orthogonal in their effects, and scaled so
	// that information below 1 is negligible.
	basis *mat.Dense
	rows  float64   // the number of likelihood terms
	guess []float64 // the theta that comes nearest to each outcome's Guess
}

func (p *problem) measure() metric {
	if p.size == 0 {
		return metric{}
	}
	n := p.size
	total := glm.Sum(p.threads, len(p.batches), n*n+n+len(p.outcomes), func(worker, job int, total []float64) {
		b := p.batches[job]
		x, _ := p.load(&p.workers[worker], b)
		for side, r := range b.reads {
			first := p.outcomes[r.outcome].first
			if len(x[side]) > 0 {
				kernel.WeightedGram(total[first*n+first:], n, b.weight, x[side])
			}
			glm.AddDots(total[n*n+first:], 1, x[side], b.weight)
			total[n*n+n+r.outcome] += floats.Sum(b.weight)
		}
	})
	gram, sums, rows := mat.NewSymDense(n, total[:n*n]), total[n*n:n*n+n], total[n*n+n:]
	m := metric{basis: mat.NewDense(n, n, nil), rows: floats.Sum(rows), guess: make([]float64, n)}
	for k, o := range p.outcomes {
		if o.shape != graph.None {
			m.basis.Set(o.shape, o.shape, 1/math.Sqrt(leastShape+leastShapePerRow*rows[k]))
			m.guess[o.shape] = o.guess.Shape
		}
		from, to := o.first, o.first+len(o.design.Columns)
		if from == to {
			continue
		}
		block := gram.SliceSym(from, to).(*mat.SymDense)
		for j, precision := range o.coefficients(p.prior) {
			block.SetSym(j, j, block.At(j, j)+precision*o.guess.Unit*o.guess.Unit)
		}
		root := inverseRoot(block)
		m.basis.Slice(from, to, from, to).(*mat.Dense).Scale(o.guess.Unit/math.Sqrt(leastPerRow), root)

		if j := o.design.Intercept; j != graph.None {
			m.guess[from+j] = o.guess.Level * o.design.Columns[j].Scale
			continue
		}
		var half mat.VecDense
		half.MulVec(root.T(), mat.NewVecDense(to-from, sums[from:to]))
		half.ScaleVec(o.guess.Level, &half)
		mat.NewVecDense(to-from, m.guess[from:to]).MulVec(root, &half)
	}
	return m
}

// inverseRoot returns R such that R Rᵀ is the inverse of a Gram matrix, whose diagonal it first
// raises as far as rounding or a lack of rank requires.
func inverseRoot(gram *mat.SymDense) *mat.TriDense {
	n := gram.SymmetricDim()
	var factor mat.Cholesky
	for lift := 1e-14; lift < 1; lift *= 100 {
		for j := range n {
			gram.SetSym(j, j, gram.At(j, j)+lift*max(1, gram.At(j, j)))
		}
		if factor.Factorize(gram) {
			var upper, root mat.TriDense
			factor.UTo(&upper)
			_ = root.InverseTri(&upper) // the only error is a warning about the condition number
			return &root
		}
	}
	return mat.NewTriDense(n, mat.Upper, nil) // a column is not finite, which the climb reports
}
