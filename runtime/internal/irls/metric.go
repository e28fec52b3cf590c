package irls

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/optimize"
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
	n, ones := p.size, slices.Repeat([]float64{1}, glm.BatchRows)
	total := glm.Sum(p.threads, len(p.batches), n*n+n+len(p.predictors), func(worker, job int, total []float64) {
		b := &p.batches[job]
		weights := ones[:len(b.rows)]
		if b.factor.Weights != nil {
			weights = b.factor.Weights[b.sites[0]:][:len(b.rows)]
		}
		for k, x := range p.load(p.workers[worker], b) {
			predictor := b.factor.Reads[k]
			if first := p.predictors[predictor].first; len(x) > 0 {
				kernel.WeightedGram(total[first*n+first:], n, weights, x)
				glm.AddDots(total[n*n+first:], 1, x, weights)
			}
			total[n*n+n+predictor] += floats.Sum(weights)
		}
	})
	gram, sums, rows := mat.NewSymDense(n, total[:n*n]), total[n*n:n*n+n], total[n*n+n:]
	m := metric{basis: mat.NewDense(n, n, nil), rows: floats.Sum(rows[:len(p.g.Responses())]), guess: make([]float64, n)}
	if !optimize.Finite(floats.Sum(total)) {
		return m // nor is the likelihood finite, and that is reported
	}
	for k, r := range p.predictors {
		if r.Shape {
			m.basis.Set(r.first, r.first, 1/math.Sqrt(leastShape+leastShapePerRow*rows[k]))
			m.guess[r.first] = r.level
			continue
		}
		if r.width == 0 {
			continue
		}
		from, to := r.first, r.first+r.width
		block := gram.SliceSym(from, to).(*mat.SymDense)
		for j, precision := range r.of(p.prior) {
			if j >= len(r.Columns) { // a latent's column has a mean square of about 1
				block.SetSym(j, j, rows[k])
			}
			block.SetSym(j, j, block.At(j, j)+precision*r.unit*r.unit)
		}
		root := optimize.InverseRoot(block)
		m.basis.Slice(from, to, from, to).(*mat.Dense).Scale(r.unit/math.Sqrt(leastPerRow), root)
		if j := r.design.Intercept; j != graph.None {
			m.guess[from+j] = r.level * r.design.Columns[j].Scale
		} else {
			floats.ScaleTo(r.of(m.guess), r.level, optimize.Times(root, optimize.Times(root.T(), r.of(sums))))
		}
	}
	return m
}
