package estep

import (
	"math/bits"
	"slices"

	"github.com/tci/tci/runtime/internal/triangle"
)

// group whitens the latents that share one set of IDs. A latent that no factor reads at an ID
// has no variable there, so IDs fall into patterns, each with its own Cholesky factor.
type group struct {
	index    int
	order    []int   // the latents; a latent's index here is its place
	pattern  []int32 // by ID, an index into patterns
	patterns []*pattern
	// The IDs by pattern, and where each pattern's start; made when first needed.
	members, starts []int32
	full            triangle.Lower // the factor for all the latents
}

// pattern is a set of places, and the factor of their correlation matrix.
type pattern struct {
	mask   uint64
	places []int
	factor triangle.Lower
	slopes []triangle.Lower // the factor's derivative in each angle
}

func newGroup(index int, order []int, masks []uint64) *group {
	gr := &group{index: index, order: order, pattern: make([]int32, len(masks))}
	distinct := slices.Compact(slices.Sorted(slices.Values(append([]uint64{0}, masks...))))
	for _, mask := range distinct {
		p := &pattern{mask: mask}
		for place := range order {
			if p.has(place) {
				p.places = append(p.places, place)
			}
		}
		gr.patterns = append(gr.patterns, p)
	}
	for id, mask := range masks {
		at, _ := slices.BinarySearch(distinct, mask)
		gr.pattern[id] = int32(at)
	}
	return gr
}

func (p *pattern) has(place int) bool { return p.mask>>place&1 == 1 }

// rank is a place's row in the pattern's factor.
func (p *pattern) rank(place int) int { return bits.OnesCount64(p.mask & (1<<place - 1)) }

// entry is the effect, on the latent at place row, of the variable at an earlier or equal place.
func (p *pattern) entry(t triangle.Lower, row, column int) float64 {
	return t[p.rank(row)][p.rank(column)]
}

func (gr *group) set(angles []float64) {
	const step = 1e-6
	gr.full = triangle.OfAngles(angles, len(gr.order))
	moved := slices.Clone(angles)
	for _, p := range gr.patterns {
		p.factor, p.slopes = p.factorOf(gr.full), p.slopes[:0]
		for a, angle := range angles {
			moved[a] = angle - step
			below := p.factorOf(triangle.OfAngles(moved, len(gr.order)))
			moved[a] = angle + step
			slope := p.factorOf(triangle.OfAngles(moved, len(gr.order)))
			moved[a] = angle
			for i, row := range slope {
				for j := range row {
					row[j] = (row[j] - below[i][j]) / (2 * step)
				}
			}
			p.slopes = append(p.slopes, slope)
		}
	}
}

func (p *pattern) factorOf(full triangle.Lower) triangle.Lower {
	if p.mask&(p.mask+1) == 0 { // the leading places: keep the signs, which make the factor smooth
		return full.Sub(p.places)
	}
	return full.Gram().Sub(p.places).Cholesky()
}
