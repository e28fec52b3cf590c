package reserve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/forecast"
)

// scorer gives the score of each draw: the gradient, in the parameters, of the joint log density
// of the data, the latents and the simulated events. Terms that are the same in all draws are left
// out, since only covariances are wanted.
type scorer struct {
	*book
	values []float64
	root   *mat.Dense
	design [][]float32 // by outcome: the book's design matrix, stored by rows
	dists  []family.Dist
	nudged []family.Dist // by outcome: at a slightly larger shape; nil without a shape
	nudges []float64

	factors []seenFactor
	shares  [][]kernel.Vec // by block, those of the open rows first: its share of the score

	sums   laneVectors   // of the whitened scores
	spread *mat.SymDense // the sum of their outer products
}

func newScorer(b *book, open *forecast.Scene, root *mat.Dense) *scorer {
	_, dims := root.Dims()
	s := &scorer{book: b, values: open.Values, dists: open.Dists, root: root, spread: mat.NewSymDense(dims, nil)}
	for lane := range s.sums {
		s.sums[lane] = make([]float64, dims)
	}
	for k := range b.g.Outcomes {
		o := &b.g.Outcomes[k]
		f := family.Lookup(o.Family)
		s.design = append(s.design, design(b.g, o, b.Threads))
		s.nudges, s.nudged = append(s.nudges, 1e-6*(open.Shape(k)-f.ShapeFloor)), append(s.nudged, nil)
		if o.Shape != "" {
			s.nudged[k] = f.New(o.Link, open.Shape(k)+s.nudges[k])
		}
	}
	newShares := func(blocks int) [][]kernel.Vec {
		for range blocks {
			s.shares = append(s.shares, make([]kernel.Vec, len(s.values)))
		}
		return s.shares[len(s.shares)-blocks:]
	}
	newShares(open.Blocks())
	for i := range b.g.Factors {
		f := &b.g.Factors[i]
		varies := slices.ContainsFunc(b.g.Reads(f), func(k int) bool { return len(b.g.Outcomes[k].Loadings) > 0 })
		if varies && (f.Kind != graph.Unseen || f.Outcome != b.event.Delay) {
			scene := forecast.NewFrame(b.g, f.Rows, b.Threads).At(s.values)
			s.factors = append(s.factors, seenFactor{f, scene, newShares(scene.Blocks())})
		}
	}
	return s
}

func design(g *graph.Graph, o *graph.Outcome, threads int) []float32 {
	width := len(o.Coefficients)
	x := make([]float32, g.Fitted*width)
	parallel.Ranges(threads, g.Fitted, forecast.BlockRows, func(_, from, to int) {
		for j, c := range o.Coefficients {
			column := &g.Columns[c.Column]
			for row := from; row < to; row++ {
				x[row*width+j] = float32(column.At(row))
			}
		}
	})
	return x
}

// addSlopes adds to a share what follows from the derivatives of some rows' log densities in an
// outcome's predictor.
func (s *scorer) addSlopes(share []kernel.Vec, b *forecast.Block, k int, rows []int32, slopes []kernel.Vec) {
	o, layout := &s.g.Outcomes[k], s.open.Layout
	if len(rows) == 0 {
		return
	}
	if len(o.Coefficients) > 0 {
		kernel.Cross(share[layout.Coefficients[k]:][:len(o.Coefficients)], s.design[k], rows, slopes)
	}
	var levels [forecast.BlockRows]int32
	var weights [forecast.BlockRows]float32
	latents := b.Scratch()[:len(rows)]
	for j, loading := range o.Loadings {
		level := s.g.Latents[loading.Latent].Level
		for i, row := range rows {
			levels[i], weights[i] = level[row], 1
			if loading.Column != graph.None {
				weights[i] = float32(s.g.Columns[loading.Column].At(int(row)))
			}
		}
		clear(latents)
		kernel.Accumulate(latents, nil, b.Batch[loading.Latent], levels[:len(rows)], weights[:len(rows)], 1)
		for lane, x := range kernel.Dot(latents, slopes) {
			share[layout.Loadings[k]+j][lane] += x
		}
	}
}

