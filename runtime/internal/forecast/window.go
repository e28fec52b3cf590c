package forecast

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/tail"
)

// Window is the reporting window of a delay in each row, extended by some time.
type Window struct {
	delay     int
	extension float64
	table     *tail.Table // nil if the delay has none
	start     []float32   // the table's argument when the latents are 0
	// blurs holds, by row, the nodes that average a short window over the time of day at which it began.
	blurs map[int32][]blurNode
	short []bool // by row: whether it has such nodes
}

// blurNode is a change in the table's argument, and its weight.
type blurNode struct{ change, weight float32 }

// Window prepares a window for [Block.LogLate].
func (s *Predictors) Window(delay int, extension float64) *Window {
	o, w := &s.Graph.Outcomes[delay], &Window{delay: delay, extension: extension}
	shape := 0.0
	if at := s.Layout.Shape[delay]; at != graph.None {
		shape = s.Values[at]
	}
	if s.Graph.FurtherOf(delay) == nil {
		w.table = tail.Build(family.For(o.Family, o.Link), o.Link, shape, tail.Log)
	}
	if w.table == nil {
		return w
	}
	const far = 1e6 // outside the table whatever the latents are, and finite
	w.start, w.short, w.blurs = make([]float32, len(s.Rows)), make([]bool, len(s.Rows)), map[int32][]blurNode{}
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
		w.short[i], w.blurs[int32(i)] = true, nodes[limit]
	}
	return w
}

// LogLate returns the exact log probability that a row's delay falls beyond a window.
func (s *Predictors) LogLate(w *Window, i int, d family.Dist, eta float64) float64 {
	return s.Observed(w.delay, i).Later(w.extension).LogLate(d, eta)
}

// LogLate returns the log probability that a delay falls beyond a window.
func (b *Block) LogLate(w *Window) []kernel.Vec {
	if w.table == nil {
		return b.Map(w.delay, func(i int, d family.Dist, eta float64) float64 { return b.Predictors.LogLate(w, i, d, eta) })
	}
	at, dst, room := b.affine(w.delay, w.start, -w.table.Scale), b.Scratch(), b.Scratch()[:BlockRows]
	kernel.Lookup(dst, at, &w.table.Table)
	for j, i := range b.places {
		if !w.short[i] {
			continue
		}
		nodes, sum := w.blurs[i], dst[j:j+1]
		lates := room[:len(nodes)]
		for n, node := range nodes {
			for lane, x := range &at[j] {
				lates[n][lane] = x + node.change
			}
		}
		kernel.Lookup(lates, lates, &w.table.Table)
		clear(sum)
		for n, late := range Exp(lates) {
			for lane := range late {
				sum[0][lane] += nodes[n].weight * late[lane]
			}
		}
		kernel.Logs(sum, sum)
	}
	return dst
}
