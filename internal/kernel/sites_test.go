package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// stillSites puts each argument on a line of one point.
func stillSites(z []Vec) *Sites {
	n := len(z)
	s := &Sites{Z: z, Z2: make([]Vec, n), Slope: make([]float32, n), Slope2: make([]float32, n), Step: make([]Vec, n)}
	for i := range int32(n) {
		s.Line, s.Lines = append(s.Line, i), append(s.Lines, Line{Offset: i, Count: 1})
	}
	return s
}

// lines returns lines of the given lengths with gaps between them, and the size of their buffer.
func (r source) lines(counts []int32) (lines []Line, size int) {
	for _, count := range counts {
		first := r.Int32N(count)
		if count == 2 && r.IntN(6) > 0 { // runs of whole pairs have a path of their own
			first = 0
		}
		lines = append(lines, Line{int32(size), count, first, first + r.Int32N(count-first)})
		size += int(count) + 1
	}
	return lines, size
}

// sites returns n sites whose arguments are exact in float32, so that no set lands in another piece.
func (r source) sites(n int, counts []int32) (s *Sites, size int) {
	coarse := func(x []float32) []float32 {
		for i := range x {
			x[i] = float32(math.Round(float64(x[i])*128) / 128)
		}
		return x
	}
	vecs := func(n int, least, most float32) []Vec {
		x := r.vecs(n, least, most)
		for i := range x {
			coarse(x[i][:])
		}
		return x
	}
	s = &Sites{
		Line: r.indexes(n, len(counts)), Step: vecs(len(counts), -0.3, 0.3),
		Z: vecs(n, -4, 2), Slope: coarse(r.floats(n, -1, 1)),
		Z2: vecs(n, -1, TableEnd+1), Slope2: coarse(r.floats(n, -3, 3)),
	}
	slices.Sort(s.Line)
	s.Lines, size = r.lines(counts)
	return s, size
}

var lineLengths = [][]int32{{2, 2, 2, 2, 2, 2, 2}, {1, 2, 2, 3, 2, 4, 5, 6, 7, 2, 2, 8, 21, 2}}

// An exactTerm gives site i's log-likelihood and its derivatives in both arguments and the shape.
type exactTerm func(i int, z, z2 float64) (value, d, d2, shape float64)

// checkSites holds a pair of kernels to a term.
func checkSites(t *testing.T, s *Sites, size, arguments int, term exactTerm, add func([]Vec), average func(*Gradients, []Vec)) {
	t.Helper()
	n, buffer := len(s.Line), newSource().vecs(size, 0, 0.2)
	values, weights := flat(buffer), flat(buffer)
	gradients, shape := make([]float64, 4*n*Lanes), slices.Repeat([]float64{1}, Lanes)
	for i, at := range s.Line {
		line := s.Lines[at]
		for k := range line.Count {
			for l := range Lanes {
				move, point := float64(k)*float64(s.Step[at][l]), int(line.Offset+k)*Lanes+l
				v, d, d2, dShape := term(i, float64(s.Z[i][l])+move*float64(s.Slope[i]), float64(s.Z2[i][l])+move*float64(s.Slope2[i]))
				if k >= line.First {
					values[point] += v
				}
				if line.First <= k && k <= line.Last {
					for output, x := range []float64{d, d * float64(k), d2, d2 * float64(k)}[:2*arguments] {
						gradients[(output*n+i)*Lanes+l] += weights[point] * x
					}
					shape[l] += weights[point] * dShape
				}
			}
		}
	}
	agree(t, values, 1e-5, func() []float64 {
		dst := slices.Clone(buffer)
		add(dst)
		return flat(dst)
	})
	agree(t, append(gradients, shape...), 2e-5, func() []float64 {
		out := newGradients(n)
		out.Shape = Splat(1)
		average(out, buffer)
		return flat(out.G, out.GK, out.G2, out.GK2, []Vec{out.Shape})
	})
}

func newGradients(n int) *Gradients {
	return &Gradients{G: make([]Vec, n), GK: make([]Vec, n), G2: make([]Vec, n), GK2: make([]Vec, n)}
}

