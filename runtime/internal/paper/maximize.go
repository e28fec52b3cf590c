package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/glm"
)

// maximize is the M-step of the outcomes: coefficients and loadings at the old shape, then the shape.
func (s *state) maximize(ctx context.Context, draws []draw) error {
	for _, r := range s.outcomes {
		dist := glm.NewStencil(r.Outcome, r.shape).Dist()
		stride := 4*r.guess.Unit + floats.Norm(r.theta, math.Inf(1))
		err := newton(ctx, r.theta, stride, func(theta []float64) expansion { return s.expandTheta(r, draws, dist, theta) })
		if err == nil && r.Shape != "" {
			shape := []float64{r.shape}
			err = newton(ctx, shape, 1, func(shape []float64) expansion { return s.expandShape(r, draws, shape[0]) })
			r.shape = min(max(shape[0], r.guess.LeastShape), r.guess.MostShape)
		}
		if err != nil {
			return fmt.Errorf("fitting %s: %w", r.Name, err)
		}
	}
	return nil
}

// predict calls use with a batch's predictor under each draw. The design x ends with that draw's
// latents. The scratch columns are the caller's; they keep their contents from one draw to the next.
func (s *state) predict(worker int, r *regression, b *batch, draws []draw, theta []float64,
	use func(d *draw, x [][]float64, eta []float64, scratch [][]float64),
) (x, scratch [][]float64) {
	fixed := len(r.Coefficients)
	x = s.buffers[2*worker].Load(r.design, b.Rows, len(r.Loadings))
	room := s.buffers[2*worker+1].Take(6, len(b.Rows))
	for _, column := range room {
		clear(column)
	}
	base, eta, scratch := room[0], room[1], room[2:]
	glm.Combine(base, x[:fixed], theta)
	for i, row := range b.Rows {
		base[i] += r.design.Offset(row)
	}
	for m := range draws {
		r.loadLatents(x, draws[m].latents, b.Rows)
		glm.Combine(eta, x[fixed:], theta[fixed:])
		floats.Add(eta, base)
		use(&draws[m], x, eta, scratch)
	}
	return x, scratch
}

// expandTheta is one pass of reweighted least squares. The columns without a latent are the same
// in every draw, so they meet the weights once, after those are summed over the draws.
func (s *state) expandTheta(r *regression, draws []draw, dist family.Dist, theta []float64) expansion {
	const slope, bend, slopeSum, bendSum = 0, 1, 2, 3
	n, fixed := len(theta), len(r.Coefficients)
	total := glm.Sum(s.threads, len(r.batches), n*n+n+1, func(worker, job int, total []float64) {
		b, information, gradient := r.batches[job], total[:n*n], total[n*n:]
		x, w := s.predict(worker, r, b, draws, theta, func(d *draw, x [][]float64, eta []float64, w [][]float64) {
			for i := range eta {
				j := r.completed(b, i, d, dist, eta[i])
				total[n*n+n] += j.Value
				w[slope][i], w[bend][i] = j.D1, -j.D2
			}
			floats.Add(w[slopeSum], w[slope])
			floats.Add(w[bendSum], w[bend])
			if fixed < n {
				glm.AddDots(gradient[fixed:], 1, x[fixed:], w[slope])
				kernel.WeightedCross(information[fixed:], n, w[bend], x[:fixed], x[fixed:])
				kernel.WeightedGram(information[fixed*n+fixed:], n, w[bend], x[fixed:])
			}
		})
		glm.AddDots(gradient, 1, x[:fixed], w[slopeSum])
		kernel.WeightedGram(information, n, w[bendSum], x[:fixed])
	})
	floats.Scale(1/float64(len(draws)), total)
	e := expansion{total[n*n+n], total[n*n : n*n+n], mat.NewSymDense(n, total[:n*n])}
	for j, precision := range r.precisions {
		e.value -= precision * theta[j] * theta[j] / 2
		e.gradient[j] -= precision * theta[j]
		e.information.SetSym(j, j, e.information.At(j, j)+precision)
	}
	return e
}

func (s *state) expandShape(r *regression, draws []draw, shape float64) expansion {
	stencil := glm.NewStencil(r.Outcome, shape)
	total := glm.Sum(s.threads, len(r.batches), 3, func(worker, job int, total []float64) {
		b := r.batches[job]
		s.predict(worker, r, b, draws, r.theta, func(d *draw, _ [][]float64, eta []float64, _ [][]float64) {
			for i := range eta {
				shaped := stencil.Differentiate(func(dist family.Dist) family.Jet { return r.completed(b, i, d, dist, eta[i]) })
				for order, j := range shaped {
					total[order] += j.Value
				}
			}
		})
	})
	floats.Scale(1/float64(len(draws)), total)
	return expansion{total[0], total[1:2], mat.NewSymDense(1, []float64{-total[2]})}
}
