package forecast

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
)

// BlockRows is the largest number of rows in a Block: few enough that its vectors stay in cache.
const BlockRows = 256

// Frame is a list of a graph's rows. Below, a row is a place in that list.
type Frame struct {
	Graph  *graph.Graph
	Layout *graph.Layout
	Rows   []int32

	threads int
	levels  [][]int32     // by latent
	weights [][][]float32 // by outcome and loading; nil where the latent stands alone
	blocks  []*Block      // by worker
}

// NewFrame gathers what the rows need from the graph.
func NewFrame(g *graph.Graph, rows []int32, threads int) *Frame {
	f := &Frame{Graph: g, Layout: g.Layout(), Rows: rows, threads: threads}
	f.blocks = make([]*Block, parallel.Threads(threads))
	for _, latent := range g.Latents {
		levels := make([]int32, len(rows))
		for i, row := range rows {
			levels[i] = latent.Level[row]
		}
		f.levels = append(f.levels, levels)
	}
	for k := range g.Outcomes {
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
		f.weights = append(f.weights, weights)
	}
	return f
}

// Blocks returns the number of blocks that cover the frame.
func (f *Frame) Blocks() int { return parallel.Chunks(len(f.Rows), BlockRows) }

// Scene is a frame at one parameter vector.
type Scene struct {
	*Frame
	Values []float64
	Dists  []family.Dist // by outcome
	Fixed  [][]float64   // by outcome and row: the predictor without its latents

	rounded [][]float32 // Fixed, for the kernels
}

// At evaluates the frame at parameters in the order of the layout.
func (f *Frame) At(values []float64) *Scene {
	s := &Scene{Frame: f, Values: values}
	for k := range f.Graph.Outcomes {
		o := &f.Graph.Outcomes[k]
		s.Dists = append(s.Dists, family.Lookup(o.Family).New(o.Link, s.Shape(k)))
		fixed, rounded := make([]float64, len(f.Rows)), make([]float32, len(f.Rows))
		parallel.Ranges(f.threads, len(f.Rows), 16*BlockRows, func(_, from, to int) {
			s.addFixed(fixed[from:to], k, f.Rows[from:to])
			for i := from; i < to; i++ {
				rounded[i] = float32(fixed[i])
			}
		})
		s.Fixed, s.rounded = append(s.Fixed, fixed), append(s.rounded, rounded)
	}
	return s
}

func (s *Scene) addFixed(dst []float64, k int, rows []int32) {
	o := &s.Graph.Outcomes[k]
	if o.Offset != nil {
		for i, row := range rows {
			dst[i] += o.Offset[row]
		}
	}
	for j, c := range o.Coefficients {
		column, value := s.Graph.Columns[c.Column], s.Values[s.Layout.Coefficients[k]+j]
		for i, row := range rows {
			dst[i] += value * column.At(int(row))
		}
	}
}

// Shape returns an outcome's further parameter, or 0 if it has none.
func (s *Scene) Shape(k int) float64 {
	if s.Layout.Shape[k] == graph.None {
		return 0
	}
	return s.Values[s.Layout.Shape[k]]
}

// Trials returns an outcome's number of trials in a row.
func (s *Scene) Trials(k, i int) float64 { return s.Graph.Outcomes[k].TrialsAt(int(s.Rows[i])) }

// Centre returns the part of an outcome's mean that [Block.Mean] leaves out, lest single
// precision lose the latents beside a large constant.
func (s *Scene) Centre(k, i int) float64 {
	if s.Graph.Outcomes[k].Link == identityLink {
		return s.Fixed[k][i]
	}
	return 0
}

// Window is a limit on a delay in each row of a scene.
type Window struct {
	// Limit is -Inf where nothing can have been seen: in the future, or if the limit is unknown.
	Limit []float64

	delay int
	table *tail.Table // nil if the family has none
	start []float32   // the table's argument when the latents are 0
}

// Window returns the truncation limits of a delay, extended by some time.
func (s *Scene) Window(delay int, extension float64) *Window {
	o := &s.Graph.Outcomes[delay]
	w := &Window{Limit: make([]float64, len(s.Rows)), delay: delay}
	for i, row := range s.Rows {
		if w.Limit[i] = o.Upper[row] + extension; !(w.Limit[i] >= 0) {
			w.Limit[i] = math.Inf(-1)
		}
	}
	if w.table = tail.Build(family.Lookup(o.Family), o.Link, s.Shape(delay)); w.table == nil {
		return w
	}
	const far = 1e6 // outside the table whatever the latents are, and finite
	w.start = make([]float32, len(s.Rows))
	for i, limit := range w.Limit {
		at := (math.Log(max(limit, 0)) - s.Fixed[delay][i] - w.table.Low) * w.table.Scale
		w.start[i] = float32(min(max(at, -far), far))
	}
	return w
}

// LogSurvival returns the exact log probability that a row's delay exceeds its limit.
func (s *Scene) LogSurvival(w *Window, i int, eta float64) float64 {
	if w.Limit[i] < 0 {
		return 0
	}
	return s.Dists[w.delay].LogSurvival(w.Limit[i], s.Trials(w.delay, i), eta).Value
}

// LogOdds returns the exact log odds of an event.
func (s *Scene) LogOdds(k int, eta float64) float64 {
	return s.Dists[k].LogDensity(1, 1, eta).Value - s.Dists[k].LogDensity(0, 1, eta).Value
}
