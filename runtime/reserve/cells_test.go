package reserve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

func fitCells(t *testing.T, model string, data *table.Table) (*graph.Graph, *runtime.Result) {
	t.Helper()
	g := fittest.Bind(t, model, data)
	fit, err := runtime.Fit(t.Context(), g, runtime.Options{Seed: 1, Threads: 1})
	require.NoError(t, err)
	require.True(t, fit.Converged)
	return g, fit
}

func reserveCells(t *testing.T, g *graph.Graph, fit *runtime.Result, o reserve.Options) *reserve.Result {
	t.Helper()
	r, err := reserve.Run(t.Context(), g, fit, o)
	require.NoError(t, err)
	return r
}

// listingOf has a row for each origin and delay up to a cutoff of 0.
func listingOf(t *testing.T, origins, delays int, value func(origin, delay int, rng *rand.Rand) float64) *table.Table {
	return fittest.Table(t, origins*delays, "origin dev n", func(i int, rng *rand.Rand) []float64 {
		origin, delay := i/delays-origins+1, i%delays
		return []float64{float64(origin), float64(delay), value(origin, delay, rng)}
	})
}

const listingCells = "const cutoff = 0\ncells y {\norigin = origin\nevent = origin + dev\namount = n\ncutoff = cutoff\n}\n"

// The prediction errors of the over-dispersed Poisson on Taylor and Ashe's triangle are 2,945,661 in
// all, and 1,980,101 for the last year.
func TestThePaidTriangleOfTaylorAndAshe(t *testing.T) {
	data, err := table.Open(shared.Path(t, "books/genins.csv.gz"), table.Options{})
	require.NoError(t, err)
	model, err := os.ReadFile("../../models/triangle.tci")
	require.NoError(t, err)
	g, fit := fitCells(t, string(model), data)
	r := reserveCells(t, g, fit, reserve.Options{})
	assert.InDelta(t, 18_680_856, r.Unreported.Mean, 1)
	assert.InDelta(t, 18_680_856, *r.ChainLadder, 1)
	assert.InEpsilon(t, 2_945_661, r.Unreported.SD, 0.015)
	assert.InEpsilon(t, 1_980_101, r.Table[9].SD, 0.015)
}

// Every cell holds 10, so the 3 cells to come have a mean of 30, and its estimate from 9 cells a variance of 10.
func TestAPoissonListingWorkedByHand(t *testing.T) {
	g, fit := fitCells(t, listingCells+"y ~ poisson { log(mean) = 1 }", listingOf(t, 4, 3, func(int, int, *rand.Rand) float64 { return 10 }))
	r := reserveCells(t, g, fit, reserve.Options{Draws: 8000})
	assert.InDelta(t, 90, r.Reported, 1e-9)
	assert.InDelta(t, 30, r.Unreported.Mean, 1e-6)
	assert.InDelta(t, 30, *r.ChainLadder, 1e-9)
	assert.InDelta(t, math.Sqrt(10), *r.Unreported.ParameterSD, 1e-4)
	assert.InEpsilon(t, math.Sqrt(30), r.Unreported.ProcessSD, 0.04)
	assert.InDelta(t, 20, r.RunOff[0].Expected, 1e-6)
	assert.Equal(t, "to -2", r.Table[0].Label)
	assert.Empty(t, r.Findings)

	assert.InDelta(t, 20, reserveCells(t, g, fit, reserve.Options{Horizon: 1}).Unreported.Mean, 1e-6)
	assert.InDelta(t, 20/1.1+10/1.331, reserveCells(t, g, fit, reserve.Options{Discount: 0.21}).Unreported.Mean, 1e-6)
}

