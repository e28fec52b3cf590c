package forecast

// Where no fitted row reads a latent at some ID, the data bear on it only through the latents that it
// is correlated with at that ID, or through the earlier values of its series. Given those it is normal,
// and independent of all else. So it need not be drawn: it is put at its conditional mean, and its
// variance is integrated by quadrature (normal.go).

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/triangle"
)

// unknowns is the law of the latents that the data do not bear on, given the others.
type unknowns struct {
	Assumptions
	g     *graph.Graph
	place []int    // by latent: its place in its group
	laws  [][]*law // by group and ID
}

// law is that of a group's latents at one ID. Its matrices are by place in the group.
type law struct {
	known      uint64      // a bit for each place
	drawn      bool        // whether the conditional means depend on the data
	regression [][]float64 // of each latent on the known ones; in a series, on the value before
	factor     [][]float64 // of the covariance that remains
}

func newUnknowns(d *Design, values []float64, a Assumptions) *unknowns {
	g := d.Graph
	u := &unknowns{Assumptions: a, g: g, place: make([]int, len(g.Latents))}
	for index := range g.Groups {
		group, parameters := &g.Groups[index], values[d.Layout.Correlations[index]:]
		for place, l := range group.Latents {
			u.place[l] = place
		}
		laws, byMask := make([]*law, len(group.IDs)), map[uint64]*law{}
		for id, known := range u.known(index) {
			switch {
			case group.Series != nil && known == 0:
				laws[id] = seriesLaw(group.Series, id, laws, parameters)
				continue
			case byMask[known] == nil:
				byMask[known] = groupLaw(group, known, parameters)
			}
			laws[id] = byMask[known]
		}
		u.laws = append(u.laws, laws)
	}
	return u
}

// known marks, by ID, the places of a group's latents on which the data bear.
func (u *unknowns) known(index int) []uint64 {
	g, group := u.g, &u.g.Groups[index]
	masks := make([]uint64, len(group.IDs))
	switch {
	case group.Basis != nil:
		for id := range masks {
			masks[id] = 1
		}
		return masks
	case u.Population && hasIDs(g, group):
		return masks
	}
	for f := range g.Factors {
		for _, k := range g.Reads(&g.Factors[f]) {
			for _, loading := range g.Outcomes[k].Loadings {
				if latent := &g.Latents[loading.Latent]; latent.Group == index {
					for _, row := range g.Factors[f].Rows {
						masks[latent.Level[row]] |= 1 << u.place[loading.Latent]
					}
				}
			}
		}
	}
	for id := len(masks) - 1; group.Series != nil && id >= 0; id-- { // a series is known up to its last value that is read
		if before := group.Series.Previous[id]; before != graph.None {
			masks[before] |= masks[id]
		}
	}
	return masks
}

// groupLaw conditions correlated latents on those in a mask, by a Cholesky factor that has those first.
func groupLaw(group *graph.Group, known uint64, correlations []float64) *law {
	var order, rest []int
	for place := range group.Latents {
		if known>>place&1 == 1 {
			order = append(order, place)
		} else {
			rest = append(rest, place)
		}
	}
	given, n, full := len(order), len(group.Latents), outcomes.Correlation(group, correlations)
	order = append(order, rest...)
	sorted := triangle.New(n)
	for i, row := range sorted {
		for j := range row {
			row[j] = full.At(order[i], order[j])
		}
	}
	factor, w := sorted.Cholesky(), &law{known, known != 0, make([][]float64, n), make([][]float64, n)}
	for i, place := range order {
		slopes, rest := make([]float64, n), make([]float64, n)
		w.regression[place], w.factor[place] = slopes, rest
		if i < given {
			slopes[place] = 1
			continue
		}
		for j := given - 1; j >= 0; j-- {
			sum := factor[i][j]
			for m := j + 1; m < given; m++ {
				sum -= slopes[order[m]] * factor[m][j]
			}
			if factor[j][j] > 1e-6 { // else the latent repeats earlier ones
				slopes[order[j]] = sum / factor[j][j]
			}
		}
		copy(rest[given:], factor[i][given:])
	}
	return w
}

// seriesLaw is that of a series beyond its last known value, from the laws at earlier IDs.
func seriesLaw(series *graph.Series, id int, laws []*law, parameters []float64) *law {
	before, slope, variance := series.Previous[id], 1.0, series.Gap[id]
	if before == graph.None {
		return &law{regression: [][]float64{{0}}, factor: [][]float64{{1}}}
	}
	if series.Stationary {
		slope = math.Pow(parameters[0], series.Gap[id])
		variance = 1 - slope*slope
	}
	return &law{drawn: laws[before].drawn, regression: [][]float64{{slope}}, factor: [][]float64{{math.Hypot(math.Sqrt(variance), slope*laws[before].factor[0][0])}}}
}

// centre puts the unknown latents of a batch at their conditional means, and the held ones at their values.
func (u *unknowns) centre(batch Batch, threads int) {
	for index, group := range u.g.Groups {
		chunk := 16 * BlockRows
		if group.Series != nil { // whose IDs follow one another
			chunk = max(1, len(u.laws[index]))
		}
		parallel.Ranges(threads, len(u.laws[index]), chunk, func(_, from, to int) {
			for id := from; id < to; id++ {
				u.laws[index][id].centre(batch, &group, id)
			}
		})
	}
	u.Apply(batch)
}

func (w *law) centre(batch Batch, group *graph.Group, id int) {
	for place, l := range group.Latents {
		if w.known>>place&1 == 1 {
			continue
		}
		source, mean := id, batch[l][id:][:1]
		if mean[0] = (kernel.Vec{}); group.Series != nil {
			source = int(group.Series.Previous[id])
		}
		for from, slope := range w.regression[place] {
			if slope != 0 {
				kernel.Accumulate(mean, nil, batch[group.Latents[from]][source:], counting[:1], nil, float32(slope))
			}
		}
	}
}
