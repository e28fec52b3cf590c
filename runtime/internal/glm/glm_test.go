package glm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

func TestTailMatchesTheFamily(t *testing.T) {
	for _, name := range family.Names() {
		if family.Lookup(name).Support != family.Positive {
			continue
		}
		for _, free := range []float64{-6, -1, 0, 1.5} {
			g := &graph.Graph{
				Outcomes: []graph.Outcome{{Family: name, Link: "log(mean)"}},
				Factors:  []graph.Factor{{Kind: graph.Unseen, Rows: make([]int32, 5000)}},
			}
			stencil := NewStencil(&g.Outcomes[0], free)
			tail, covered := NewTail(g, 0, stencil), 0
			for p := 1e-4; p < 1; p += 0.0099 {
				eta := -math.Log(stencil.Dist().Quantile(p, 1, 0))
				got, ok := tail.Shaped(eta)
				if !ok {
					continue
				}
				covered++
				want := stencil.Differentiate(func(d family.Dist) family.Jet { return d.LogSurvival(1, 1, eta) })
				value, _ := tail.Value(eta)
				assert.InDelta(t, want[0].Value, value, 1e-9, "%s at %v", name, free)
				for _, pair := range [][2]float64{
					{want[0].D1, got[0].D1}, {want[0].D2, got[0].D2},
					{want[1].Value, got[1].Value}, {want[1].D1, got[1].D1}, {want[2].Value, got[2].Value},
				} {
					assert.InDelta(t, pair[0], pair[1], 1e-6*(1+math.Abs(pair[0])), "%s at %v", name, free)
				}
			}
			if name != "weibull" || free > -6 { // at that shape, quantiles underflow
				assert.Greater(t, covered, 95, "%s at %v", name, free)
			}
			_, ok := tail.Value(math.NaN())
			assert.False(t, ok)
		}
	}
}

func TestStencilDifferentiatesInTheFreeShape(t *testing.T) {
	// With s = log sigma, the normal log density is -s - r² exp(-2s) / 2 and a constant.
	const s, r = 0.3, 1.7
	got := NewStencil(&graph.Outcome{Family: "gaussian", Link: "mean"}, s).Differentiate(
		func(d family.Dist) family.Jet { return d.LogDensity(r, 1, 0) })
	precision := math.Exp(-2 * s)
	assert.InEpsilon(t, r*r*precision-1, got[1].Value, 1e-7)
	assert.InEpsilon(t, -2*r*precision, got[1].D1, 1e-7)
	assert.InEpsilon(t, -2*r*r*precision, got[2].Value, 1e-7)
}
