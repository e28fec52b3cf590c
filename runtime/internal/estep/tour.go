package estep

// A pass waits mostly on memory: a term's place follows its collapsed level, so each sampled latent reads the
// terms at random. Where those latents are nested, as policies in sellers, one such read can serve them all.
// So the finer latent's levels follow the coarser one's, and a pass visits the chunks of both side by side.

import (
	"cmp"
	"slices"
)

// idOrders returns, by latent, an order of its group's IDs. A sampled latent has them as they first occur in
// the rows, once those are sorted by each coarser latent.
func (jd *Joint) idOrders(rows []int32) [][]int32 {
	orders, met := make([][]int32, len(jd.g.Latents)), make([]int, len(jd.g.Latents))
	for l, latent := range jd.g.Latents {
		_, met[l] = byFirstUse(latent.Level[:jd.g.Fitted], len(jd.g.Groups[latent.Group].IDs))
	}
	for _, l := range slices.SortedStableFunc(slices.Values(jd.sequence()), func(a, b int) int { return cmp.Compare(met[a], met[b]) }) {
		ids, count := pick(jd.g.Latents[l].Level, rows), len(jd.g.Groups[jd.g.Latents[l].Group].IDs)
		if l == jd.collapsed {
			orders[l] = identity(count)
			continue
		}
		orders[l], _ = byFirstUse(ids, count)
		sorted, _ := sortByKey(pick(inverse(orders[l]), ids), count)
		rows = pick(rows, sorted)
	}
	return orders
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
