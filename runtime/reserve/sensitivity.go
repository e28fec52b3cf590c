package reserve

// Parameter error is by the delta method: the variance of the mean reserve M is that of its
// gradient applied to the estimates. Unlike normal draws of the parameters, this does not leave the
// ridge of a nearly flat likelihood, and it does not shift the mean.
//
// The gradient must let the posterior of the latents move with the parameters. It does so in
//
//	dM/dθ = Cov(total, score),
//
// where the score is that of the data, the latents and the simulated events together, so the draws
// that give the process error give the gradient too. Its noise grows with the variance of the score.
// Along the few directions where that is large (correlations, mostly) the chains are moved a
// standard error each way instead, and the gradient is the difference of the means.

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	// A direction is noisy if the error that it adds to the gradient has a variance above this
	// share of the process variance.
	noisyShare = 0.05
	maxMoves   = 6  // directions measured by moving
	moveShare  = 16 // the main draws are this many times those made after each move
)

// estimateGradients turns every part's gradient into its estimate of the whitened gradient.
func (s *simulation) estimateGradients(ctx context.Context, sampler *forecast.Sampler) error {
	draws := float64(s.rounds * kernel.Lanes)
	mean := make([]float64, s.scorer.spread.SymmetricDim())
	for _, sum := range s.scorer.sums {
		floats.AddScaled(mean, 1/draws, sum)
	}
	for _, t := range s.tallies {
		for _, target := range t.targets() {
			target.centre(&s.scorer.sums, mean, draws)
		}
	}

	var spread mat.SymDense
	spread.SymRankOne(s.scorer.spread, -draws, mat.NewVecDense(len(mean), mean))
	if !optimize.Finite(mat.Sum(&spread)) {
		return errOverflow
	}
	noise, directions := optimize.Eigen(&spread)
	worth := draws / math.Sqrt(float64(s.repeats)) // in independent draws, since the repeats share their latents
	for j := len(noise) - 1; j >= max(0, len(noise)-maxMoves) && noise[j]/draws/worth > noisyShare; j-- {
		if err := s.moveAlong(ctx, sampler, directions[j]); err != nil {
			return err
		}
	}
	return nil
}

// centre turns each part's sum of products into a covariance, about the means of all draws.
func (t *target) centre(scoreSums *laneVectors, meanScore []float64, draws float64) {
	mean, each := 0.0, draws/float64(len(t.parts))
	for _, p := range t.parts {
		mean += p.sum / draws
	}
	for i := range t.parts {
		p := &t.parts[i]
		if p.gradient == nil {
			p.gradient = make([]float64, len(meanScore))
		}
		floats.AddScaled(p.gradient, each*mean-p.sum, meanScore)
		for lane := i; lane < kernel.Lanes; lane += len(t.parts) {
			floats.AddScaled(p.gradient, -mean, scoreSums[lane])
		}
		floats.Scale(1/each, p.gradient)
	}
}

// moveAlong replaces the gradients' component along a whitened unit vector by a finite difference.
func (s *simulation) moveAlong(ctx context.Context, sampler *forecast.Sampler, direction []float64) error {
	var step mat.VecDense
	step.MulVec(s.scorer.root, mat.NewVecDense(len(direction), direction))
	batches, width := parallel.Chunks(s.batches, moveShare), 0.0
	for _, sign := range []float64{1, -1} {
		values, length := s.open.StepWithin(s.at.Values, step.RawVector().Data, sign)
		width += length
		if err := sampler.Move(ctx, values); err != nil {
			return err
		}
		if err := s.addExpected(ctx, sampler, values, batches, sign); err != nil {
			return err
		}
	}
	for _, t := range s.tallies {
		for _, target := range t.targets() {
			for _, p := range target.parts {
				floats.AddScaled(p.gradient, -floats.Dot(p.gradient, direction), direction)
			}
			each := float64(batches * kernel.Lanes / len(target.parts))
			for lane, difference := range target.now {
				floats.AddScaled(target.parts[lane%len(target.parts)].gradient, difference/each/width, direction)
			}
			clear(target.now[:])
		}
	}
	return nil
}

// addExpected adds, to each target's lanes, sign times its conditional means in some batches.
func (s *simulation) addExpected(ctx context.Context, sampler *forecast.Sampler, values []float64, batches int, sign float64) error {
	at := s.outlook(values)
	if s.moved == nil {
		for range s.tallies {
			s.moved = append(s.moved, make([]kernel.Vec, len(s.open.Rows)))
		}
	}
	err := sampler.Run(ctx, "parameter error", batches, func(batch forecast.Batch) {
		at.Each(batch, func(b *forecast.Block) {
			_, means := at.expected(b)
			for m, mean := range means {
				forecast.Add(s.moved[m][b.From:b.To], mean)
			}
		})
	})
	for m, t := range s.tallies {
		for i, row := range s.open.Rows {
			weight := sign * s.weight(row) * t.discount.factor(i)
			for lane, x := range &s.moved[m][i] {
				t.total.now[lane] += weight * float64(x)
				if s.labels != nil {
					t.groups[s.group[row]].now[lane] += weight * float64(x)
				}
			}
		}
		clear(s.moved[m])
	}
	return err
}
