package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
)

// Destinations have a spare element, which must stay as it was.

func TestLanewiseKernels(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		x, y, weight, ab := r.vecs(n+1, -2, 2), r.vecs(n, -2, 2), r.floats(n, -2, 2), r.vecs(2, -2, 2)
		fx, fy, fw, fab := flat(x), flat(y), widen(weight), flat(ab)
		check := func(element func(at int) float64, run func(dst []Vec)) {
			t.Helper()
			want := flat(x)
			for at := range n * Lanes {
				want[at] = element(at)
			}
			agree(t, want, 1e-6, func() []float64 {
				dst := slices.Clone(x)
				run(dst[:n])
				return flat(dst)
			})
		}
		check(func(at int) float64 { return fw[at/Lanes] }, func(dst []Vec) { Fill(dst, weight) })
		check(func(at int) float64 { return fx[at] * fy[at] }, func(dst []Vec) { Mul(dst, dst, y) })
		check(func(at int) float64 { return fw[at/Lanes] * fx[at] }, func(dst []Vec) { Scale(dst, weight, dst) })
		check(func(at int) float64 { return fab[at%Lanes]*fx[at] + fab[Lanes+at%Lanes]*fy[at] },
			func(dst []Vec) { Blend(dst, &ab[0], dst, &ab[1], y) })

		dot := make([]float64, Lanes)
		for at := range fy {
			dot[at%Lanes] += fx[at] * fy[at]
		}
		agree(t, dot, 1e-5, func() []float64 { return flat([]Vec{Dot(x[:n], y)}) })
	}
}

func TestMeansAndMins(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		x := r.vecs(n, -1, 9)
		means, mins := make([]float64, n+1), make([]float64, n+1)
		for i := range x {
			means[i], mins[i] = floats.Sum(widen(x[i][:]))/Lanes, floats.Min(widen(x[i][:]))
		}
		into := func(f func([]float32, []Vec)) func() []float64 {
			return func() []float64 {
				dst := make([]float32, n+1)
				f(dst, x)
				return widen(dst)
			}
		}
		agree(t, means, 1e-6, into(Means))
		agree(t, mins, 0, into(Mins))
	}
}

func TestMinsKeepsNaN(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for l := range Lanes {
			x, dst := []Vec{Splat(1)}, []float32{0}
			x[0][l] = float32(math.NaN())
			Mins(dst, x)
			assert.True(t, math.IsNaN(float64(dst[0])), "lane %d", l)
		}
	})
}
