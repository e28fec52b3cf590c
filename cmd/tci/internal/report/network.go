package report

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	measure "github.com/tci/tci/internal/network"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/render"
)

// network is what a report needs of a network, once the table is gone.
type network struct {
	name  string
	ends  [2]string
	ids   []string
	nodes [2][]int32 // by end and fitted row; negative at both ends if the row is not an edge

	period   string   // "year", unless times are plain numbers
	periods  []string // in order
	edges    []int    // by period
	touched  []int    // by period: the nodes at either end
	both     []int    // and those at both
	measures []string // those at the source, then those at the target
	// These are by measure and period.
	means, maxima [][]float64

	failure error
}

// readNetworks sums up a model's networks over the fitted rows of a graph bound to the table.
// A model that uses no measure may fit data that lack the network; the report then says so.
func readNetworks(m *compiler.Model, t *table.Table, g *graph.Graph, threads int) (networks []network, measures []compiler.Measure) {
	all, err := m.Edges(t, threads)
	if len(all) > 0 {
		measures, err = m.Measures(t, threads)
	}
	if err != nil {
		return []network{{failure: err}}, nil
	}
	inputs := g.Input[:g.Fitted]
	if c := g.Cells; c != nil && c.Hazard != nil {
		inputs = slices.Concat(c.Hazard.Members...)
	} else if c != nil {
		return nil, nil // the cells of a listing do not keep their rows
	}
	for i, edges := range all {
		each := len(measures) / len(all)
		networks = append(networks, newNetwork(edges, measures[i*each:(i+1)*each], inputs, threads))
	}
	return networks, measures
}

func newNetwork(edges compiler.Edges, measures []compiler.Measure, inputs []int32, threads int) network {
	n := network{name: edges.Name, ends: edges.Ends, ids: edges.IDs, period: "year"}
	var kept []int32
	for _, input := range inputs {
		source, target := int32(-1), int32(-1)
		if !math.IsNaN(measures[0].Values[input]) {
			source, target, kept = edges.Nodes[0][input], edges.Nodes[1][input], append(kept, input)
		}
		n.nodes[0], n.nodes[1] = append(n.nodes[0], source), append(n.nodes[1], target)
	}
	start, step := periodStarts(edges, kept)
	if !edges.Dated || step > 1 {
		n.period = "period"
	}
	groups := map[float64][]int32{}
	for _, input := range kept {
		at := start(input)
		groups[at] = append(groups[at], input)
	}
	starts := slices.Sorted(maps.Keys(groups))
	for _, at := range starts {
		n.periods, n.edges = append(n.periods, strconv.FormatFloat(at, 'g', 10, 64)), append(n.edges, len(groups[at]))
		n.countNodes(edges, groups[at])
	}
	n.measures, n.means, n.maxima = make([]string, len(measures)), make([][]float64, len(measures)), make([][]float64, len(measures))
	parallel.For(threads, len(measures), func(_, j int) {
		n.measures[j] = measures[j].Name
		var values []float64
		for _, at := range starts {
			values = values[:0]
			for _, input := range groups[at] {
				values = append(values, measures[j].Values[input])
			}
			slices.Sort(values) // so that rounding does not depend on the order of the rows
			n.means[j], n.maxima[j] = append(n.means[j], stat.Mean(values, nil)), append(n.maxima[j], slices.Max(values))
		}
	})
	return n
}

// countNodes counts those of one more period.
func (n *network) countNodes(edges compiler.Edges, inputs []int32) {
	ends := make([]uint8, len(edges.IDs)) // a bit for each end at which a node stands
	for _, input := range inputs {
		ends[edges.Nodes[0][input]] |= 1
		ends[edges.Nodes[1][input]] |= 2
	}
	var nodes [4]int
	for _, bits := range ends {
		nodes[bits]++
	}
	n.touched, n.both = append(n.touched, len(ends)-nodes[0]), append(n.both, nodes[3])
}

// periodStarts cuts time into a dozen periods or fewer, of a round length: whole years, for dates.
func periodStarts(edges compiler.Edges, inputs []int32) (start func(input int32) float64, step float64) {
	const most = 12
	at := func(input int32) float64 {
		if edges.Dated {
			return float64(chart.Date(edges.From[input]).Year())
		}
		return edges.From[input]
	}
	first, last := math.Inf(1), math.Inf(-1)
	for _, input := range inputs {
		first, last = min(first, at(input)), max(last, at(input))
	}
	if step = 1; last > first && (!edges.Dated || last-first >= most) {
		step = chart.RoundStep((last - first) / (most - 1))
	}
	return func(input int32) float64 { return step * math.Floor(at(input)/step+1e-9) }, step
}

func (b *builder) addNetworks() {
	s := b.page.section("network", "Network")
	for i := range b.Data.networks {
		n := &b.Data.networks[i]
		if n.failure != nil {
			s.omit("the network", n.failure)
		}
		if len(n.periods) == 0 {
			continue
		}
		if len(b.Data.networks) > 1 {
			s.add(block{Heading: n.name})
		}
		n.addMeasures(s)
		if b.effects != nil {
			b.addDrawings(s, n)
		}
	}
}

var measureMeanings = [...]string{
	measure.Out: "edges out", measure.In: "edges in", measure.OutOut: "two steps out", measure.InIn: "two steps in",
	measure.OutIn: "out, then back in", measure.InOut: "in, then back out",
}

func (n *network) addMeasures(s *section) {
	f := &figure{
		Small:   true,
		Caption: "Each point is the mean of a measure over the fitted rows that start in a " + n.period + "; a rise at first may only be the network filling up, as earlier edges are not in the data.",
		Keys:    []key{{line, chart.Series[0], "at the " + n.ends[0]}, {line, chart.Series[1], "at the " + n.ends[1]}},
	}
	for kind, name := range measure.Names {
		c := chart.New(chart.Third, "", "")
		c.X.Tick.Marker = chart.Names(n.periods, 6)
		c.Cover(chart.XY{})
		for end := range n.ends {
			var points []chart.XY
			for i, mean := range n.means[end*len(measure.Names)+kind] {
				points = append(points, chart.XY{X: float64(i), Y: mean})
			}
			c.Line(chart.Series[end], 1.2, points...)
			c.Dots(chart.Series[end], 1.8, points...)
		}
		f.panel(n.name+"."+name+": "+measureMeanings[kind], c)
	}
	s.figure(f)

	t := &grid{Caption: "The network by " + n.period + ": the mean of each measure, with its maximum in brackets", Header: append([]string{""}, n.periods...)}
	line := func(label string, cell func(period int) string) {
		cells := []string{label}
		for period := range n.periods {
			cells = append(cells, cell(period))
		}
		t.row(cells...)
	}
	line("edges", func(i int) string { return render.Count(n.edges[i]) })
	line("nodes", func(i int) string { return render.Count(n.touched[i]) })
	line("nodes that are both "+n.ends[0]+" and "+n.ends[1], func(i int) string { return render.Count(n.both[i]) })
	for j, name := range n.measures {
		line(name, func(i int) string { return render.Number(n.means[j][i], 3) + " (" + shortNumber(n.maxima[j][i]) + ")" })
	}
	s.add(block{Table: t})
}
