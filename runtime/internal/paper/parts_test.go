package paper

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
)

func TestTheCubicFindsTheLikeliestCorrelation(t *testing.T) {
	// The last two have three stationary points.
	for _, c := range [][2]float64{{2, 0.4}, {2.1, -0.9}, {5, 0.01}, {0.3, 0.02}, {0.5, -0.05}} {
		best, top := 0.0, math.Inf(-1)
		for rho := -0.9999; rho < 1; rho += 0.0001 {
			if q := -math.Log(1-rho*rho) - (c[0]-2*rho*c[1])/(1-rho*rho); q > top {
				best, top = rho, q
			}
		}
		assert.InDelta(t, best, likeliestCorrelation(c[0], c[1]), 1e-4)
	}
}

func TestTheErrorOfAMeanAllowsForAutocorrelation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, phi := range []float64{0, 0.6, 0.9, 0.97} {
		var means, squares []float64
		for range 1000 {
			path := []float64{rng.NormFloat64()}
			for i := range 99 {
				path = append(path, phi*path[i]+math.Sqrt(1-phi*phi)*rng.NormFloat64())
			}
			reported := errorOfMean(path, 10)
			means, squares = append(means, stat.Mean(path[90:], nil)), append(squares, reported*reported)
		}
		assert.InEpsilon(t, stat.StdDev(means, nil), math.Sqrt(stat.Mean(squares, nil)), 0.25, "autocorrelation %v", phi)
	}
}

func TestSummaryTurnsSignsAndNoticesDrift(t *testing.T) {
	g := &graph.Graph{
		Latents: []graph.Latent{{Name: "A"}, {Name: "B"}},
		Groups:  []graph.Group{{Latents: []int{0, 1}}},
		Outcomes: []graph.Outcome{
			{Name: "y", Loadings: []graph.Loading{{Name: "A", Latent: 0}, {Name: "B", Latent: 1}}},
			{Name: "z", Loadings: []graph.Loading{{Name: "A", Latent: 0}}},
		},
	}
	trace := func(slope float64) (trace [][]float64) {
		for i := range 100 {
			trace = append(trace, []float64{-2, 1 + slope*float64(i) + 0.001*float64(i%2), 3, 0.5})
		}
		return trace
	}
	steady := summarize(g, trace(0), 10)
	assert.InDeltaSlice(t, []float64{2, 1.0005, -3, -0.5}, steady.Values, 1e-12)
	assert.Equal(t, []float64{2, 1, -3, -0.5}, steady.Trace[0])
	assert.True(t, steady.Converged)

	drifting := summarize(g, trace(0.002), 10)
	assert.False(t, drifting.Converged)
	assert.Contains(t, drifting.Stop, "y.B")
	assert.False(t, summarize(g, trace(0)[:5], 2).Converged)
}

func TestOptionsAreChecked(t *testing.T) {
	assert.NoError(t, Defaults().Check())
	for message, spoil := range map[string]func(*Options){
		"at least 2 iterations": func(o *Options) { o.Iterations = 0 },
		"last 10 of 5":          func(o *Options) { o.Iterations = 5 },
		"at least 1 sweep in":   func(o *Options) { o.Sweeps = 0 },
		"cannot keep sweep 15":  func(o *Options) { o.Sweeps = 10 },
		"sweep to keep":         func(o *Options) { o.Keep = nil },
		"each once":             func(o *Options) { o.Keep = []int{3, 3} },
		"proposal step":         func(o *Options) { o.Step = math.NaN() },
		"penalty":               func(o *Options) { o.Penalty = -1 },
	} {
		o := Defaults()
		spoil(&o)
		assert.ErrorContains(t, o.Check(), message)
	}
}
