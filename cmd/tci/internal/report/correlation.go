package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/effects"
)

// faintCorrelation is the least that fills a scale.
const faintCorrelation = 0.01

// addCorrelations draws how the row between a node and its busiest partner moves with its neighbours.
func (b *builder) addCorrelations(s *section, w *web, node int32) {
	row := slices.MinFunc(w.rows[node], func(x, y int32) int {
		p, q := w.partner(node, x), w.partner(node, y)
		return cmp.Or(len(w.rows[q])-len(w.rows[p]), cmp.Compare(p, q), cmp.Compare(x, y))
	})
	options := b.few
	options.Draws = options.Draws * 2 / 3 // quadrature takes out most of the noise
	hood, err := effects.Neighbours(b.ctx, b.g, b.Fit, int(row), options)
	if err != nil {
		s.omit("the correlations of a connection", err)
		return
	}
	neighbours := slices.DeleteFunc(hood.Neighbours, func(n effects.Neighbour) bool { return n.GraphRow >= b.g.Fitted || math.IsNaN(n.Correlation) })
	if len(neighbours) == 0 {
		return
	}
	hubs := [2]int32{w.nodes[0][row], w.nodes[1][row]}
	precision := ""
	if hood.Sampled {
		worst := slices.MaxFunc(neighbours, func(a, b effects.Neighbour) int { return cmp.Compare(a.CorrelationError, b.CorrelationError) })
		precision = " The largest Monte Carlo standard error is " + render.Number(worst.CorrelationError, 1) + "."
	}
	f := &figure{
		Caption: fmt.Sprintf("The correlation of %s between one connection and the %s that share a firm or another ID with it, in a replication of those rows: "+
			"first a selection at its two ends, then all of them by what they share.%s", hood.Outcome, render.Count(len(neighbours)), precision),
		Keys: []key{{line, chart.Purple, "the connection"}, {line, chart.Orange, "positive, and wider if stronger"}, {line, chart.Blue, "negative"}, {line, chart.Grey, "within numerical error of 0"}},
	}
	f.panel(fmt.Sprintf("%s %s → %s %s", w.ends[0], chart.Shorten(w.ids[hubs[0]], 24), w.ends[1], chart.Shorten(w.ids[hubs[1]], 24)), w.spokes(hubs, neighbours))
	f.panel("By what is shared", byShares(neighbours))
	s.figure(f)
}

func signColour(n effects.Neighbour) chart.Colour {
	switch {
	case math.Abs(n.Correlation) <= 2*n.CorrelationError:
		return chart.Grey
	case n.Correlation < 0:
		return chart.Blue
	}
	return chart.Orange
}

// spokes draws a connection with a fan of rows at each end. Neighbours come in order of correlation.
func (w *web) spokes(hubs [2]int32, neighbours []effects.Neighbour) *chart.Chart {
	const mostSpokes = 9
	c := chart.Blank(chart.Half)
	places, strongest := [2]chart.XY{{X: -36}, {X: 36}}, faintCorrelation
	var fans [2][]effects.Neighbour
	for _, n := range neighbours {
		ends := []int32{w.nodes[0][n.GraphRow], w.nodes[1][n.GraphRow]}
		for end, hub := range hubs {
			if slices.Contains(ends, hub) && !slices.Contains(ends, hubs[1-end]) {
				fans[end], strongest = append(fans[end], n), max(strongest, math.Abs(n.Correlation))
			}
		}
	}
	for end, fan := range fans {
		side := float64(2*end - 1)
		fan = thin(fan, mostSpokes)
		for i, n := range fan {
			tip := polar(places[end], side*88, 104, 0.28*(float64(len(fan)-1)/2-float64(i)))
			from, to, share := places[end], tip, 0.7
			if w.nodes[0][n.GraphRow] != hubs[end] {
				from, to, share = to, from, 1-share
			}
			c.Arrow(signColour(n), vg.Length(0.4+2.2*math.Abs(n.Correlation)/strongest), from, to, share)
			c.Node(chart.White, 3, tip)
			c.Label(chart.XY{X: tip.X + 6*side, Y: tip.Y}, side, render.Fixed(n.Correlation, 3))
		}
	}
	c.Arrow(chart.Purple, 3, places[0], places[1], 0.5)
	for end, place := range places {
		c.Node(chart.Purple, 7, place)
		c.Label(chart.XY{X: place.X * 0.62, Y: -17}, 0, chart.Shorten(w.ends[end], 9))
	}
	return c
}

// byShares gives a line of dots to each set of shared columns.
func byShares(neighbours []effects.Neighbour) *chart.Chart {
	const mostKinds, mostDots = 12, 80
	kinds := map[string][]effects.Neighbour{}
	for _, n := range neighbours {
		kind := strings.Join(n.Shares, ", ")
		kinds[kind] = append(kinds[kind], n)
	}
	names := slices.SortedFunc(maps.Keys(kinds), func(a, b string) int {
		return cmp.Or(cmp.Compare(kinds[a][0].Correlation, kinds[b][0].Correlation), cmp.Compare(a, b))
	})
	names = names[max(0, len(names)-mostKinds):]
	c := chart.New(chart.Half, "correlation", "")
	c.Upright(chart.Muted, 0)
	c.Cover(chart.XY{X: faintCorrelation})
	for i, name := range names {
		for j, n := range thin(kinds[name], mostDots) {
			c.Dots(chart.Fade(signColour(n), 0.6), 2, chart.XY{X: n.Correlation, Y: float64(i) + 0.04*float64((3*j+3)%7-3)})
		}
		names[i] = fmt.Sprintf("%s (%s)", name, render.Count(len(kinds[name])))
	}
	c.Categories(names)
	return c
}
