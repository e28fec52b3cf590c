package estep

// A pass waits mostly on memory: a term's place follows its collapsed level, so each sampled latent reads the
// terms at random. Where those latents are nested, as policies in sellers, one such read can serve them all.
// So the finer latent's levels follow the coarser one's, and a pass visits the chunks of both side by side.

import (
	"cmp"
	"slices"

	"github.com/tci/tci/compiler/graph"
)

// arrange returns the fitted rows in the order of every pass, which is by level of the collapsed latent, and by
// latent an order of its group's IDs. The collapsed latent has first the IDs with any term but an unseen one. Each
// sampled latent has them as they first occur in the rows, once those are sorted by the coarser latents.
func (jd *Joint) arrange() (rows []int32, orders [][]int32) {
	g := jd.g
	orders, met := make([][]int32, len(g.Latents)), make([]int, len(g.Latents))
	sortRows := func(rows []int32, l int, first []int32) []int32 {
		levels, count := g.Latents[l].Level, len(g.Groups[g.Latents[l].Group].IDs)
		orders[l], _ = byFirstUse(pick(levels, first), count)
		sorted, _ := sortByKey(pick(inverse(orders[l]), pick(levels, rows)), count)
		return pick(rows, sorted)
	}
	if rows = identity(g.Fitted); jd.collapsed != graph.None {
		var seen []int32
		for i := range jd.model.Factors {
			if f := &jd.model.Factors[i]; f.LogWindows() == nil {
				seen = append(seen, f.Rows...)
			}
		}
		rows = sortRows(rows, jd.collapsed, seen)
	}
	for l, latent := range g.Latents {
		_, met[l] = byFirstUse(latent.Level[:g.Fitted], len(g.Groups[latent.Group].IDs))
	}
	nested := rows
	for _, l := range slices.SortedStableFunc(slices.Values(jd.sequence()), func(a, b int) int { return cmp.Compare(met[a], met[b]) }) {
		if l != jd.collapsed {
			nested = sortRows(nested, l, nested)
		}
	}
	return rows, orders
}

// byFirstUse lists the numbers below a limit as they first occur among some keys, and then those that do not.
func byFirstUse(keys []int32, limit int) (order []int32, used int) {
	seen := make([]bool, limit)
	order = make([]int32, 0, limit)
	add := func(keys []int32) {
		for _, key := range keys {
			if !seen[key] {
				seen[key], order = true, append(order, key)
			}
		}
	}
	add(keys)
	used = len(order)
	add(identity(limit))
	return order, used
}

// stop is a chunk of a sampled block.
type stop struct{ block, chunk int }

// newTour orders the sampled chunks by how far they lie along their blocks' own edges.
func (jd *Joint) newTour() (tour []stop) {
	shares := map[stop]float64{}
	for index, b := range jd.blocks {
		edges := make([]float64, len(b.bounds))
		for _, p := range b.parts {
			for chunk := 0; chunk < len(edges) && p.own; chunk++ {
				edges[chunk] += float64(p.starts[chunk])
			}
		}
		for chunk := 0; chunk < len(edges)-1 && b.latent != jd.collapsed; chunk++ {
			tour, shares[stop{index, chunk}] = append(tour, stop{index, chunk}), edges[chunk]/(1+edges[len(edges)-1])
		}
	}
	slices.SortStableFunc(tour, func(a, b stop) int { return cmp.Compare(shares[a], shares[b]) })
	return tour
}