// differentiate adds weight times a log density's derivative in an outcome's shape to one lane of
// a share, and returns weight times its derivative in the predictor.
func (s *scorer) differentiate(share []kernel.Vec, lane, k int, weight float64, of func(family.Dist) family.Jet) float32 {
	jet := of(s.dists[k])
	if weight == 0 || math.IsInf(jet.Value, 0) {
		return 0
	}
	if s.nudged[k] != nil {
		share[s.open.Layout.Shape[k]][lane] += float32(weight * (of(s.nudged[k]).Value - jet.Value) / s.nudges[k])
	}
	return float32(weight * jet.D1)
}

// addOpen scores a block of open rows, as the simulation has completed them.
func (s *scorer) addOpen(b *forecast.Block, a *arrivals) {
	share, event := s.shares[b.Number], s.event.Outcome
	clear(share)
	slopes := s.eventSlopes(b, event)
	for e, i := range a.rows {
		slopes[i][a.lanes[e]] = float32(s.dists[event].LogDensity(1, 1, b.Eta(event, int(i), int(a.lanes[e]))).D1)
	}
	s.addSlopes(share, b, event, b.Rows(), slopes)

	s.addSimulated(share, b, a, s.event.Delay, func(e int) float64 { return a.delays[e] })
	for m := 1; m < len(s.measures); m++ {
		s.addSimulated(share, b, a, s.measures[m], func(e int) float64 { return a.values[e*len(s.measures)+m] })
	}
}

// eventSlopes returns the derivatives in the predictor of an event's log density, as it was seen.
func (s *scorer) eventSlopes(b *forecast.Block, k int) []kernel.Vec {
	o := &s.g.Outcomes[k]
	if o.Link != forecast.LogitLink {
		return b.Map(k, func(i int, eta float64) float64 { return s.dists[k].LogDensity(o.Value[b.Scene.Rows[i]], 1, eta).D1 })
	}
	var seen [forecast.BlockRows]float32
	for i, row := range b.Rows() {
		seen[i] = float32(o.Value[row])
	}
	slopes := b.Scratch()
	kernel.Fill(slopes, seen[:len(slopes)])
	kernel.Blend(slopes, &one, slopes, &minusOne, b.Mean(k))
	return slopes
}

// addSimulated scores the value of an outcome in each simulated event.
func (s *scorer) addSimulated(share []kernel.Vec, b *forecast.Block, a *arrivals, k int, value func(e int) float64) {
	rows, slopes := make([]int32, 0, forecast.BlockRows), b.Scratch()[:0]
	for e, i := range a.rows {
		if e == 0 || i != a.rows[e-1] {
			rows, slopes = append(rows, b.Rows()[i]), append(slopes, kernel.Vec{})
		}
		lane := int(a.lanes[e])
		y, n, eta := value(e), b.Scene.Trials(k, b.From+int(i)), b.Eta(k, int(i), lane)
		slopes[len(slopes)-1][lane] = s.differentiate(share, lane, k, 1, func(d family.Dist) family.Jet {
			return d.LogDensity(y, n, eta)
		})
	}
	s.addSlopes(share, b, k, rows, slopes)
}

// finish completes the batch's scores, and returns them whitened: as derivatives along the columns
// of the covariance's square root.
func (s *scorer) finish(batch forecast.Batch) *laneVectors {
	for i := range s.factors {
		f := &s.factors[i]
		f.scene.Each(batch, func(b *forecast.Block) { s.addSeen(f, b) })
	}
	scores := mat.NewDense(len(s.values), kernel.Lanes, nil)
	for _, share := range s.shares {
		for p := range share {
			to := scores.RawRowView(p)
			for lane, x := range &share[p] {
				to[lane] += float64(x)
			}
		}
	}
	for group := range s.g.Groups {
		s.addCorrelations(scores, group, batch)
	}
	var white mat.Dense
	white.Mul(scores.T(), s.root)
	s.spread.SymRankK(s.spread, 1, white.T())
	var lanes laneVectors
	for lane := range lanes {
		lanes[lane] = white.RawRowView(lane)
		floats.Add(s.sums[lane], lanes[lane])
	}
	return &lanes
}