func (r source) curves(n int) []Curve {
	curves := make([]Curve, n)
	for i := range curves {
		c := r.floats(7, -0.5, 0.5)
		curves[i] = Curve{Linear: c[0], Scale: c[1], DConst: c[2], DLinear: c[3], DScale: c[4], DStretch: c[5], DShift: c[6]}
	}
	return curves
}

func TestCurves(t *testing.T) {
	r := newSource()
	for basis, exact := range []func(z float64) (b, db float64){
		Square:   func(z float64) (float64, float64) { return z * z, 2 * z },
		Exp:      func(z float64) (float64, float64) { return math.Expm1(z), math.Exp(z) },
		Softplus: func(z float64) (float64, float64) { return exactSoftplus(z), exactSigmoid(z) },
	} {
		for _, counts := range lineLengths {
			for _, n := range sizes {
				s, size := r.sites(n, counts)
				curves := r.curves(n)
				term := func(i int, z, _ float64) (value, d, d2, shape float64) {
					c := curves[i]
					b, db := exact(z)
					d = float64(c.Linear) + float64(c.Scale)*db
					shape = float64(c.DConst) + float64(c.DLinear)*z + float64(c.DScale)*b + (float64(c.DStretch)*z+float64(c.DShift))*d
					return float64(c.Linear)*z + float64(c.Scale)*b, d, 0, shape
				}
				one := *s
				one.Z2, one.Slope2 = nil, nil
				checkSites(t, s, size, 1, term,
					func(values []Vec) { AddCurves(values, &one, Basis(basis), curves) },
					func(out *Gradients, w []Vec) { CurveGradients(out, w, &one, Basis(basis), curves) })
			}
		}
	}
}

func addUnseen(values []Vec, s *Sites, table *Table) {
	products, points := slices.Repeat([]Vec{One}, len(values)), 0
	for _, at := range s.Line {
		points += int(s.Lines[at].Count)
	}
	MultiplyUnseen(products, make([]Slopes, points), s, table)
	AddLogs(values, products)
}

func TestAddLogsLeavesOnes(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		values, products := []Vec{One, One, One}, []Vec{Splat(0.5), {}, Splat(3)}
		AddLogs(values[:2], products)
		assert.InDeltaSlice(t, flat([]Vec{Splat(1 - math.Ln2), Splat(1 - 126*math.Ln2), One}), flat(values), 1e-5)
		assert.Equal(t, []Vec{One, One, Splat(3)}, products)
	})
}

func TestUnseen(t *testing.T) {
	r := newSource()
	for _, counts := range lineLengths {
		for _, n := range sizes {
			s, size := r.sites(n, counts)
			table := r.table()
			term := func(_ int, a, x float64) (value, d, d2, shape float64) {
				fall, slope, dShape := exactTable(table, x)
				p, survival := exactSigmoid(a), (1+fall)*(1+fall)
				likelihood := 1 - p*(1-survival)
				dFall := 2 * p * (1 + fall) / likelihood
				return math.Log(likelihood), -p * (1 - p) * (1 - survival) / likelihood, dFall * slope, dFall * dShape
			}
			for j := range s.Lines {
				s.Lines[j].Last = s.Lines[j].Count - 1
			}
			slopes := make([]Slopes, n*size)
			average := func(out *Gradients, w []Vec) {
				MultiplyUnseen(make([]Vec, size), slopes, s, table)
				AverageSlopes(out, w, slopes, s)
			}
			checkSites(t, s, size, 2, term, func(values []Vec) { addUnseen(values, s, table) }, average)
		}
	}
}

