package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func exactSigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func exactSoftplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// softpluses reaches softplus through AddCurves.
func softpluses(dst, x []Vec) {
	s := stillSites(x)
	clear(dst)
	AddCurves(dst, s, Softplus, slices.Repeat([]Curve{{Scale: 1}}, len(x)))
}

func TestRelativeErrors(t *testing.T) {
	r := newSource()
	arguments := append(r.vecs(2000, -80, 80), r.vecs(4003, -3, 3)...)
	positive := append(r.vecs(2000, 0.4, 2.5), r.vecs(101, 0.9999, 1.0001)...)
	for _, v := range arguments {
		for l := range v {
			v[l] = float32(math.Exp(float64(v[l])))
		}
		positive = append(positive, v)
	}
	eachSet(t, func(t *testing.T) {
		for _, c := range []struct {
			name  string
			run   func(dst, x []Vec)
			exact func(float64) float64
			x     []Vec
			limit float64
		}{
			{"exp", Exps, math.Exp, arguments, 1.5e-7},
			{"log", Logs, math.Log, positive, 2.5e-7},
			{"sigmoid", Sigmoids, exactSigmoid, arguments, 2.5e-7},
			{"softplus", softpluses, exactSoftplus, arguments, 3e-7},
		} {
			dst := make([]Vec, len(c.x))
			c.run(dst, c.x)
			var worst float64
			got := flat(dst)
			for i, x := range flat(c.x) {
				if want := c.exact(x); got[i] != want {
					worst = max(worst, math.Abs(got[i]/want-1))
				}
			}
			t.Logf("%s: %.2g", c.name, worst)
			assert.LessOrEqual(t, worst, c.limit, c.name)
		}
	})
}

func TestElementwiseEnds(t *testing.T) {
	const huge = math.MaxFloat32
	eachSet(t, func(t *testing.T) {
		at := func(f func(dst, x []Vec), x float64) float64 {
			v := []Vec{Splat(float32(x))}
			f(v, v)
			return float64(v[0][Lanes-1])
		}
		for _, big := range []float64{huge, math.Inf(1)} {
			assert.InEpsilon(t, math.Exp(88), at(Exps, big), 2e-7)
			assert.InEpsilon(t, math.Exp(-87), at(Exps, -big), 2e-7)
			assert.InEpsilon(t, math.Log(huge), at(Logs, big), 2e-7)
			assert.InEpsilon(t, -126*math.Ln2, at(Logs, -big), 2e-7)
			assert.InEpsilon(t, math.Exp(-87), at(Sigmoids, -big), 2e-7)
			assert.Equal(t, 1.0, at(Sigmoids, big))
		}
		assert.Equal(t, []float64{1, 0, 0.5}, []float64{at(Exps, 0), at(Logs, 1), at(Sigmoids, 0)})
		lookup := func(dst, x []Vec) { Lookup(dst, x, new(Table)) }
		for i, f := range []func(dst, x []Vec){Exps, Logs, Sigmoids, softpluses, lookup} {
			dst := make([]Vec, 1)
			f(dst, []Vec{Splat(float32(math.NaN()))})
			assert.True(t, math.IsNaN(float64(dst[0][0])), "function %d hides a NaN", i)
		}
	})
}

// table returns unrelated pieces, all below 0.
func (r source) table() *Table {
	t := Table{Starts: [Pieces]float32{0, 13, 21.5, 27}, Centres: [Pieces]float32{6.5, 17, 24, 29.5}}
	for d := range t.Value {
		t.Value[d] = [Pieces]float32(r.floats(Pieces, -0.1/float32(math.Pow(8, float64(d))), 0))
	}
	for piece := range Pieces {
		t.Value[0][piece] -= 0.5
	}
	for d := range t.Shape {
		size := float32(math.Pow(8, -float64(d)))
		t.Shape[d] = [Pieces]float32(r.floats(Pieces, -size, size))
	}
	return &t
}

func exactTable(t *Table, x float64) (value, slope, shape float64) {
	x, whole := min(max(x, 0), TableEnd), Pieces-1
	for x < float64(t.Starts[whole]) {
		whole--
	}
	part := x - float64(t.Centres[whole])
	for d := range t.Value {
		c := float64(t.Value[d][whole])
		value += c * math.Pow(part, float64(d))
		slope += c * float64(d) * math.Pow(part, float64(max(d-1, 0)))
	}
	for d := range t.Shape {
		shape += float64(t.Shape[d][whole]) * math.Pow(part, float64(d))
	}
	return value, slope, shape
}

func TestLookup(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		table, x := r.table(), r.vecs(n+1, -2, TableEnd+2)
		want := flat(x)
		for i := range n * Lanes {
			want[i], _, _ = exactTable(table, want[i])
		}
		agree(t, want, 3e-7, func() []float64 {
			dst := slices.Clone(x)
			Lookup(dst[:n], dst, table)
			return flat(dst)
		})
	}
}
