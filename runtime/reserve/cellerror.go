package reserve

// The parameter error of cells has two parts.
//
// Loadings, shapes and correlations set how widely the future may scatter, which the gradient of a
// mean does not show. They are drawn, on scales that keep them in range, and the coefficients follow
// by their regression on them. The latents settle again at each draw, and the cells are simulated anew.
//
// The rest of the coefficients' error is by the delta method (sensitivity.go), as in England and
// Verrall's prediction error of a triangle. Normal draws would blow up the coefficient of a level that
// has few events. The gradient is that at fixed latents, plus the covariance of the total with the
// data's score, which is the latents' response. Where a coefficient trades against a walk the two nearly
// cancel and the score is noisy, so along such directions the chains are moved instead.

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	batchesPerDraw = 6  // share one draw of the parameters, since the latents take long to settle
	cellMoveShare  = 16 // the main draws are this many times those made after each move
)

// splitRoot turns the covariance's root, so that its linear columns move coefficients alone, and
// the drawn ones hold all the rest. Either may be nil.
func (c *cellReserve) splitRoot(root *mat.Dense) (drawn, linear *mat.Dense) {
	if root == nil {
		return nil, nil
	}
	parameters, dims := root.Dims()
	span := mat.NewSymDense(dims, nil)
	for p, parameter := range c.Layout.Parameters {
		if row := root.RowView(p); parameter.Role != graph.RoleCoefficient && mat.Dot(row, row) > 0 {
			span.SymRankOne(span, 1/mat.Dot(row, row), row)
		}
	}
	lengths, axes := optimize.Eigen(span)
	var turned mat.Dense
	turned.Mul(root, mat.NewDense(dims, dims, slices.Concat(axes...)).T())
	null, _ := slices.BinarySearch(lengths, 1e-12)
	if null > 0 {
		linear = turned.Slice(0, parameters, 0, null).(*mat.Dense)
	}
	if null < dims {
		drawn = turned.Slice(0, parameters, null, dims).(*mat.Dense)
	}
	return drawn, linear
}

// newScorer returns a scorer of the fitted cells, or nil if no latents can respond to coefficients.
func (c *cellReserve) newScorer(linear *mat.Dense) *scorer {
	if linear == nil || len(c.Graph.Latents) == 0 {
		return nil
	}
	event := outcomes.Event{Outcome: c.cells.Outcome, Delay: graph.None}
	return newScorer(&book{Options: c.Options, g: c.Graph, event: event, open: c.Design}, c.values, linear)
}

// estimateGradients gives every part of the tallies its estimate of the whitened gradient.
func (c *cellReserve) estimateGradients(ctx context.Context, tallies []*tally, linear *mat.Dense, s *scorer) error {
	const step = 1e-3 // standard errors
	_, dims := linear.Dims()
	draws, mean, sums := float64(c.batches*kernel.Lanes), make([]float64, dims), laneVectors{}
	for lane := range sums {
		if sums[lane] = make([]float64, dims); s != nil {
			sums[lane] = s.sums[lane]
		}
		floats.AddScaled(mean, 1/draws, sums[lane])
	}
	for _, t := range tallies {
		for _, target := range t.targets() {
			target.centre(&sums, mean, draws)
		}
	}
	for j := range dims {
		axis := make([]float64, dims)
		axis[j] = 1
		for _, sign := range []float64{1, -1} {
			c.addMeans(tallies, c.At(forecast.Along(c.values, linear, axis, sign*step)), c.sampler.Batch, sign/(2*step))
		}
		addSlopes(tallies, axis, false)
	}
	if s == nil {
		return ctx.Err()
	}
	var spread mat.SymDense
	spread.SymRankOne(s.spread, -draws, mat.NewVecDense(dims, mean))
	if !optimize.Finite(mat.Sum(&spread)) {
		return errOverflow
	}
	noise, directions := optimize.Eigen(&spread)
	for j := dims - 1; j >= max(0, dims-maxMoves) && noise[j]/draws/draws > noisyShare; j-- {
		direction, batches := directions[j], parallel.Chunks(c.batches, cellMoveShare)
		for _, sign := range []float64{1, -1} {
			at := c.At(forecast.Along(c.values, linear, direction, sign))
			if err := c.runAt(ctx, at, batches, func(b forecast.Batch) { c.addMeans(tallies, at, b, sign/2/float64(batches)) }); err != nil {
				return err
			}
		}
		addSlopes(tallies, direction, true)
	}
	return nil
}

func (c *cellReserve) runAt(ctx context.Context, at *forecast.Predictors, batches int, visit func(forecast.Batch)) error {
	if err := c.sampler.Move(ctx, at.Values); err != nil {
		return err
	}
	return c.sampler.Run(ctx, "parameter error", batches, visit)
}

// addMeans adds a multiple of the cells' conditional means to the tallies' lanes.
func (c *cellReserve) addMeans(tallies []*tally, at *forecast.Predictors, batch forecast.Batch, weight float64) {
	c.Outlook(at, batch)
	for m, t := range tallies {
		for i := range c.Rows {
			for lane, mean := range c.Expected(m, i) {
				c.enter(t, m, i, lane, weight*mean)
			}
		}
	}
}

// addSlopes moves the slopes in the tallies' lanes to their gradients, along a unit vector.
func addSlopes(tallies []*tally, direction []float64, replace bool) {
	for _, t := range tallies {
		for _, target := range t.targets() {
			for _, p := range target.parts {
				if replace {
					floats.AddScaled(p.gradient, -floats.Dot(p.gradient, direction), direction)
				}
			}
			for lane, slope := range target.now {
				floats.AddScaled(target.parts[lane%len(target.parts)].gradient, slope*float64(len(target.parts))/kernel.Lanes, direction)
			}
			clear(target.now[:])
		}
	}
}

// drawParameters simulates the cells at drawn parameters. Its tallies keep the gradients of the fitted ones.
func (c *cellReserve) drawParameters(ctx context.Context, root *mat.Dense, fitted []*tally) ([]*tally, error) {
	_, dims := root.Dims()
	tallies, points := c.newTallies(), forecast.Hypercube(max(2, parallel.Chunks(c.batches, batchesPerDraw)), dims, c.rng)
	c.between = make([]between, len(tallies))
	for n, z := range points {
		at, batches := c.At(c.InRange(c.values, root, z)), (c.batches+n)/len(points)
		if err := c.runAt(ctx, at, batches, func(b forecast.Batch) { c.add(tallies, at, b, nil) }); err != nil {
			return nil, err
		}
		for m, t := range tallies {
			c.between[m].add(t.total.parts, float64(batches*kernel.Lanes))
		}
	}
	for m, t := range tallies {
		for i, from := range fitted[m].targets() {
			for j, to := 0, t.targets()[i]; j < len(to.parts); j++ {
				to.parts[j].gradient = from.parts[j].gradient
			}
		}
	}
	return tallies, nil
}

// between is an analysis of variance of the totals, by the draw of the parameters.
type between struct{ groups, draws, sum, squares float64 }

// add takes the parts of a total after one more group of so many draws.
func (b *between) add(parts []part, draws float64) {
	sum := 0.0
	for _, p := range parts {
		sum += p.sum
	}
	*b = between{b.groups + 1, b.draws + draws, sum, b.squares + (sum-b.sum)*(sum-b.sum)/draws}
}

// variance returns the part of the totals' variance that lies between the groups.
func (b *between) variance(whole float64) float64 {
	return max(0, (b.squares-b.sum*b.sum/b.draws-(b.groups-1)*whole)/(b.draws-b.groups))
}
