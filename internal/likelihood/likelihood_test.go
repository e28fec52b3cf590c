package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

var inf = math.Inf(1)

// example is a graph with every kind of factor for one family and link. Outcome 0 is an event. If it is
// extended, the shape has a predictor and a count has excess zeros.
func example(name, link, eventLink string, extended bool) *graph.Graph {
	f := family.Lookup(name)
	o := graph.Outcome{Name: "y", Family: name, Link: link, Shape: f.Shape, Value: []float64{0, 1, 4, 300}}
	low, high := []float64{-inf, 1, 0, 2}, []float64{2, inf, 3, inf}
	switch f.Support {
	case family.Binary:
		o.Value, low, high = []float64{0, 1, 1, 0}, []float64{-inf, 0, -inf, 0}, []float64{0, inf, 0, 1}
	case family.Bounded:
		o.Trials, o.Value[3] = []float64{5, 3, 4, 9}, 6
	case family.Positive, family.Real:
		if o.Value = []float64{0.2, 1, 2.5, 4}; f.FiniteAtZero && link == family.LogMedian {
			o.Value[0] = 0
		}
	case family.Share:
		o.Value, low, high = []float64{0.01, 0.3, 0.6, 0.95}, []float64{-inf, 0.3, 0, 0.6}, []float64{0.2, inf, 0.7, 0.9}
	case family.Compound:
		o.Value = []float64{0, 0.1, 2.5, 40}
	case family.Ordered:
		o.Value, o.Levels = []float64{1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3}, []string{"a", "b", "c"}
	}
	rows := []int32{0, 1, 2, 3}
	g := &graph.Graph{
		Rows: 4, Fitted: 4,
		Outcomes: []graph.Outcome{{Name: "event", Family: "bernoulli", Link: eventLink, Given: graph.None}, o},
		Factors: []graph.Factor{
			{Kind: graph.Density, Outcome: 1, Rows: rows},
			{Kind: graph.Mass, Outcome: 1, Rows: rows, Low: low, High: high},
			{Kind: graph.Window, Outcome: 1, Rows: rows, Low: low, High: high},
			{Kind: graph.Unseen, Outcome: 1, Rows: rows, High: []float64{0.05, 0.5, 2, 3}},
		},
	}
	further := func(parameter, link, shape string) {
		g.Outcomes = append(g.Outcomes, graph.Outcome{Family: name, Link: link, Shape: shape, Further: &graph.Further{Of: 1, Parameter: parameter}})
	}
	if extended && f.Shape != "" {
		g.Outcomes[1].Shape = ""
		further(f.Shape, "log("+f.Shape+")", "")
	}
	if extended && (f.Support == family.Count || f.Support == family.Bounded) {
		further(family.Zero, "logit(zero)", "")
	}
	switch f.Support {
	case family.Share:
		g.Factors[3].High = []float64{0.05, 0.5, 0.7, 0.9}
		return g
	case family.Compound:
		further(family.Power, "", family.Power)
		g.Factors = g.Factors[:1]
		return g
	case family.Ordered:
		further("a|b", "", "a|b")
		further("b|c", "", "b|c")
		g.Factors = []graph.Factor{{Outcome: 1, Rows: rows}, {Outcome: 1, Rows: []int32{4, 5, 6, 7}}, {Outcome: 1, Rows: []int32{8, 9, 10, 11}}}
		return g
	}
	if extended {
		return g
	}
	for _, long := range g.Factors[1:] { // enough rows for a table
		long.Rows, long.Low, long.High = slices.Repeat(long.Rows, 200), slices.Repeat(long.Low, 200), slices.Repeat(long.High, 200)
		g.Factors = append(g.Factors, long)
	}
	for _, dated := range g.Factors[:4] {
		if dated.Tick = 0.1; f.Support == family.Positive && link != family.LogMedian {
			dated.Low, dated.High = []float64{-inf, 1.05, 0.05, 2.05}, []float64{0.05, inf, 3.05, inf}
			if dated.Kind == graph.Unseen {
				dated.High = []float64{0.05, 0.15, 2.05, 3.05}
			}
			g.Factors = append(g.Factors, dated)
		}
	}
	return g
}

// eachFactor runs a test on every kind of factor of every family and link.
func eachFactor(t *testing.T, test func(t *testing.T, g *graph.Graph, m *likelihood.Model, f *likelihood.Factor)) {
	for _, name := range family.Names() {
		for _, link := range family.Lookup(name).Links {
			for i, eventLink := range family.Lookup("bernoulli").Links {
				for _, extended := range []bool{false, true} {
					g := example(name, link, eventLink, extended)
					m := likelihood.New(g)
					for k := range m.Factors {
						if f := &m.Factors[k]; i == 0 || f.Kind == graph.Unseen {
							t.Run(fmt.Sprint(name, " ", link, " ", eventLink, " ", extended, " factor ", k), func(t *testing.T) { test(t, g, m, f) })
						}
					}
				}
			}
		}
	}
}

