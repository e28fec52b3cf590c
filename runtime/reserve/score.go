package reserve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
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
	design       [][]float32       // by outcome: the book's design matrix, stored by rows
	stencils     []*family.Stencil // by outcome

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
		o, shape := &b.g.Outcomes[k], 0.0
		if at := b.open.Layout.Shape[k]; at != graph.None {
			shape = s.free[at]
		}
		s.design, s.stencils = append(s.design, design(b.g, o, b.Threads)), append(s.stencils, family.Lookup(o.Family).Stencil(o.Link, shape))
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

// addOpen scores a block of open rows, as the simulation has completed them.
func (s *scorer) addOpen(b *forecast.Block, a *arrivals) {
	share, event := s.shares[b.Number], s.event.Outcome
	clear(share)
	s.addSimulated(share, b, a, event, b.FailureSlopes(event), func(int) float64 { return 1 })
	s.addSimulated(share, b, a, s.event.Delay, b.Zeros(), func(e int) float64 { return a.exact[e] })
	for m := 1; m < len(s.measures); m++ {
		s.addSimulated(share, b, a, s.measures[m], b.Zeros(), func(e int) float64 { return a.values[e*len(s.measures)+m] })
	}
}

// addSimulated scores an outcome's value in each simulated event. Slopes are those of the other lanes.
func (s *scorer) addSimulated(share []kernel.Vec, b *forecast.Block, a *arrivals, k int, slopes []kernel.Vec, value func(e int) float64) {
	terms := s.open.DelayTerms[k]
	for e, i := range a.rows {
		lane := int(a.lanes[e])
		row, y, eta := b.Predictors.Observed(k, b.From+int(i)), value(e), b.Eta(k, int(i), lane)+terms.At(s.values, a.delays[e])
		jets := s.stencils[k].Jets(func(d family.Dist) family.Jet {
			if k == s.event.Delay {
				return d.LogDensity(y, row.Trials, eta)
			}
			return row.LogDensity(d, y, eta)
		})
		if math.IsInf(jets[0].Value, 0) {
			continue
		}
		if slopes[i][lane] = float32(jets[0].D1); s.open.Layout.Shape[k] != graph.None {
			share[s.open.Layout.Shape[k]][lane] += float32(jets[1].Value)
		}
		if terms != nil { // an open row has 0 in their columns
			for _, term := range terms.Terms {
				share[term.Place][lane] += float32(jets[0].D1 * term.OfDelay.At(a.delays[e]))
			}
		}
	}
	s.chain(share, b, k, slopes)
}

// finish completes the batch's scores, and returns them whitened: as derivatives along the columns
// of the covariance's square root.
func (s *scorer) finish(batch forecast.Batch) *laneVectors {
	for i := range s.factors {
		f := &s.factors[i]
		f.at.Each(batch, func(b *forecast.Block) { s.addSeen(f, b) })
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
	for k, at := range s.open.Layout.Shape {
		if at != graph.None {
			floats.Scale(1/(s.values[at]-family.Lookup(s.g.Outcomes[k].Family).ShapeFloor), scores.RawRowView(at))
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