func TestUnseenChanges(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		s, size := r.sites(n, lineLengths[0])
		table, want := r.table(), make([]float64, size*Lanes)
		for i, at := range s.Line {
			for l, step := range s.Step[at] {
				for k, sign := range []float64{-1, 1} {
					move := float64(k) * float64(step)
					fall, _, _ := exactTable(table, float64(s.Z2[i][l])+move*float64(s.Slope2[i]))
					p := exactSigmoid(float64(s.Z[i][l]) + move*float64(s.Slope[i]))
					want[int(s.Lines[at].Offset+1)*Lanes+l] += sign * math.Log1p(p*fall*(2+fall))
				}
			}
		}
		agree(t, want, 1e-5, func() []float64 {
			pairs := make([]Vec, size)
			AddUnseenChanges(pairs, s, table)
			return flat(pairs)
		})
	}
}

// The engine sums this term over millions of rows, so that its bias matters more than its noise.
func TestUnseenIsAccurateAndUnbiased(t *testing.T) {
	r := newSource()
	for _, c := range []struct{ least, most, deepest, worst, bias float32 }{
		{-3, 0, -1, 4e-7, 5e-9},
		{-3, 0, -1e-3, 4e-7, 5e-9},
		{-20, -5, -1, 4e-7, 5e-9},
		{0, 70, -0.99, 1.5e-5, 1e-6},
	} {
		table := Table{Starts: [Pieces]float32{0, 1, 2, 3}}
		table.Value[1][0] = c.deepest
		s := stillSites(r.vecs(8000, c.least, c.most))
		s.Z2 = r.vecs(len(s.Z), 0, 1)
		eachSet(t, func(t *testing.T) {
			values := make([]Vec, len(s.Z))
			addUnseen(values, s, &table)
			var worst, bias float64
			got, x := flat(values), flat(s.Z2)
			for i, a := range flat(s.Z) {
				a = min(a, 40)
				e := got[i] - (exactSoftplus(a+2*math.Log1p(x[i]*float64(c.deepest))) - exactSoftplus(a))
				worst, bias = max(worst, math.Abs(e)), bias+e/float64(len(got))
			}
			t.Logf("%v: worst %.2g, bias %.2g", c, worst, bias)
			assert.LessOrEqual(t, worst, float64(c.worst))
			assert.LessOrEqual(t, math.Abs(bias), float64(c.bias))
		})
	}
}

func TestHugeArgumentsGiveNoNaN(t *testing.T) {
	r := newSource()
	extremes := []float32{0, 1e-40, 1e-20, 1, 100, 1e10, 1e25, math.MaxFloat32}
	scramble := func(x []float32) {
		for i := range x {
			x[i] = extremes[r.IntN(len(extremes))] * float32(1-2*r.IntN(2))
		}
	}
	s, size := r.sites(300, lineLengths[1])
	scramble(s.Slope)
	scramble(s.Slope2)
	for _, x := range [][]Vec{s.Z, s.Z2, s.Step} {
		for i := range x {
			scramble(x[i][:])
		}
	}
	table, curves, weights := r.table(), r.curves(len(s.Line)), r.vecs(size, 0, 0.1)
	eachSet(t, func(t *testing.T) {
		values, out := make([]Vec, size), newGradients(len(s.Line))
		requireFinite := func(x ...[]Vec) {
			for _, v := range flat(x...) {
				require.False(t, math.IsNaN(v) || math.IsInf(v, 0))
			}
		}
		addUnseen(values, s, table)
		slopes := make([]Slopes, len(s.Line)*size)
		MultiplyUnseen(make([]Vec, size), slopes, s, table)
		AverageSlopes(out, weights, slopes, s)
		requireFinite(out.G, out.GK, out.G2, out.GK2)
		AddUnseenChanges(values, s, table)
		for _, basis := range []Basis{Square, Exp, Softplus} {
			requireFinite(out.G, out.GK, out.G2, out.GK2)
			AddCurves(values, s, basis, curves)
			CurveGradients(out, weights, s, basis, curves)
		}
		requireFinite(values, out.G, out.GK, []Vec{out.Shape})

		moments := newMoments(len(s.Lines))
		Normalize(moments, values, slices.Clone(s.Lines), s.Z, s.Step, 1e-4)
		requireFinite(values, moments.LogSum, moments.Mean, moments.Variance)
	})
}