var sites = []int32{3, 0, 2, 1}

const each = 3

// points returns the factor's predictors at each points for each site.
func points(f *likelihood.Factor, shapeVaries bool) [][]float64 {
	eta := make([][]float64, len(f.Reads))
	for k := range f.Reads {
		for p := range each * len(sites) {
			x := 0.2 + math.Sin(float64(1+p+5*k))
			switch k {
			case f.Place(likelihood.Shape):
				if x /= 2; !shapeVaries {
					x = -0.3
				}
			case f.Place(family.Power), f.Place(likelihood.Upper):
				x = 0.7
			case f.Place(likelihood.Lower):
				x = -0.4
			}
			eta[k] = append(eta[k], x)
		}
	}
	return eta
}

// evaluate returns a copy of all that Evaluate gives.
func evaluate(e *likelihood.Evaluator, f *likelihood.Factor, eta [][]float64, order likelihood.Order) likelihood.Jets {
	j := e.Evaluate(f, sites, eta, order)
	out := likelihood.Jets{Value: slices.Clone(j.Value)}
	for _, column := range j.D1 {
		out.D1 = append(out.D1, slices.Clone(column))
	}
	for _, column := range j.D2 {
		out.D2 = append(out.D2, slices.Clone(column))
	}
	return out
}

func near(t *testing.T, want, got, tolerance float64, what ...any) {
	t.Helper()
	require.InDelta(t, want, got, tolerance*(1+math.Abs(want)), fmt.Sprintln(what...))
}

var everything = likelihood.Order{Derivatives: 2, Shapes: true}

func TestDerivativesMatchDifferences(t *testing.T) {
	eachFactor(t, func(t *testing.T, _ *graph.Graph, m *likelihood.Model, f *likelihood.Factor) {
		const h = 1e-3
		f.Weights = []float64{1, 0.5, 2, 3}
		for _, shapeVaries := range []bool{false, true} {
			e, eta := m.NewEvaluator(), points(f, shapeVaries)
			at := evaluate(e, f, eta, everything)
			for k := range eta {
				var around []likelihood.Jets
				for _, step := range []float64{-2 * h, -h, h, 2 * h} {
					moved := slices.Clone(eta)
					moved[k] = slices.Clone(eta[k])
					for p := range moved[k] {
						moved[k][p] += step
					}
					around = append(around, evaluate(e, f, moved, likelihood.Order{Derivatives: 1, Shapes: true}))
				}
				difference := func(of func(j likelihood.Jets) float64) float64 {
					return (8*(of(around[2])-of(around[1])) - (of(around[3]) - of(around[0]))) / (12 * h)
				}
				for p := range at.Value {
					near(t, difference(func(j likelihood.Jets) float64 { return j.Value[p] }), at.D1[k][p], 2e-7, "D1", k, p)
					for l := range eta {
						want := difference(func(j likelihood.Jets) float64 { return j.D1[l][p] })
						near(t, want, at.D2[likelihood.Pair(k, l)][p], 1e-6, "D2", k, l, p)
					}
				}
			}
		}
	})
}

// The same bytes at any thread count need an evaluator's past to leave no mark.
func TestEveryOrderGivesTheSameColumnsWhateverCameBefore(t *testing.T) {
	eachFactor(t, func(t *testing.T, _ *graph.Graph, m *likelihood.Model, f *likelihood.Factor) {
		used, eta := m.NewEvaluator(), points(f, false)
		evaluate(used, f, points(f, true), everything)
		all := evaluate(used, f, eta, everything)
		for _, order := range []likelihood.Order{{}, {Shapes: true}, {Derivatives: 1}, {Derivatives: 1, Shapes: true}, {Derivatives: 2}} {
			got := evaluate(m.NewEvaluator(), f, eta, order)
			require.Equal(t, all.Value, got.Value)
			for l, predictor := range f.Reads {
				wanted := order.Shapes || predictor < 2
				if wanted && order.Derivatives > 0 {
					require.Equal(t, all.D1[l], got.D1[l])
				}
				for k := 0; k <= l && wanted && order.Derivatives > 1; k++ {
					require.Equal(t, all.D2[likelihood.Pair(k, l)], got.D2[likelihood.Pair(k, l)])
				}
			}
		}
		assert.Zero(t, testing.AllocsPerRun(2, func() { used.Evaluate(f, sites, eta, everything) }))
	})
}
