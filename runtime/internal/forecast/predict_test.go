package forecast_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/effects"
	"github.com/tci/tci/runtime/predict"
)

var ever = math.Inf(1)

// many draws put the Monte Carlo error of a probability near 0.001.
const many = 64_000

// predictions returns a function that looks up a prediction by input row.
func predictions(t *testing.T, g *graph.Graph, o predict.Options) func(input, outcome int, q predict.Quantity) float64 {
	r, err := predict.Run(t.Context(), g, stated.fit(g, nil), o)
	require.NoError(t, err)
	return func(input, outcome int, q predict.Quantity) float64 {
		return r.Column(outcome, q)[slices.Index(g.Input, int32(input))]
	}
}

func TestPredictionsOfTheBookEqualQuadrature(t *testing.T) {
	for _, link := range []string{"logit", "probit"} {
		o, got := newOracle(stated, link), predictions(t, bind(t, link, history, nil), predict.Options{Draws: many, Seed: 1, Threads: 1})
		for i, r := range history {
			p := o.of(r, func(b, s float64) float64 { return o.p(r, b, s) })
			assert.InDelta(t, p, got(i, claim, predict.P), 0.005, "%s row %d", link, i)
			assert.InDelta(t, o.of(r, func(b, s float64) float64 { return o.seen(r, b, s, 0) }), got(i, claim, predict.PReported), 0.005)
			assert.InDelta(t, o.of(r, func(b, s float64) float64 { return o.pending(r, b, s, ever) }), got(i, claim, predict.PUnreported), 0.005)

			premium := o.of(r, func(b, s float64) float64 { return o.p(r, b, s) * o.amount(b).Mean() })
			assert.InEpsilon(t, premium, got(i, amount, predict.PurePremium), 0.03)
			assert.InEpsilon(t, premium/p, got(i, amount, predict.Mean), 0.01)
			outstanding := o.of(r, func(b, s float64) float64 { return o.pending(r, b, s, ever) * o.amount(b).Mean() })
			assert.InDelta(t, outstanding, got(i, amount, predict.Unreported), 0.03*outstanding)
		}
	}
}

// The first three quotes are the three cases of appendix A.3 of Yoo, Tseung and Fung.
func TestPredictionsOfQuotesEqualQuadrature(t *testing.T) {
	quotes := []row{
		{seller: "s", buyer: "a", x: 0.4, window: -10},
		{seller: "a", buyer: "s", x: 0.4, window: -10},
		{seller: "s", buyer: "new", x: 0.4, window: -10},
		{seller: "other", buyer: "new", x: -2, window: -10},
		{seller: "s", buyer: "b", x: 1, window: 250},
	}
	o, got := newOracle(stated, "logit"), predictions(t, bind(t, "logit", history, quotes), predict.Options{Draws: many, Seed: 1, Threads: 1})
	for i, r := range quotes {
		at := len(history) + i
		want := o.of(r, func(b, s float64) float64 { return o.p(r, b, s) })
		assert.InDelta(t, want, got(at, claim, predict.P), 0.005, "quote %d", i)
		assert.InDelta(t, want, got(at, claim, predict.P), 5*got(at, claim, predict.PError))
		assert.Less(t, got(at, claim, predict.PError), 0.003)
		assert.InDelta(t, got(at, claim, predict.P), got(at, claim, predict.PReported)+got(at, claim, predict.PUnreported), 1e-6)
		assert.Equal(t, r.window > 0, got(at, claim, predict.PReported) > 0)
	}
}

func TestPredictionsWithoutLatentsAreExact(t *testing.T) {
	const horizon, day = 90, 1e-6 // the error of taking a long window from the middle of its first day
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, nil, "glm")
	got, soon := predictions(t, g, predict.Options{}), predictions(t, g, predict.Options{Horizon: horizon})
	for i, r := range history {
		assert.InDelta(t, o.p(r, 0, 0), got(i, claim, predict.P), 1e-12)
		assert.InDelta(t, o.seen(r, 0, 0, 0), got(i, claim, predict.PReported), day)
		assert.InDelta(t, o.pending(r, 0, 0, ever), got(i, claim, predict.PUnreported), day)
		assert.InDelta(t, o.delay(0).Mean(), got(i, delay, predict.Mean), 1e-9)
		assert.InDelta(t, o.pending(r, 0, 0, ever)*o.amount(0).Mean(), got(i, amount, predict.Unreported), 30*day)
		assert.InDelta(t, o.pending(r, 0, 0, horizon), soon(i, claim, predict.PUnreported), day)
		assert.InDelta(t, o.seen(r, 0, 0, horizon), soon(i, claim, predict.PByHorizon), day)
	}
}

func TestEffectsEqualQuadrature(t *testing.T) {
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, nil)
	r, err := effects.Run(t.Context(), g, stated.fit(g, nil), effects.Options{Draws: many, Seed: 1, Threads: 1})
	require.NoError(t, err)
	buyer, seller := func(b, _ float64) float64 { return b }, func(_, s float64) float64 { return s }
	got := slices.Concat(r.Latents[0].Levels, r.Latents[1].Levels)
	require.Len(t, got, 3)
	for i, want := range []struct {
		id, buyer    string
		effect       term
		rows, events int
	}{{"a", "a", buyer, 6, 2}, {"b", "b", buyer, 5, 1}, {"s", "a", seller, 11, 3}} {
		mean := o.expect(map[string]term{want.buyer: want.effect})
		square := o.expect(map[string]term{want.buyer: func(b, s float64) float64 { return math.Pow(want.effect(b, s), 2) }})
		assert.Equal(t, effects.Level{ID: want.id, Mean: got[i].Mean, SD: got[i].SD, Rows: want.rows, Events: want.events, MeanError: got[i].MeanError}, got[i])
		assert.InDelta(t, mean, got[i].Mean, min(0.02, 5*got[i].MeanError))
		assert.InDelta(t, math.Sqrt(square-mean*mean), got[i].SD, 0.02)
	}
}

func TestNeighbourCorrelationsEqualQuadrature(t *testing.T) {
	const centre = 3
	quotes := []row{{seller: "a", buyer: "y", window: -1}, {seller: "y", buyer: "z", window: -1}}
	o, g := newOracle(stated, "logit"), bind(t, "logit", history, quotes)
	r, err := effects.Neighbours(t.Context(), g, stated.fit(g, nil), slices.Index(g.Input, centre), effects.Options{Draws: many, Seed: 1, Threads: 1})
	require.NoError(t, err)
	require.Len(t, r.Neighbours, len(history), "all rows but the centre and the second quote")

	p := func(r row) term { return func(b, s float64) float64 { return o.p(r, b, s) } }
	own := o.of(history[centre], p(history[centre]))
	for _, n := range r.Neighbours {
		if n.Row > len(history) {
			assert.Equal(t, []string{"buyer=seller"}, n.Shares)
			continue
		}
		other := history[n.Row-1]
		terms, shares := map[string]term{"a": p(history[centre]), "b": p(other)}, []string{"seller"}
		if other.buyer == "a" {
			terms = map[string]term{"a": func(b, s float64) float64 { return o.p(history[centre], b, s) * o.p(other, b, s) }}
			shares = []string{"buyer", "seller"}
		}
		mean := o.of(other, p(other))
		assert.InDelta(t, (o.expect(terms)-own*mean)/math.Sqrt(own*(1-own)*mean*(1-mean)), n.Correlation, 0.005)
		assert.Equal(t, shares, n.Shares)
	}
}