// The intercept trades against the walk. With the variances held, the error of the total is that of
// universal kriging, in which the intercept has a flat prior.
func TestErrorWithAWalkIsThatOfKriging(t *testing.T) {
	const origins, delays = 30, 4
	level := 50.0
	g, fit := fitCells(t, listingCells+"latent U along cell.origin walk\ny ~ gaussian { mean = cell.delay + U }",
		listingOf(t, origins, delays, func(_, delay int, rng *rand.Rand) float64 {
			if delay == 0 {
				level += 2 * rng.NormFloat64()
			}
			return level - float64(delay) + rng.NormFloat64()
		}))
	step, sigma := fit.Parameter("y.U").Estimate, fit.Parameter("y.sigma").Estimate
	precision, future, open := mat.NewSymDense(origins+2, nil), mat.NewVecDense(origins+2, nil), 0.0
	for origin := range origins {
		x := mat.NewVecDense(origins+2, nil)
		if x.SetVec(origin, 1); origin > 0 {
			x.SetVec(origin-1, -1)
		}
		precision.SymRankOne(precision, 1/(step*step), x)
		for delay := range delays {
			x.Zero()
			x.SetVec(origin, 1)
			x.SetVec(origins, 1)
			if x.SetVec(origins+1, float64(delay)); origin+delay < origins {
				precision.SymRankOne(precision, 1/(sigma*sigma), x)
			} else {
				future.AddVec(future, x)
				open++
			}
		}
	}
	var solved mat.VecDense
	require.NoError(t, solved.SolveVec(precision, future))
	r := reserveCells(t, g, fit, reserve.Options{Draws: 4000})
	assert.InEpsilon(t, math.Sqrt(mat.Dot(future, &solved)+open*sigma*sigma), r.Unreported.SD, 0.06)
	assert.Equal(t, r, reserveCells(t, g, fit, reserve.Options{Draws: 4000, Threads: 3}))
}

// Of 100 rows 20 have an event in period 0, and the others are at risk for two more periods.
func TestAHazardWorkedByHand(t *testing.T) {
	for by, rows := range map[string]int{"": 1, "by = id\n": 3} {
		lines := []string{"id,start,end,event,size"}
		for i := range 100 * rows {
			lines = append(lines, fmt.Sprintf("%d,0,3,%s,5", i/rows, map[bool]string{true: "0"}[i/rows < 20]))
		}
		data, err := table.Read(strings.NewReader(strings.Join(lines, "\n")), "book.csv", table.Options{})
		require.NoError(t, err)
		g, fit := fitCells(t, "const cutoff = 0\ncells y {\norigin = start\nevent = event\nuntil = end\namount = size\n"+by+
			"cutoff = cutoff\n}\ny ~ bernoulli { logit(p) = 1 }", data)
		r, n := reserveCells(t, g, fit, reserve.Options{Draws: 8000}), float64(rows)
		assert.InDelta(t, n*20, r.Reported, 1e-9)
		assert.InDelta(t, n*80*0.36, r.Unreported.Mean, 1e-5)
		assert.InDelta(t, n*80*0.16, r.RunOff[1].Expected, 1e-5)
		assert.InEpsilon(t, n*math.Sqrt(80*0.36*0.64), r.Unreported.ProcessSD, 0.04)
		assert.InDelta(t, n*80*2*0.8*0.04, *r.Unreported.ParameterSD, 1e-3) // the slope of the mean, times the error of p
		assert.InDelta(t, 5*r.Unreported.Mean, r.Amounts[0].Unreported.Mean, 1e-6)

		predicted, err := predict.Run(t.Context(), g, fit, predict.Options{})
		require.NoError(t, err)
		assert.InDelta(t, n*80*0.36, floats.Sum(predicted.Column(0, predict.Unreported)), 1e-5)
	}
}

func TestCellsCheckThemselves(t *testing.T) {
	for want, last := range map[reserve.FindingKind]float64{reserve.CalendarEffect: 30, reserve.Silence: 0, "": 10} {
		g, fit := fitCells(t, listingCells+"y ~ poisson { log(mean) = 1 }", listingOf(t, 30, 3, func(origin, delay int, _ *rand.Rand) float64 {
			return map[bool]float64{true: last, false: 10}[origin+delay == 0]
		}))
		kinds := []reserve.FindingKind{""}
		for _, f := range reserveCells(t, g, fit, reserve.Options{}).Findings {
			kinds = append(kinds, f.Kind)
		}
		assert.Equal(t, slices.Compact([]reserve.FindingKind{"", want}), kinds)
	}
}

// Nothing is ever reported without delay, so the first factor would divide by 0. No origin needs it.
func TestChainLadderWithAnEmptyFirstDelay(t *testing.T) {
	g, fit := fitCells(t, listingCells+"y ~ poisson { log(mean) = 1 }", listingOf(t, 5, 3, func(_, delay int, _ *rand.Rand) float64 {
		return []float64{0, 8, 2}[delay]
	}))
	assert.InDelta(t, 2, *reserveCells(t, g, fit, reserve.Options{}).ChainLadder, 1e-9)
}
