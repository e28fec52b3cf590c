package estep

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/samplers"
)

// findRidges returns the directions in which two latents trade against each other exactly. That
// is so if each has a single loading, and both are on the same column of the same outcome; there
// is then one direction for each set of levels that the rows connect.
func (jd *Joint) findRidges() []samplers.Ridge {
	ridges := []samplers.Ridge{}
	for k := range jd.g.Outcomes {
		loadings := jd.g.Outcomes[k].Loadings
		for j, second := range loadings {
			for i, first := range loadings[:j] {
				if first.Column != second.Column || jd.latents[first.Latent].group == jd.latents[second.Latent].group ||
					jd.countLoadings(first.Latent) > 1 || jd.countLoadings(second.Latent) > 1 {
					continue
				}
				theta := jd.theta[jd.Layout.Loadings[k]:]
				if length := math.Hypot(theta[i], theta[j]); length > 0 {
					ridges = append(ridges, jd.newRidge([2]int{first.Latent, second.Latent}, [2]float64{theta[j] / length, -theta[i] / length}))
				}
			}
		}
	}
	return slices.DeleteFunc(ridges, func(r samplers.Ridge) bool { return r.Directions == 0 })
}

func (jd *Joint) countLoadings(l int) int {
	n := 0
	for k := range jd.g.Outcomes {
		for _, loading := range jd.g.Outcomes[k].Loadings {
			if loading.Latent == l {
				n++
			}
		}
	}
	return n
}

// newRidge moves two latents at the given rates. It is empty if a correlation of ±1 pins either.
func (jd *Joint) newRidge(latents [2]int, rates [2]float64) samplers.Ridge {
	components, count := jd.components(latents)
	r := samplers.Ridge{Directions: count}
	for side, l := range latents {
		la := &jd.latents[l]
		moves := make([][]float64, len(la.group.patterns))
		for level, id := range la.ids {
			index := la.group.pattern[id]
			p := la.group.patterns[index]
			if moves[index] == nil {
				if moves[index] = p.factor.SolveUnit(p.rank(la.place)); moves[index] == nil {
					return samplers.Ridge{}
				}
			}
			for rank := p.rank(la.place); rank < len(p.places); rank++ {
				source := &jd.latents[la.group.order[p.places[rank]]]
				r.Direction = append(r.Direction, components[side][level])
				r.Variable = append(r.Variable, int32(source.from)+source.level[id])
				r.Rate = append(r.Rate, float32(rates[side]*moves[index][rank]))
			}
		}
	}
	return r
}

// components numbers the sets of two latents' levels that terms connect.
func (jd *Joint) components(latents [2]int) (byLevel [2][]int32, count int) {
	first, second := &jd.latents[latents[0]], &jd.latents[latents[1]]
	parent := identity(len(first.ids) + len(second.ids))
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, s := range jd.batches {
		if jd.reads(s, latents[0]) {
			for _, row := range s.rows {
				a := root(first.level[jd.g.Latents[latents[0]].Level[row]])
				parent[root(int32(len(first.ids))+second.level[jd.g.Latents[latents[1]].Level[row]])] = a
			}
		}
	}
	numbers := slices.Repeat([]int32{graph.None}, len(parent))
	for i := range parent {
		top := root(int32(i))
		if numbers[top] == graph.None {
			numbers[top] = int32(count)
			count++
		}
		numbers[i] = numbers[top]
	}
	return [2][]int32{numbers[:len(first.ids)], numbers[len(first.ids):]}, count
}
