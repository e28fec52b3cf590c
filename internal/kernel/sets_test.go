package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestChoose(t *testing.T) {
	offered := []set{plain, avx2}
	for name, want := range map[string]set{"": avx2, "go": plain, "avx2": avx2} {
		got, err := choose(name, offered)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, name := range []string{"avx512", "fast"} {
		got, err := choose(name, offered)
		require.ErrorContains(t, err, `TCI_KERNELS="`+name+`"`)
		require.ErrorContains(t, err, "go, avx2")
		assert.Equal(t, avx2, got)
	}
}

func TestDenormalsSurviveAKernel(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		x := []Vec{{0x1p-100}}
		Mul(x, x, []Vec{{0x1p-20}})
		assert.Equal(t, uint32(1<<19), math.Float32bits(x[0][0]/1024))
	})
}

// using runs f with a set active.
func using(s set, f func()) {
	defer func(before set) { active = before }(active)
	active = s
	f()
}

func eachSet(t *testing.T, test func(t *testing.T)) {
	for _, s := range available() {
		using(s, func() { t.Run(Name(), test) })
	}
}

// agree holds what run gives in every set to want, which was worked out in float64, and to the twin.
// The tolerance is relative for numbers above 1.
func agree(t *testing.T, want []float64, tolerance float64, run func() []float64) {
	t.Helper()
	var twin []float64
	using(plain, func() { twin = run() })
	for _, s := range available() {
		using(s, func() {
			got := run()
			require.Len(t, got, len(want))
			for i, x := range got {
				if limit := tolerance * max(1, math.Abs(want[i])); !(max(math.Abs(x-want[i]), math.Abs(x-twin[i])) <= limit) {
					require.Failf(t, "disagreement", "%s at %d: got %v, want %v, twin %v", s, i, x, want[i], twin[i])
				}
			}
		})
	}
}

// sizes reach every remainder of the unrolled loops, and the prefetching ones.
var sizes = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 33, 61}

type source struct{ *rand.Rand }

func newSource() source { return source{rand.New(rand.NewPCG(1, 2))} }

func (r source) between(least, most float32) float32 { return least + (most-least)*r.Float32() }

func (r source) floats(n int, least, most float32) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = r.between(least, most)
	}
	return x
}

func (r source) vecs(n int, least, most float32) []Vec {
	x := make([]Vec, n)
	for i := range x {
		x[i] = Vec(r.floats(Lanes, least, most))
	}
	return x
}

func (r source) indexes(n, below int) []int32 {
	x := make([]int32, n)
	for i := range x {
		x[i] = r.Int32N(int32(below))
	}
	return x
}

func widen(x []float32) []float64 {
	wide := make([]float64, len(x))
	for i, v := range x {
		wide[i] = float64(v)
	}
	return wide
}

// flat strings the lanes of all its arguments together.
func flat(slices ...[]Vec) []float64 {
	all := []float64{}
	for _, x := range slices {
		for i := range x {
			all = append(all, widen(x[i][:])...)
		}
	}
	return all
}
