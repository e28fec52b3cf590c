package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAddProducts(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		base, x, y := r.vecs(n+1, -2, 2), r.vecs(n, -2, 2), r.vecs(n, -2, 2)
		for _, by := range [][]Vec{y, nil} {
			want := flat(base)
			for i, v := range flat(x) {
				if by != nil {
					v *= float64(by[i/Lanes][i%Lanes])
				}
				want[i] -= 1.5 * v
			}
			agree(t, want, 1e-6, func() []float64 {
				dst := slices.Clone(base)
				AddProducts(dst[:n], dst, -1.5, x, by)
				return flat(dst)
			})
		}
	}
}

func TestFunctionsKeepTheirRelativeAccuracy(t *testing.T) {
	both := func(value, slope func(float64) float64) func(float64) [2]float64 {
		return func(x float64) [2]float64 { return [2]float64{value(x), slope(x)} }
	}
	r := newSource()
	for f, c := range map[Function]struct {
		least float32
		exact func(float64) [2]float64
	}{
		Exponential: {-50, both(math.Exp, math.Exp)},
		ExpMinusOne: {-50, both(math.Expm1, math.Exp)},
		ExpExcess:   {-50, both(func(x float64) float64 { return math.Expm1(x) - x }, math.Expm1)},
		Logarithm:   {0, both(math.Log, func(x float64) float64 { return 1 / x })},
		LogOnePlus:  {-1, both(math.Log1p, func(x float64) float64 { return 1 / (1 + x) })},
	} {
		x := slices.Concat(r.vecs(7, c.least, 50), r.vecs(30, max(c.least, -1), 1), r.vecs(4, max(c.least, -1e-4), 1e-4))
		eachSet(t, func(t *testing.T) {
			value, slope := make([]Vec, len(x)), make([]Vec, len(x))
			Apply(f, value, slope, x)
			for i, at := range flat(x) {
				require.InEpsilon(t, c.exact(at)[0], value[i/Lanes][i%Lanes], 2e-6, "function %d at %v", f, at)
				require.InEpsilon(t, c.exact(at)[1], slope[i/Lanes][i%Lanes], 2e-6, "slope of function %d at %v", f, at)
			}
			Apply(f, value[:1], slope, []Vec{{float32(math.NaN())}})
			assert.True(t, math.IsNaN(float64(value[0][0])))
		})
	}
}

func TestPossible(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		value, slope := make([]Vec, 1), make([]Vec, 1)
		Apply(Possible, value, slope, []Vec{{-3, 1e14, 1e16, -1e16, float32(math.NaN())}})
		assert.Equal(t, []float32{-3, 1e14, Impossible, Impossible, Impossible}, value[0][:5])
		assert.Equal(t, []float32{1, 1, 0, 0, 0}, slope[0][:5])
	})
}

func TestLogAdd(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		x, y := r.vecs(n, -20, 20), r.vecs(n, -20, 20)
		var want [3][]float64
		for i, a := range flat(x) {
			b := float64(y[i/Lanes][i%Lanes])
			sum := math.Exp(a) + math.Exp(b)
			want[0], want[1], want[2] = append(want[0], math.Log(sum)), append(want[1], math.Exp(a)/sum), append(want[2], math.Exp(b)/sum)
		}
		agree(t, slices.Concat(want[:]...), 1e-6, func() []float64 {
			out := make([]Vec, 3*n)
			LogAdd(out[:n], out[n:], out[2*n:], x, y)
			return flat(out)
		})
	}
}

func TestInterpolate(t *testing.T) {
	r := newSource()
	// Lanes lie close together, far apart, and beyond the ends.
	x := slices.Concat(r.vecs(3, -1, 0.5), r.vecs(5, -9, 9), r.vecs(3, -40, 40))
	var splines []*Spline
	var values, slopes []float64
	for i := range x {
		s := &Spline{Scale: float32(int(1) << (i % 3)), First: float32(-20 - i), Last: 30, Stride: 51 + i}
		s.Rows, splines = r.floats(2*SplineOrder*s.Stride+Lanes, -1, 1), append(splines, s)
		for _, at := range x[i] {
			u := float64(at * s.Scale)
			column := int(min(max(math.Round(u), float64(s.First)), 30) - float64(s.First))
			var value, slope float64
			for power := range SplineOrder {
				c, part := float64(s.Rows[(SplineOrder+power)*s.Stride+column]), u-math.Round(u)
				value += c * math.Pow(part, float64(power))
				slope += c * float64(power) * math.Pow(part, float64(power-1)) * float64(s.Scale)
			}
			values, slopes = append(values, value), append(slopes, slope)
		}
	}
	agree(t, append(values, slopes...), 2e-6, func() []float64 {
		out := make([]Vec, 2*len(x))
		Interpolate(out[:len(x)], out[len(x):], x, splines, 1)
		return flat(out)
	})
	eachSet(t, func(t *testing.T) {
		out := make([]Vec, 2)
		Interpolate(out[:1], out[1:], []Vec{{float32(math.NaN()), float32(math.Inf(1)), -1e30}}, splines, 0)
		assert.True(t, math.IsNaN(float64(out[0][0])))
		assert.Equal(t, []float32{splines[0].Rows[50], splines[0].Rows[0]}, out[0][1:3])
	})
}
