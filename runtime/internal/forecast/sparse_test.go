package forecast_test

// A book too sparse for the Gaussian block, so that the buyers are integrated out and the sellers are
// sampled under a control variate. Given its two sellers, its buyers are independent.

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/effects"
	"github.com/tci/tci/runtime/predict"
)

type trade struct {
	seller, buyer string
	x, y          float64
}

// Seller s is a buyer too.
var trades = []trade{
	{"s", "a", 0, 0}, {"t", "a", 1, 0}, {"s", "a", -2, 0}, {"s", "b", 0.5, 1}, {"t", "b", 0, 0},
	{"t", "s", 1, 0}, {"s", "c", -1, 0}, {"t", "d", 0, 0}, {"t", "d", 2, 0},
}

var sparse = parameters{"y.(Intercept)": -8, "y.x": 1, "y.B": 4, "y.S": 1.3, "cor(B,S)": 0.5}

// bindText binds a model to tables that are given as text. There may be no quotes.
func bindText(t *testing.T, model, book, quotes string) *graph.Graph {
	m, err := compiler.Compile("m.tci", []byte(model), compiler.Options{})
	require.NoError(t, err)
	data, err := table.Read(strings.NewReader(book), "book.csv", table.Options{})
	require.NoError(t, err)
	options := compiler.BindOptions{Purpose: compiler.ForPrediction}
	if quotes != "" {
		options.New, err = table.Read(strings.NewReader(quotes), "quotes.csv", table.Options{})
		require.NoError(t, err)
	}
	bound, err := m.Bind(data, options)
	require.NoError(t, err)
	require.Empty(t, bound.Skipped)
	return bound.Graph
}

func bindTrades(t *testing.T, quotes ...trade) *graph.Graph {
	text := func(rows []trade) string {
		lines := "seller,buyer,x,y\n"
		for _, r := range rows {
			lines += fmt.Sprintf("%s,%s,%g,%g\n", r.seller, r.buyer, r.x, r.y)
		}
		return lines
	}
	return bindText(t, "latent B by buyer, S by seller correlated\ny ~ bernoulli { logit(p) = x + B + S }", text(trades), text(quotes))
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// chanceOfAll returns the posterior mean of the product of some rows' probabilities. Their sellers are s or t.
func chanceOfAll(rows ...trade) float64 {
	coarse := func(f func(z float64) float64) (sum float64) {
		for z := -5.0; z < 5.1; z += 2.0 / 3 {
			sum += math.Exp(-z*z/2) * f(z)
		}
		return sum
	}
	integral := func(rows []trade) float64 {
		return coarse(func(s float64) float64 {
			return coarse(func(t float64) float64 {
				product, sellers := 1.0, map[string]float64{"s": s, "t": t}
				for _, buyer := range []string{"a", "b", "c", "d", "s", "t", "new"} {
					own := slices.DeleteFunc(slices.Concat(trades, rows), func(r trade) bool { return r.buyer != buyer })
					product *= normal(func(b float64) float64 {
						if effect, sells := sellers[buyer]; sells {
							b = 0.5*effect + math.Sqrt(0.75)*b
						}
						likelihood := 1.0
						for _, r := range own {
							likelihood *= logistic((2*r.y - 1) * (-8 + r.x + 4*b + 1.3*sellers[r.seller]))
						}
						return likelihood
					})
				}
				return product
			})
		})
	}
	claims := slices.Clone(rows)
	for i := range claims {
		claims[i].y = 1
	}
	return integral(claims) / integral(nil)
}

func TestPricesOfASparseBookAreWithinTheirErrors(t *testing.T) {
	quotes := []trade{{"t", "a", 0, 0}, {"s", "t", 0, 0}, {"s", "new", 0, 0}}
	g := bindTrades(t, quotes...)
	r, err := predict.Run(t.Context(), g, sparse.fit(g, nil), predict.Options{Draws: 4000, Seed: 1})
	require.NoError(t, err)
	var shares []float64
	for row, input := range g.Input {
		want, got, se := chanceOfAll(slices.Concat(trades, quotes)[input]), r.Columns[0].Values[row], r.Columns[0].Errors[row]
		assert.InDelta(t, want, got, 4.5*se+0.002*want, "row %d", input)
		shares = append(shares, se/want)
	}
	slices.Sort(shares)
	assert.Less(t, shares[len(shares)/2], 0.005, "without the control variate it is above 0.01")
}

func TestIdenticalQuotesGetIdenticalPricesAndBounds(t *testing.T) {
	g := bindTrades(t, trade{"s", "p", 0, 0}, trade{"s", "q", 0, 0}, trade{"u", "v", 0, 0}, trade{"w", "z", 0, 0})
	fit := sparse.fit(g, along(g, parameters{"y.(Intercept)": 0.1}))
	r, err := predict.Run(t.Context(), g, fit, predict.Options{Draws: 1000, Seed: 1, Interval: predict.Confidence})
	require.NoError(t, err)
	quote := func(c predict.Column, n int) float64 { return c.Values[slices.Index(g.Input, int32(len(trades)+n))] }
	for _, c := range r.Columns {
		assert.Equal(t, quote(c, 0), quote(c, 1), c.Name)
		assert.Equal(t, quote(c, 2), quote(c, 3), c.Name)
	}
	sd := math.Hypot(4, 1.3)
	assert.InEpsilon(t, normal(func(z float64) float64 { return logistic(-8 + sd*z) }), quote(r.Columns[0], 2), 1e-4)
	upper := quote(r.Columns[2], 2)
	assert.InDelta(t, -8+1.96*sd, math.Log(upper/(1-upper)), 0.3*sd)
}

func TestHeldLatentsAndThePopulation(t *testing.T) {
	g := bindTrades(t, trade{"s", "a", 0, 0})
	price := func(o predict.Options) float64 {
		o.Rows = []int32{int32(g.Rows - 1)}
		r, err := predict.Run(t.Context(), g, sparse.fit(g, nil), o)
		require.NoError(t, err)
		return r.Columns[0].Values[0]
	}
	assert.InEpsilon(t, logistic(-8+4*2-1.3), price(predict.Options{Holds: []predict.Hold{{Latent: "B", Value: 2}, {Latent: "S", ID: "s", Value: -1}}}), 1e-5)
	want := normal(func(b float64) float64 { return logistic(-8 + 4*b + 1.3*2) })
	assert.InEpsilon(t, want, price(predict.Options{Population: true, Holds: []predict.Hold{{Latent: "S", Value: 2}}}), 1e-4)
}

func TestCorrelationsInASparseBookAreWithinTheirErrors(t *testing.T) {
	quotes := []trade{{"s", "new", 1, 0}, {"t", "new", 0, 0}}
	g, all := bindTrades(t, quotes...), slices.Concat(trades, quotes)
	for _, centre := range []int{0, len(trades)} {
		r, err := effects.Neighbours(t.Context(), g, sparse.fit(g, nil), slices.Index(g.Input, int32(centre)), effects.Options{Seed: 1})
		require.NoError(t, err)
		own := chanceOfAll(all[centre])
		for _, n := range r.Neighbours {
			p := chanceOfAll(all[n.Row-1])
			want := (chanceOfAll(all[centre], all[n.Row-1]) - own*p) / math.Sqrt(own*(1-own)*p*(1-p))
			assert.InDelta(t, want, n.Correlation, 4.5*n.CorrelationError, "rows %d and %d", centre+1, n.Row)
			assert.Less(t, n.CorrelationError, 0.015)
		}
	}
}
