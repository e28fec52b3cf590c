package forecast

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
)

// BlockRows is the largest number of rows in a Block: few enough that its vectors stay in cache.
const BlockRows = 256

// Design is a list of a graph's rows. Below, a row is a place in that list.
type Design struct {
	Graph      *graph.Graph
	Layout     *graph.Layout
	Model      *likelihood.Model
	Rows       []int32
	Rules      []*observation.Rule    // by outcome
	DelayTerms []*outcomes.DelayTerms // by outcome; nil unless it is an amount that depends on its delay

	threads int
	levels  [][]int32     // by latent
	weights [][][]float32 // by outcome and loading; nil where the latent stands alone
	blocks  []*Block      // by worker
}

// NewDesign gathers what the rows need from the graph.
func NewDesign(g *graph.Graph, rows []int32, threads int) *Design {
	d := &Design{Graph: g, Layout: g.Layout(), Model: likelihood.New(g), Rows: rows, threads: threads}
	d.blocks = make([]*Block, parallel.Threads(threads))
	for _, latent := range g.Latents {
		levels := make([]int32, len(rows))
		for i, row := range rows {
			levels[i] = latent.Level[row]
		}
		d.levels = append(d.levels, levels)
	}
	for k := range g.Outcomes {
		d.Rules = append(d.Rules, outcomes.Observation(&g.Outcomes[k]))
		d.DelayTerms = append(d.DelayTerms, outcomes.DelayTermsOf(g, k))
		weights := make([][]float32, len(g.Outcomes[k].Loadings))
		for j, loading := range g.Outcomes[k].Loadings {
			if loading.Column == graph.None {
				continue
			}
			weights[j] = make([]float32, len(rows))
			for i, row := range rows {
				weights[j][i] = float32(g.Columns[loading.Column].At(int(row)))
			}
		}
		d.weights = append(d.weights, weights)
	}
	return d
}

// Blocks returns the number of blocks that cover the design.
func (d *Design) Blocks() int { return parallel.Chunks(len(d.Rows), BlockRows) }

// Predictors are the linear predictors of a design's rows at one parameter vector.
type Predictors struct {
	*Design
	Values []float64
	Fixed  [][]float64 // by outcome and row: the predictor without its latents

	dists   [][]family.Dist // by response: one, or if they differ, one for each row
	rounded [][]float32     // Fixed, for the kernels
	tables  []meanTables    // by block
	delays  []delayGrids    // by worker
}

// At evaluates the design at parameters in the order of the layout.
func (d *Design) At(values []float64) *Predictors { return d.Nudged(values, graph.None, 0) }

// Nudged is At with a constant added to one outcome's predictor.
func (d *Design) Nudged(values []float64, outcome int, by float64) *Predictors {
	s := &Predictors{Design: d, Values: values, tables: make([]meanTables, d.Blocks()), delays: make([]delayGrids, len(d.blocks))}
	for k := range d.Graph.Outcomes {
		fixed, rounded := make([]float64, len(d.Rows)), make([]float32, len(d.Rows))
		parallel.Ranges(d.threads, len(d.Rows), 16*BlockRows, func(_, from, to int) {
			d.Model.Fixed(fixed[from:to], k, d.Rows[from:to], values)
			for i := from; i < to; i++ {
				if k == outcome {
					fixed[i] += by
				}
				rounded[i] = float32(fixed[i])
			}
		})
		s.Fixed, s.rounded = append(s.Fixed, fixed), append(s.rounded, rounded)
	}
	for k := range d.Graph.Responses() {
		dists := make([]family.Dist, 1)
		if d.Model.Varying(k) != nil {
			dists = make([]family.Dist, len(d.Rows))
		}
		for i := range dists {
			dists[i] = s.DistAt(k, func(further int) float64 { return s.Fixed[further][i] })
		}
		s.dists = append(s.dists, dists)
	}
	return s
}

// Dist returns a response's distribution in a row, where the latents of its further parameters are 0.
func (s *Predictors) Dist(k, i int) family.Dist { return s.dists[k][min(i, len(s.dists[k])-1)] }

// DistAt returns a response's distribution where each of its further predictors has some value.
func (s *Predictors) DistAt(k int, eta func(further int) float64) family.Dist {
	var etas []float64
	for _, further := range s.Model.Varying(k) {
		etas = append(etas, eta(further))
	}
	return s.Model.Dist(k, s.Values, etas...)
}

// wavers reports whether a latent stands in a further parameter of a response.
func (d *Design) wavers(k int) bool {
	return slices.ContainsFunc(d.Model.Varying(k), func(further int) bool { return d.Graph.Outcomes[further].Loadings != nil })
}

// Observed returns how an outcome is observed in a row.
func (d *Design) Observed(k, i int) observation.Row { return d.Rules[k].At(int(d.Rows[i])) }

// Trials returns an outcome's number of trials in a row.
func (d *Design) Trials(k, i int) float64 { return d.Graph.Outcomes[k].TrialsAt(int(d.Rows[i])) }

// Centre returns the part of an outcome's mean that [Block.Mean] leaves out, lest single
// precision lose the latents beside a large constant.
func (s *Predictors) Centre(k, i int) float64 {
	if s.Graph.Outcomes[k].Link == identityLink {
		return s.Fixed[k][i]
	}
	return 0
}
