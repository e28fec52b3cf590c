package tail_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/tail"
)

// check compares a table with a function of the shape and x, between its knots and at both ends.
func check(t *testing.T, table *tail.Table, f *family.Family, shape, last float64, exact func(shape, x float64) float64) {
	t.Helper()
	require.NotNil(t, table)
	at := func(argument float64) float64 { return table.Low + argument/table.Scale }
	assert.InDelta(t, 0, exact(shape, at(0)), 1e-7)
	assert.InDelta(t, last, exact(shape, at(kernel.TableEnd)), 1e-3)
	for argument := 0.01; argument < kernel.TableEnd; argument += 0.137 {
		piece := kernel.Pieces - 1
		for argument < float64(table.Starts[piece]) {
			piece--
		}
		u := argument - float64(table.Centres[piece])
		polynomial := func(powers [][kernel.Pieces]float32) (sum float64) {
			for d := range powers {
				sum += float64(powers[d][piece]) * math.Pow(u, float64(d))
			}
			return sum
		}
		x, h := at(argument), 1e-5*(shape-f.ShapeFloor)
		value, slope := exact(shape, x), (exact(shape+h, x)-exact(shape-h, x))/2e-5
		require.InDelta(t, value, polynomial(table.Value[:]), 1e-4*(1-value), "value at %v", x)
		require.InDelta(t, slope, polynomial(table.Shape[:]), 1e-3*(1-value+math.Abs(slope)), "derivative at %v", x)
	}
}

func TestSurvivalTables(t *testing.T) {
	for name, shapes := range map[string][]float64{
		"exponential": {1}, "gamma": {0.002, 0.1, 0.5, 1, 1.5}, "weibull": {0.3, 1, 2.5, 40},
		"lognormal": {0.02, 0.6, 3}, "loglogistic": {1.05, 2, 30},
	} {
		f := family.Lookup(name)
		for _, shape := range shapes {
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				exact := func(shape, x float64) float64 {
					const eta = 1.7
					return f.New("log(mean)", shape).LogSurvival(math.Exp(x+eta), 1, eta).Value
				}
				check(t, tail.Build(f, "log(mean)", shape, tail.Log), f, shape, -tail.SurvivalDepth, exact)
				check(t, tail.Build(f, "log(mean)", shape, tail.Root), f, shape, -1, func(shape, x float64) float64 {
					return math.Sqrt(math.Exp(exact(shape, x))) - 1
				})
			})
		}
	}
}

func TestNoTableIsBetterThanAWrongOne(t *testing.T) {
	assert.Nil(t, tail.Build(family.Lookup("poisson"), "log(mean)", 0, tail.Log), "not a positive family")
	assert.Nil(t, tail.Build(family.Lookup("gamma"), "log(mean)", 1000, tail.Log), "too wide")
}

func TestTheFineTableMatchesTheFamily(t *testing.T) {
	for _, name := range family.Names() {
		f := family.Lookup(name)
		if f.Support != family.Positive {
			continue
		}
		for _, free := range []float64{-6, -1, 0, 1.5} {
			stencil := f.Stencil("log(mean)", free)
			table, covered := tail.NewSurvival(stencil), 0
			for p := 1e-4; p < 1; p += 0.0099 {
				x := math.Log(stencil.Dist().Quantile(p, 1, 0))
				if !table.Covers(x) {
					continue
				}
				covered++
				want, got := stencil.Jets(func(d family.Dist) family.Jet { return d.LogSurvival(1, 1, -x) }), table.At(x, 2)
				first, mixed, second := table.InShape(x)
				require.InDelta(t, want[0].Value, got.Value, 1e-10, "%s at %v", name, free)
				for _, pair := range [][2]float64{
					{want[0].D1, got.D1}, {want[0].D2, got.D2}, {want[1].Value, first}, {want[1].D1, mixed}, {want[2].Value, second},
				} {
					require.InDelta(t, pair[0], pair[1], 1e-6*(1+math.Abs(pair[0])), "%s at %v", name, free)
				}
			}
			if name != "weibull" || free > -6 { // at that shape, quantiles underflow
				assert.Greater(t, covered, 95, "%s at %v", name, free)
			}
			assert.False(t, table.Covers(math.NaN()))
		}
	}
}
