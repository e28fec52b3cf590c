// Package checks sets a fitted model against the rows that it was fitted to.
//
// Every check is made at one joint draw from the posterior of the latents. If the model is right,
// the data and such a draw are together a draw from the model, so residuals are exactly normal and
// probabilities are calibrated, but for the error of the estimates. Posterior means would not do:
// they are shrunk, and have already seen each row's outcome.
package checks

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/effects"
)

// Draw is a model at its estimates and at one draw of its latents.
type Draw struct {
	g       *graph.Graph
	model   *likelihood.Model
	at      []float64     // the parameters
	dists   []family.Dist // by response; nil where the distribution differs from row to row
	rules   []*observation.Rule
	eta     [][]float64 // by outcome and row
	seed    uint64
	threads int
}

// New takes parameters in the order of the graph's layout, and the posterior if there are latents.
func New(g *graph.Graph, values []float64, posterior *effects.Result, seed uint64, threads int) *Draw {
	d, latents := &Draw{g: g, model: likelihood.New(g), at: values, seed: seed, threads: threads}, make([][]float64, len(g.Latents))
	for l := range latents {
		latents[l] = posterior.Latents[l].Draw
	}
	for k := range g.Outcomes {
		d.eta = append(d.eta, outcomes.Predictor(g, d.model, values, k, latents))
	}
	d.dists = make([]family.Dist, len(g.Responses()))
	for k := range g.Responses() {
		if d.rules = append(d.rules, outcomes.Observation(&g.Outcomes[k])); d.model.Varying(k) == nil {
			d.dists[k] = d.model.Dist(k, values)
		}
	}
	return d
}

// dist returns a response's distribution in a row.
func (d *Draw) dist(k, row int) family.Dist {
	if d.dists[k] != nil {
		return d.dists[k]
	}
	var etas []float64
	for _, further := range d.model.Varying(k) {
		etas = append(etas, d.eta[further][row])
	}
	return d.model.Dist(k, d.at, etas...)
}

// random returns the random numbers of an outcome's check.
func (d *Draw) random(k int) *rand.Rand {
	const stream = 0x636865636b730000 // apart from those that make and fit books
	return rand.New(rand.NewPCG(d.seed, stream+uint64(k)))
}

// Rows returns the fitted rows in which an outcome has a value.
func Rows(g *graph.Graph, k int) (rows []int) {
	for row, y := range g.Outcomes[k].Value[:g.Fitted] {
		if !math.IsNaN(y) && g.Outcomes[k].WeightAt(row) > 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

// repeated is Rows with each row as many times as it counts. Fractions of a weight are carried on to
// the next row, and weights that would make the list very long are scaled down.
func repeated(g *graph.Graph, k int) (rows []int) {
	const enough = 200_000
	o, once := &g.Outcomes[k], Rows(g, k)
	var total, sum float64
	for _, row := range once {
		total += o.WeightAt(row)
	}
	scale := min(1, float64(max(enough, len(once)))/total)
	for _, row := range once {
		for sum += scale * o.WeightAt(row); float64(len(rows))+0.5 < sum; {
			rows = append(rows, row)
		}
	}
	return rows
}

// chance returns the probability of an event in a row, whenever it may be seen.
func (d *Draw) chance(k, row int) float64 { return d.dist(k, row).Mean(1, d.eta[k][row]) }

// seen returns the probability that a delay falls inside a row's window.
func (d *Draw) seen(k, row int) float64 {
	return -math.Expm1(d.rules[k].At(row).LogLate(d.dist(k, row), d.eta[k][row]))
}
