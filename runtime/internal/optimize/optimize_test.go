package optimize

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// line is a problem in one variable that takes whole Newton steps, and checks how it is called.
type line struct {
	t                *testing.T
	f, slope, bend   func(float64) float64
	last, noise, top float64
}

func (l *line) Value(x []float64) float64 {
	l.last = x[0]
	return l.top + l.f(x[0]) + l.noise*math.Sin(1e13*x[0])
}

func (l *line) Step(x []float64) ([]float64, float64, bool) {
	require.Equal(l.t, l.last, x[0])
	g := l.slope(x[0])
	return []float64{g / l.bend(x[0])}, g * g / l.bend(x[0]), math.Abs(g) < 1e-12
}

func TestNewton(t *testing.T) {
	// 3 log x - x is greatest at 3, and Newton's step from beyond 6 leaves its domain.
	problem := func() *line {
		return &line{
			t: t, f: func(x float64) float64 { return 3*math.Log(x) - x },
			slope: func(x float64) float64 { return 3/x - 1 }, bend: func(x float64) float64 { return 3 / (x * x) },
		}
	}
	run := func(l *line, start float64, iterations int, want End) float64 {
		x := []float64{start}
		end, err := Newton(t.Context(), l, x, iterations)
		require.NoError(t, err)
		assert.Equal(t, want, end)
		assert.Equal(t, l.last, x[0])
		return x[0]
	}
	assert.InDelta(t, 3, run(problem(), 100, 50, Converged), 1e-11)
	assert.Less(t, run(problem(), 100, 1, Exhausted), 100.0)
	run(problem(), -1, 50, NotFinite)

	rounded := problem()
	rounded.top, rounded.noise = -1e6, 1e-8
	assert.InDelta(t, 3, run(rounded, 100, 50, Converged), 1e-11)

	wrong := problem()
	wrong.slope = func(float64) float64 { return 1 }
	assert.Equal(t, 5.0, run(wrong, 5, 50, Stalled))

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Newton(ctx, problem(), []float64{1}, 50)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestMatrices(t *testing.T) {
	equal := func(want []float64, got mat.Matrix) {
		t.Helper()
		assert.InDeltaSlice(t, want, mat.DenseCopyOf(got).RawMatrix().Data, 1e-12)
	}
	saddle := mat.NewSymDense(2, []float64{1, 2, 2, 1}) // eigenvalues 3 and -1, along (1, 1) and (1, -1)
	sound := Positive(saddle, 0.5)
	equal([]float64{2, 1, 1, 2}, sound)
	equal([]float64{2.5, 0.5, 0.5, 2.5}, Positive(saddle, 2))
	assert.Same(t, sound, Positive(sound, 0.5))
	equal([]float64{2. / 3, -1. / 3, -1. / 3, 2. / 3}, Inverse(sound))
	assert.True(t, Finite(mat.Sum(InverseRoot(mat.NewSymDense(2, []float64{1, 1, 1, 1})))))

	equal([]float64{4, 10, 16, 5, 11, 17}, Products(sound, mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), 2))

	inverse, flat := Invert(sound, 2)
	equal([]float64{1. / 6, 1. / 6, 1. / 6, 1. / 6}, inverse)
	require.Len(t, flat, 1)
	assert.InDelta(t, -0.5, flat[0][0]*flat[0][1], 1e-12)

	step, fall := []float64{1, 2}, []float64{4, 1}
	BFGS(sound, step, fall)
	assert.InDeltaSlice(t, step, Times(sound, fall), 1e-12, "the secant equation")
}
