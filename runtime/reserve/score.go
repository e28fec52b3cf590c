package reserve

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// scorer gives the complete-data score of each draw: the gradient, in the parameters, of the joint
// log density of the data, the latents and the simulated events. Terms that are the same in all
// draws are left out, since only covariances are wanted. Shapes are on their free scale until finish.
type scorer struct {
	*book
	values, free []float64
	root         *mat.Dense
	design       [][]float32 // by outcome: the book's design matrix, stored by rows
	shapes       [][]shape   // by response: the constants of its distribution

	factors    []seenFactor
	evaluators []*likelihood.Evaluator // by worker
	shares     [][]kernel.Vec          // by block, those of the open rows first: its share of the score

	sums   laneVectors   // of the whitened scores
	spread *mat.SymDense // the sum of their outer products
}

// seenFactor is a likelihood factor that the simulated events do not replace.
type seenFactor struct {
	*likelihood.Factor
	at     *forecast.Predictors
	shares [][]kernel.Vec
}

func newScorer(b *book, values []float64, root *mat.Dense) *scorer {
	_, dims := root.Dims()
	model := b.open.Model
	s := &scorer{book: b, values: values, free: model.Free(values), root: root, spread: mat.NewSymDense(dims, nil)}
	for lane := range s.sums {
		s.sums[lane] = make([]float64, dims)
	}
	for range parallel.Threads(b.Threads) {
		s.evaluators = append(s.evaluators, model.NewEvaluator())
	}
	for k := range b.g.Outcomes {
		s.design, s.shapes = append(s.design, s.newDesign(k)), append(s.shapes, s.newShapes(k))
	}
	newShares := func(blocks int) [][]kernel.Vec {
		for range blocks {
			s.shares = append(s.shares, make([]kernel.Vec, len(values)))
		}
		return s.shares[len(s.shares)-blocks:]
	}
	newShares(b.open.Blocks())
	for i := range model.Factors {
		f := &model.Factors[i]
		varies := slices.ContainsFunc(f.Reads, func(p int) bool { return len(model.Predictors[p].Loadings) > 0 })
		if varies && (f.Kind != graph.Unseen || f.Outcome != b.event.Delay) {
			at := forecast.NewDesign(b.g, f.Rows, b.Threads).At(values)
			s.factors = append(s.factors, seenFactor{f, at, newShares(at.Blocks())})
		}
	}
	return s
}

// newDesign shares the matrix of an earlier outcome that has the same columns.
func (s *scorer) newDesign(k int) []float32 {
	g, o := s.g, &s.g.Outcomes[k]
	if twin := slices.IndexFunc(g.Outcomes, func(other graph.Outcome) bool { return slices.Equal(other.Coefficients, o.Coefficients) }); twin < k {
		return s.design[twin]
	}
	width := len(o.Coefficients)
	x := make([]float32, g.Fitted*width)
	parallel.Ranges(s.Threads, g.Fitted, forecast.BlockRows, func(_, from, to int) {
		for j, c := range o.Coefficients {
			column := &g.Columns[c.Column]
			for row := from; row < to; row++ {
				x[row*width+j] = float32(column.At(row))
			}
		}
	})
	return x
}

// chain adds to a share what follows, by the chain rule, from the derivatives of a block's log
// densities in an outcome's predictor.
func (s *scorer) chain(share []kernel.Vec, b *forecast.Block, k int, slopes []kernel.Vec) {
	o, layout := &s.g.Outcomes[k], s.open.Layout
	if len(o.Coefficients) > 0 {
		kernel.Cross(share[layout.Coefficients[k]:][:len(o.Coefficients)], s.design[k], b.Rows(), slopes)
	}
	for j := range o.Loadings {
		for lane, x := range kernel.Dot(b.Multiplier(k, j), slopes) {
			share[layout.Loadings[k]+j][lane] += x
		}
	}
}

// addSeen scores a block of a factor's rows.
func (s *scorer) addSeen(f *seenFactor, b *forecast.Block) {
	share, predictors := f.shares[b.Number], s.open.Model.Predictors
	clear(share)
	sites, eta := make([]int32, b.To-b.From), make([][]float64, len(f.Reads))
	for i := range sites {
		sites[i] = int32(b.From + i)
	}
	for j, p := range f.Reads {
		eta[j] = make([]float64, len(sites)*kernel.Lanes)
		for point := range eta[j] {
			if predictors[p].Shape {
				eta[j][point] = s.free[predictors[p].First]
			} else {
				eta[j][point] = b.Eta(p, point/kernel.Lanes, point%kernel.Lanes)
			}
		}
	}
	jets := s.evaluators[b.Worker].Evaluate(f.Factor, sites, eta, likelihood.Order{Derivatives: 1, Shapes: true})
	for j, p := range f.Reads {
		slopes := b.Scratch()
		for point, slope := range jets.D1[j] {
			if slopes[point/kernel.Lanes][point%kernel.Lanes] = float32(slope); predictors[p].Shape {
				share[predictors[p].First][point%kernel.Lanes] += float32(slope)
			}
		}
		if !predictors[p].Shape {
			s.chain(share, b, p, slopes)
		}
	}
}

// withoutEvents returns a batch's scores, by parameter and lane, if no event were to come.
func (s *scorer) withoutEvents(batch forecast.Batch) *mat.Dense {
	for i := range s.factors {
		f := &s.factors[i]
		f.at.Each(batch, func(b *forecast.Block) { s.addSeen(f, b) })
	}
	scores := mat.NewDense(len(s.values), kernel.Lanes, nil)
	addShares(scores, len(s.shares), func(i int) []kernel.Vec { return s.shares[i] })
	for group := range s.g.Groups {
		s.addCorrelations(scores, group, batch)
	}
	return scores
}

// addShares adds those of so many blocks. A few at a time are summed in float32.
func addShares(scores *mat.Dense, blocks int, share func(block int) []kernel.Vec) {
	const few = 16
	parameters, _ := scores.Dims()
	sum := make([]kernel.Vec, parameters)
	for first := 0; first < blocks; first += few {
		for block := first; block < min(blocks, first+few); block++ {
			forecast.Add(sum[:len(share(block))], share(block))
		}
		for p := range sum {
			to := scores.RawRowView(p)
			for lane, x := range &sum[p] {
				to[lane] += float64(x)
			}
		}
		clear(sum)
	}
}

// finish adds the events' scores to those, and returns them whitened: as derivatives along the columns
// of the covariance's square root.
func (s *scorer) finish(withoutEvents *mat.Dense, blocks []arrivals) *laneVectors {
	scores := mat.DenseCopyOf(withoutEvents)
	addShares(scores, len(blocks), func(i int) []kernel.Vec { return blocks[i].score })
	for k, at := range s.open.Layout.Shape {
		if at != graph.None {
			floats.Scale(1/likelihood.ScaleOf(&s.g.Outcomes[k]).Slope(s.values[at]), scores.RawRowView(at))
		}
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
