package forecast

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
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
	Dists  []family.Dist // by outcome
	Fixed  [][]float64   // by outcome and row: the predictor without its latents

	rounded [][]float32  // Fixed, for the kernels
	tables  []meanTables // by block
	delays  []delayGrids // by worker
}

// At evaluates the design at parameters in the order of the layout.
func (d *Design) At(values []float64) *Predictors {
	s := &Predictors{Design: d, Values: values, tables: make([]meanTables, d.Blocks()), delays: make([]delayGrids, len(d.blocks))}
	for k := range d.Graph.Outcomes {
		s.Dists = append(s.Dists, d.Model.Dist(k, values))
		fixed, rounded := make([]float64, len(d.Rows)), make([]float32, len(d.Rows))
		parallel.Ranges(d.threads, len(d.Rows), 16*BlockRows, func(_, from, to int) {
			d.Model.Fixed(fixed[from:to], k, d.Rows[from:to], values)
			for i := from; i < to; i++ {
				rounded[i] = float32(fixed[i])
			}
		})
		s.Fixed, s.rounded = append(s.Fixed, fixed), append(s.rounded, rounded)
	}
	return s
}

// Shape returns an outcome's further parameter, or 0 if it has none.
func (s *Predictors) Shape(k int) float64 {
	if s.Layout.Shape[k] == graph.None {
		return 0
	}
	return s.Values[s.Layout.Shape[k]]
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

// Window is the reporting window of a delay in each row, extended by some time.
type Window struct {
	delay     int
	extension float64
	table     *tail.Table // nil if the family has none
	start     []float32   // the table's argument when the latents are 0
	blurred   [][]blurred // by block
}

// blurred is a row of a block whose window must be averaged over the time of day at which it began.
type blurred struct {
	row   int
	nodes []blurNode
}

// blurNode is a change in the table's argument, and its weight.
type blurNode struct{ change, weight float32 }

// Window prepares a window for [Block.LogLate].
func (s *Predictors) Window(delay int, extension float64) *Window {
	o, w := &s.Graph.Outcomes[delay], &Window{delay: delay, extension: extension}
	if w.table = tail.Build(family.Lookup(o.Family), o.Link, s.Shape(delay)); w.table == nil {
		return w
	}
	const far = 1e6 // outside the table whatever the latents are, and finite
	w.start, w.blurred = make([]float32, len(s.Rows)), make([][]blurred, s.Blocks())
	nodes := map[float64][]blurNode{} // by window
	for i, fixed := range s.Fixed[delay] {
		row := s.Observed(delay, i).Later(extension)
		limit, tick := row.Window(), row.WindowTick()
		at := (math.Log(max(limit, 0)) - fixed - w.table.Low) * w.table.Scale
		w.start[i] = float32(min(max(at, -far), far))
		if tick == 0 {
			continue
		}
		if nodes[limit] == nil {
			for _, node := range observation.Nodes(limit / tick) {
				nodes[limit] = append(nodes[limit], blurNode{float32(math.Log1p(node.Shift*tick/limit) * w.table.Scale), float32(node.Weight)})
			}
		}
		w.blurred[i/BlockRows] = append(w.blurred[i/BlockRows], blurred{i % BlockRows, nodes[limit]})
	}
	return w
}

// LogLate returns the exact log probability that a row's delay falls beyond a window.
func (s *Predictors) LogLate(w *Window, i int, eta float64) float64 {
	return s.Observed(w.delay, i).Later(w.extension).LogLate(s.Dists[w.delay], eta)
}

// LogOdds returns the exact log odds of an event.
func (s *Predictors) LogOdds(k int, eta float64) float64 {
	return s.Dists[k].LogDensity(1, 1, eta).Value - s.Dists[k].LogDensity(0, 1, eta).Value
}
