package kernel

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
)

func TestAccumulate(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		start, src, from := r.vecs(n+5, -1, 1), r.vecs(50, -1, 1), r.indexes(n, 50)
		for _, to := range [][]int32{nil, r.indexes(n, 5)} {
			for _, weight := range [][]float32{nil, r.floats(n, -1, 1)} {
				want := flat(start)
				for i, j := range from {
					at, w := i, 0.75
					if to != nil {
						at = int(to[i])
					}
					if weight != nil {
						w *= float64(weight[i])
					}
					floats.AddScaled(want[at*Lanes:][:Lanes], w, widen(src[j][:]))
				}
				agree(t, want, 2e-6, func() []float64 {
					dst := slices.Clone(start)
					Accumulate(dst, to, src, from, weight, 0.75)
					return flat(dst)
				})
			}
		}
	}
}

func TestCombine(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		for count := range 4 {
			base, base2 := r.floats(n, -1, 1), r.floats(n, -1, 1)
			var sources []Source
			for range count {
				sources = append(sources, Source{r.vecs(50, -1, 1), r.indexes(n, 50), r.Float32(), r.Float32()})
			}
			want := make([]float64, 2*n*Lanes)
			for at := range n * Lanes {
				i, l := at/Lanes, at%Lanes
				want[at], want[n*Lanes+at] = float64(base[i]), float64(base2[i])
				for _, s := range sources {
					want[at] += float64(s.Scale) * float64(s.Values[s.Level[i]][l])
					want[n*Lanes+at] += float64(s.Scale2) * float64(s.Values[s.Level[i]][l])
				}
			}
			agree(t, slices.Concat(want, want[:n*Lanes]), 1e-6, func() []float64 {
				z, z2, alone := r.vecs(n, -1, 1), r.vecs(n, -1, 1), r.vecs(n, -1, 1)
				Combine(z, z2, base, base2, sources)
				Combine(alone, nil, base, nil, sources)
				return flat(z, z2, alone)
			})
		}
	}
}

func TestProductsWithADesign(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		for _, p := range sizes {
			x, rows := r.floats(70*p, -1, 1), r.indexes(n, 70)
			byRow, byColumn, d := r.vecs(n+1, -1, 1), r.vecs(p+1, -1, 1), r.floats(p, -1, 1)
			cross, project, product := flat(byColumn), flat(byRow), make([]float64, n+1)
			for i, row := range rows {
				for c, entry := range widen(x[int(row)*p:][:p]) {
					floats.AddScaled(cross[c*Lanes:][:Lanes], entry, widen(byRow[i][:]))
					floats.AddScaled(project[i*Lanes:][:Lanes], entry, widen(byColumn[c][:]))
				}
				product[i] = floats.Dot(widen(x[i*p:][:p]), widen(d))
			}
			agree(t, cross, 1e-5, func() []float64 {
				dst := slices.Clone(byColumn)
				Cross(dst[:p], x, rows, byRow)
				return flat(dst)
			})
			agree(t, project, 1e-5, func() []float64 {
				dst := slices.Clone(byRow)
				Project(dst[:n], x, rows, byColumn[:p])
				return flat(dst)
			})
			agree(t, product, 1e-5, func() []float64 {
				dst := make([]float32, n+1)
				MatVec(dst[:n], x, d)
				return widen(dst)
			})
		}
	}
}

func (r source) columns(n, rows int) [][]float64 {
	x := make([][]float64, n)
	for a := range x {
		for range rows {
			x[a] = append(x[a], r.NormFloat64())
		}
	}
	return x
}

func TestWeightedProducts(t *testing.T) {
	const stride = 11
	r := newSource()
	for _, rows := range sizes {
		for p := range 10 {
			w, x, y := r.columns(1, rows)[0], r.columns(p, rows+3), r.columns(10-p, rows)
			start := r.columns(1, stride*stride)[0]
			cross, gram := slices.Clone(start), slices.Clone(start)
			for a := range x {
				weighted := floats.MulTo(make([]float64, rows), w, x[a][:rows])
				for b := range y {
					cross[a*stride+b] += floats.Dot(weighted, y[b])
				}
				for b := a; b < p; b++ {
					gram[a*stride+b] += floats.Dot(weighted, x[b][:rows])
				}
			}
			agree(t, cross, 1e-13, func() []float64 {
				out := slices.Clone(start)
				WeightedCross(out, stride, w, x, y)
				return out
			})
			agree(t, gram, 1e-13, func() []float64 {
				out := slices.Clone(start)
				WeightedGram(out, stride, w, x)
				return out
			})
		}
	}
}

func TestEqualColumnsGiveEqualProducts(t *testing.T) {
	const p = 7
	columns := newSource().columns(2, 301)
	eachSet(t, func(t *testing.T) {
		out, x := make([]float64, p*p), slices.Repeat(columns[1:], p)
		WeightedCross(out, p, columns[0], x, x)
		assert.Len(t, slices.Compact(out), 1)
	})
}
