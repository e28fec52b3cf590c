package forecast_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/reserve"
)

// expected returns the sum over a buyer's rows of what is to come, in claims or in money.
func (o oracle) expected(buyer string, money bool, horizon float64) term {
	return func(b, s float64) (sum float64) {
		for _, r := range history {
			if r.buyer == buyer {
				sum += o.pending(r, b, s, horizon)
			}
		}
		if money {
			return sum * o.amount(b).Mean()
		}
		return sum
	}
}

func (o oracle) mean(money bool, horizon float64, buyers ...string) (sum float64) {
	for _, buyer := range buyers {
		sum += o.expect(map[string]term{buyer: o.expected(buyer, money, horizon)})
	}
	return sum
}

// processSD follows from the law of total variance.
func (o oracle) processSD(money bool, horizon float64) float64 {
	square := 2 * o.expect(map[string]term{"a": o.expected("a", money, horizon), "b": o.expected("b", money, horizon)})
	for _, buyer := range []string{"a", "b"} {
		square += o.expect(map[string]term{buyer: func(b, s float64) float64 {
			mean, variance := 1.0, 0.0
			if money {
				mean, variance = o.amount(b).Mean(), o.amount(b).Variance()
			}
			sum := math.Pow(o.expected(buyer, money, horizon)(b, s), 2)
			for _, r := range history {
				if u := o.pending(r, b, s, horizon); r.buyer == buyer {
					sum += u*variance + u*(1-u)*mean*mean
				}
			}
			return sum
		}})
	}
	return math.Sqrt(square - math.Pow(o.mean(money, horizon, "a", "b"), 2))
}

// slope differentiates a function of the parameters.
func (o oracle) slope(name string, f func(oracle) float64) float64 {
	const h = 1e-4
	return (f(newOracle(o.with(name, o.parameters[name]+h), o.link)) - f(newOracle(o.with(name, o.parameters[name]-h), o.link))) / (2 * h)
}

// along returns the covariance of parameters that err together, by these standard errors.
func along(g *graph.Graph, errors parameters) *mat.SymDense {
	values := errors.values(g)
	var covariance mat.SymDense
	covariance.SymOuterK(1, mat.NewVecDense(len(values), values))
	return &covariance
}

func run(t *testing.T, g *graph.Graph, covariance *mat.SymDense, o reserve.Options) *reserve.Result {
	r, err := reserve.Run(t.Context(), g, stated.fit(g, covariance), o)
	require.NoError(t, err)
	return r
}

func TestReserveEqualsQuadrature(t *testing.T) {
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, nil)
	for _, c := range []struct{ option, horizon float64 }{{0, ever}, {120, 120}} {
		r := run(t, g, nil, reserve.Options{Draws: many, Seed: 1, Threads: 1, Horizon: c.option})
		assert.Equal(t, 3.0, r.Reported)
		assert.Equal(t, 30.0+55+12, r.Amounts[0].Reported)
		for i, m := range r.Measures() {
			assert.InEpsilon(t, o.mean(i == 1, c.horizon, "a", "b"), m.Unreported.Mean, 0.015)
			assert.InEpsilon(t, o.processSD(i == 1, c.horizon), m.Unreported.ProcessSD, 0.03)
			assert.Nil(t, m.Unreported.ParameterSD)
		}
		assert.Equal(t, reserve.NoCovariance, r.Findings[0].Kind)
	}
}

func TestRunOffAndTailEqualQuadrature(t *testing.T) {
	o := newOracle(stated, "logit")
	r := run(t, bind(t, "logit", history, nil), nil, reserve.Options{Draws: many, Seed: 1, Threads: 1, Quarters: true})
	assert.Equal(t, reserve.Period{From: "2020-04-01", Through: "2020-06-30", Expected: r.RunOff[1].Expected}, r.RunOff[1])
	assert.InEpsilon(t, o.mean(false, 91, "a", "b"), r.RunOff[0].Expected, 0.03)
	assert.InEpsilon(t, o.mean(false, 182, "a", "b")-o.mean(false, 91, "a", "b"), r.RunOff[1].Expected, 0.03)

	var beyond float64
	for _, row := range history {
		beyond += o.of(row, func(b, s float64) float64 {
			return o.pending(row, b, s, ever) - o.pending(row, b, s, max(0, float64(480-row.window)))
		})
	}
	assert.Equal(t, 480.0, r.Basis.LongestDelay)
	assert.InEpsilon(t, beyond/o.mean(false, ever, "a", "b"), r.BeyondLongest, 0.03)
}

