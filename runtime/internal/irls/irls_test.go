package irls_test

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
)

func fit(t *testing.T, g *graph.Graph) *estimate.Estimate {
	t.Helper()
	e, err := irls.Fit(t.Context(), g, estimate.Quiet(1, 2))
	require.NoError(t, err)
	return e
}

func se(e *estimate.Estimate, j int) float64 { return math.Sqrt(e.Covariance.At(j, j)) }

func assertProper(t *testing.T, e *estimate.Estimate) {
	t.Helper()
	assert.True(t, e.Converged, e.Stop)
	assert.Empty(t, e.Flat)
	assert.Empty(t, e.Boundary)
}

func TestSharedCases(t *testing.T) {
	for _, name := range []string{"lung", "colon-cure", "authors-glm-gamma", "authors-glm-weibull", "authors-glm-lognormal"} {
		t.Run(name, func(t *testing.T) {
			g, want := fittest.Case(t, name)
			e := fit(t, g)
			assertProper(t, e)
			tolerance := 1e-3
			if g.Outcomes[len(g.Outcomes)-1].HalfDay > 0 {
				tolerance = 3e-3 // each of 856 long delays has its density in place of an integral over two days
			}
			assert.InDelta(t, want.LogLik, e.LogLik, tolerance)
			assert.Equal(t, e.Values, e.Trace[len(e.Trace)-1])
			start, err := irls.Start(t.Context(), g, 2)
			require.NoError(t, err)
			require.Len(t, e.Values, len(want.Parameters))
			for j, p := range g.Layout().Parameters {
				exact := want.Parameters[p.Name]
				assert.InDelta(t, exact.Estimate, e.Values[j], 0.01*exact.SE, p.Name)
				assert.InEpsilon(t, exact.SE, se(e, j), 0.002, p.Name)
				assert.InDelta(t, exact.Estimate, start[j], 2*exact.SE, "rough %s", p.Name)
			}
		})
	}
}

func TestAgainstR(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("testdata", "reference.json"))
	require.NoError(t, err)
	var fits map[string]struct {
		Model        string
		Estimate, SE []float64
		LogLik       float64
	}
	require.NoError(t, json.Unmarshal(text, &fits))
	require.NotEmpty(t, fits)
	data, err := table.Open(filepath.Join("testdata", "reference.csv"), table.Options{})
	require.NoError(t, err)
	for name, want := range fits {
		t.Run(name, func(t *testing.T) {
			e := fit(t, fittest.Bind(t, want.Model, data))
			assertProper(t, e)
			assert.InDelta(t, want.LogLik, e.LogLik, 1e-4)
			require.Len(t, e.Values, len(want.Estimate))
			for j := range e.Values {
				assert.InDelta(t, want.Estimate[j], e.Values[j], 1e-4*want.SE[j], "estimate %d", j)
				assert.InEpsilon(t, want.SE[j], se(e, j), 5e-4, "standard error %d", j)
			}
		})
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	g, _ := fittest.Case(t, "authors-glm-gamma")
	want := fit(t, g)
	for _, threads := range []int{1, 7} {
		got, err := irls.Fit(t.Context(), g, estimate.Quiet(2, threads))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestAnyStartLeadsToTheSameMaximum(t *testing.T) {
	g, _ := fittest.Case(t, "colon-cure")
	want := fit(t, g)
	plateau := slices.Clone(want.Values)
	plateau[0] = 60
	for _, start := range [][]float64{want.Values, plateau, make([]float64, len(plateau)), slices.Repeat([]float64{math.NaN()}, len(plateau))} {
		settings := estimate.Quiet(1, 2)
		settings.Start = start
		got, err := irls.Fit(t.Context(), g, settings)
		require.NoError(t, err)
		assertProper(t, got)
		assert.InDeltaSlice(t, want.Values, got.Values, 1e-6)
	}
}

func TestLatentsAreIgnored(t *testing.T) {
	g, _ := fittest.Case(t, "sleepstudy")
	e := fit(t, g)
	assertProper(t, e)
	// From R's lm(Reaction ~ Days), with the residual sum of squares over 180.
	want := map[string]float64{"Reaction.(Intercept)": 251.4051, "Reaction.Days": 10.4673, "Reaction.sigma": 47.4489}
	for j, p := range g.Layout().Parameters {
		assert.InDelta(t, want[p.Name], e.Values[j], 1e-4, p.Name)
	}
}

func TestCancellation(t *testing.T) {
	g, _ := fittest.Case(t, "lung")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := irls.Fit(ctx, g, estimate.Quiet(1, 1))
	assert.ErrorIs(t, err, context.Canceled)
	_, err = irls.Start(ctx, g, 1)
	assert.ErrorIs(t, err, context.Canceled)
}
