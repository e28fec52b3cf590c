package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/effects"
)

// fullEffect is the posterior mean that gets the strongest colour.
const fullEffect = 2

// web is a network with its edges listed at each node, and a latent to colour the nodes.
type web struct {
	*network
	rows   [][]int32 // by node
	events []float64 // by row; nil if no outcome counts events
	effect []float64 // by node, signed so that more is riskier; NaN where the latent has no level
}

// link sums the rows between a node and one other.
type link struct {
	other   int32
	in, out bool
	events  float64
}

// addDrawings draws the riskiest levels of the latents that belong to an end of the network.
func (b *builder) addDrawings(s *section, n *network) {
	const each = 2
	w := &web{network: n, rows: make([][]int32, len(n.ids))}
	for row, source := range n.nodes[0] {
		if target := n.nodes[1][row]; source >= 0 && source != target {
			w.rows[source], w.rows[target] = append(w.rows[source], int32(row)), append(w.rows[target], int32(row))
		}
	}
	f := &figure{Caption: fmt.Sprintf("The riskiest levels of each latent, in the centre, with up to %d partners and %d of each partner's own, "+
		"over all dates and those with events first; redder nodes raise the outcome more, and arrows run from %s to %s.", mostPartners, mostBeyond, n.ends[0], n.ends[1])}
	for _, x := range []float64{-fullEffect, 0, fullEffect / 2, fullEffect} {
		f.Keys = append(f.Keys, key{dot, chart.Diverging(x / fullEffect), fmt.Sprintf("effect %g", x)})
	}
	f.Keys = append(f.Keys, key{dot, chart.White, "small and hollow: not a level of this latent"})
	for k := range b.g.Outcomes {
		if o := &b.g.Outcomes[k]; o.Name == b.effects.Event && b.g.Cells == nil {
			w.events, f.Keys = o.Value, append(f.Keys, key{line, chart.Ink, o.Name + " seen"})
		}
	}
	centre := int32(-1)
	for l, latent := range b.effects.Latents {
		if !slices.Contains(n.ends[:], latent.By) {
			continue
		}
		levels := b.ranked(l)
		if w.colour(levels, b.direction(l)); centre < 0 {
			centre = w.busiest(levels[:min(len(levels), 1+len(levels)/100)])
		}
		for _, level := range levels[:min(each, len(levels))] {
			node, ok := slices.BinarySearch(n.ids, level.ID)
			if !ok || w.rows[node] == nil {
				continue
			}
			links := w.links(int32(node))
			f.panel(fmt.Sprintf("%s %s: %s = %s, %s", latent.By, chart.Shorten(level.ID, 24), latent.Name,
				render.Fixed(level.Mean, 1), render.Counted(len(links), "partner")), w.tree(int32(node), links))
		}
	}
	s.figure(f)
	if centre >= 0 {
		b.addCorrelations(s, w, centre)
	}
}

// busiest returns the node with the most rows among some levels, or -1 if none has any.
func (w *web) busiest(levels []effects.Level) int32 {
	best, most := -1, 0
	for _, level := range levels {
		if node, ok := slices.BinarySearch(w.ids, level.ID); ok && len(w.rows[node]) > most {
			best, most = node, len(w.rows[node])
		}
	}
	return int32(best)
}

func (w *web) colour(levels []effects.Level, direction float64) {
	w.effect = slices.Repeat([]float64{math.NaN()}, len(w.ids))
	for _, level := range levels {
		if node, ok := slices.BinarySearch(w.ids, level.ID); ok {
			w.effect[node] = direction * level.Mean
		}
	}
}

// partner returns the other end of one of a node's rows.
func (w *web) partner(node, row int32) int32 { return w.nodes[0][row] + w.nodes[1][row] - node }

// links returns a node's partners: those with the most events first, then the best connected.
func (w *web) links(node int32) []link {
	links := map[int32]link{}
	for _, row := range w.rows[node] {
		other := w.partner(node, row)
		l, out := links[other], w.nodes[0][row] == node
		l.other, l.out, l.in = other, l.out || out, l.in || !out
		if w.events != nil && w.events[row] > 0 {
			l.events += w.events[row]
		}
		links[other] = l
	}
	return slices.SortedFunc(maps.Values(links), func(a, b link) int {
		return cmp.Or(cmp.Compare(b.events, a.events), len(w.rows[b.other])-len(w.rows[a.other]), cmp.Compare(a.other, b.other))
	})
}

const mostPartners, mostBeyond = 12, 4

// tree lays a node's partners on a ring, and theirs on a wider one. No node is drawn twice.
func (w *web) tree(centre int32, links []link) *chart.Chart {
	c := chart.Blank(chart.Size{Width: chart.Half.Width, Height: 250})
	links = links[:min(len(links), mostPartners)]
	drawn := map[int32]bool{centre: true}
	for _, l := range links {
		drawn[l.other] = true
	}
	sector := 2 * math.Pi / float64(len(links))
	for i, l := range links {
		angle := sector * float64(i)
		place := polar(chart.XY{}, 96, 74, angle)
		beyond := slices.DeleteFunc(w.links(l.other), func(l link) bool { return drawn[l.other] })
		beyond = beyond[:min(len(beyond), mostBeyond)]
		for j, far := range beyond {
			drawn[far.other] = true
			outer := polar(chart.XY{}, 152, 114, angle+min(sector/(mostBeyond+0.6), 0.25)*(float64(j)-float64(len(beyond)-1)/2))
			far.draw(c, place, outer)
			w.node(c, far.other, 4, outer)
		}
		l.draw(c, chart.XY{}, place)
		w.node(c, l.other, 6.5, place)
	}
	w.node(c, centre, 11, chart.XY{})
	return c
}

func (w *web) node(c *chart.Chart, node int32, radius vg.Length, at chart.XY) {
	if math.IsNaN(w.effect[node]) {
		radius *= 0.55
	}
	c.Node(chart.Diverging(w.effect[node]/fullEffect), radius, at)
}

func (l link) draw(c *chart.Chart, own, other chart.XY) {
	colour, width := chart.Pale, vg.Length(0.8)
	if l.events > 0 {
		colour, width = chart.Ink, 0.9
	}
	if l.out {
		c.Arrow(colour, width, own, other, 0.6)
	}
	if l.in {
		c.Arrow(colour, width, other, own, 0.6)
	}
}

// polar returns a point on an ellipse.
func polar(centre chart.XY, across, up, angle float64) chart.XY {
	return chart.XY{X: centre.X + across*math.Cos(angle), Y: centre.Y + up*math.Sin(angle)}
}