// The oracle's gradient includes the movement of the posterior. Tiny errors leave every direction
// to the covariance with the score, so each kind of parameter tests its own part of that.
func TestParameterErrorEqualsTheGradientByQuadrature(t *testing.T) {
	const tiny = 0.01
	for link, names := range map[string][]string{
		"logit":  {"claim.x", "claim.B", "delay.(Intercept)", "delay.B", "delay.dispersion", "amount.(Intercept)", "amount.B"},
		"probit": {"claim.x"},
	} {
		o, g := newOracle(stated, link), bind(t, link, history, nil)
		for _, name := range names {
			r := run(t, g, along(g, parameters{name: tiny}), reserve.Options{Draws: many, Seed: 1, Threads: 1})
			for i, m := range r.Measures() {
				want := o.slope(name, func(o oracle) float64 { return o.mean(i == 1, ever, "a", "b") })
				assert.InDelta(t, math.Abs(want), *m.Unreported.ParameterSD/tiny, 0.06*m.Unreported.SD, "%s %s of %s", link, name, m.Outcome)
			}
		}
	}
}

// Many IDs that tell nothing make the correlation's score so noisy that the chains must be moved.
func TestParameterErrorAlongANoisyDirection(t *testing.T) {
	var quotes []row
	for i := range 5000 {
		quotes = append(quotes, row{seller: "s", buyer: fmt.Sprint("new", i), window: -1})
	}
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, quotes)
	errors := parameters{"cor(B,S)": 0.2, "claim.(Intercept)": 0.2, "delay.(Intercept)": 0.2}
	slope := func(buyers ...string) (sum float64) {
		for name, se := range errors {
			sum += se * o.slope(name, func(o oracle) float64 { return o.mean(false, ever, buyers...) })
		}
		return sum
	}
	moved := false
	options := reserve.Options{Draws: 4000, Seed: 1, Progress: func(stage string, _ float64) {
		moved = moved || stage == "parameter error"
	}}
	r := run(t, g, along(g, errors), options)
	require.True(t, moved)
	assert.InDelta(t, slope("a", "b"), *r.Unreported.ParameterSD, 0.08)
	assert.Greater(t, slope("a", "b"), 0.25)
}

func TestGroupsHaveTheirOwnMeanAndError(t *testing.T) {
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, nil)
	labels, codes := asColumn(t, "buyer")
	const se = 1.5
	r := run(t, g, along(g, parameters{"claim.x": se}), reserve.Options{Draws: many, Seed: 1, Threads: 1, By: &reserve.Grouping{Name: "buyer", Labels: labels, Codes: codes}})
	require.Len(t, r.Table, 2)
	for _, group := range r.Table {
		mean := func(o oracle) float64 { return o.mean(false, ever, group.Label) }
		square := o.expect(map[string]term{group.Label: func(b, s float64) float64 {
			sum := math.Pow(o.expected(group.Label, false, ever)(b, s), 2)
			for _, row := range history {
				if u := o.pending(row, b, s, ever); row.buyer == group.Label {
					sum += u * (1 - u)
				}
			}
			return sum
		}})
		assert.InEpsilon(t, mean(o), group.Unreported, 0.015)
		assert.InEpsilon(t, math.Sqrt(square-mean(o)*mean(o)+math.Pow(se*o.slope("claim.x", mean), 2)), group.SD, 0.03)
	}
}

func asColumn(t *testing.T, name string) ([]string, []int32) {
	column, err := asTable(t, history).Column(name)
	require.NoError(t, err)
	return column.Levels()
}
