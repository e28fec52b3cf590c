package kernel

import (
	"math"
	"slices"
	"testing"
)

// At every start the picks give the event's probability as the whole grid does, and over evenly spread starts any other function.
func TestPick(t *testing.T) {
	r := newSource()
	for _, size := range [][3]int{{1, 1, 2}, {1, 13, 3}, {5, 7, 4}, {6, 1, 2}} {
		outer, inner := size[0], size[1]
		g := &Grid{
			Outer: r.vecs(outer, 0, 1), Inner: r.vecs(inner, 0, 1), Coordinates: r.vecs(outer, -2, 2),
			Logit: r.vecs(1, -7, -3)[0], Factor: 1.5, Slope: 0.8, First: 2,
		}
		check := func(starts int, tolerance float64, times func(point int) float64) {
			f := func(point, l int) float64 {
				return times(point) / (1 + math.Exp(-float64(g.Logit[l]+g.Factor*g.Coordinates[point/inner][l]+g.Slope*float32(2+point%inner))))
			}
			var exact [Lanes]float64
			for l := range Lanes {
				for point := range outer * inner {
					exact[l] += float64(g.Outer[point/inner][l]*g.Inner[point%inner][l]) * f(point, l)
				}
			}
			agree(t, slices.Repeat([]float64{1}, Lanes), tolerance, func() []float64 {
				ratios, picks, room := make([]float64, Lanes), make([]Picked, size[2]), make([]Vec, 3*outer*inner)
				for n := range starts {
					Pick(picks, g, (float32(n)+0.3)/float32(starts), room)
					for _, p := range picks {
						for l := range Lanes {
							ratios[l] += float64(p.Weight[l]) * f(int(p.Outer[l])*inner+int(p.Inner[l])-2, l) / float64(starts) / exact[l]
						}
					}
				}
				return ratios
			})
		}
		check(1, 2e-5, func(int) float64 { return 1 })
		check(8000, 2e-3, func(point int) float64 { return 1 / float64(1+point) })
	}
}
